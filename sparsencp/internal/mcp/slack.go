package mcp

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// WithSlacks returns a generalized problem as an ordinary one in x and the slacks y:
//
//	G(x) − y ⟂ x free,   F(x) ⟂ y within the bounds.
//
// It is linear if F and G are.
func WithSlacks(p *Problem) *Problem {
	n := p.N
	ordinary := &Problem{N: 2 * n, Lower: make([]float64, 2*n), Upper: make([]float64, 2*n)}
	for i := range n {
		ordinary.Lower[i], ordinary.Upper[i] = -inf, inf
		ordinary.Lower[n+i], ordinary.Upper[n+i] = p.Bounds(i)
	}
	ordinary.F = &slackMap{of: p, g: make([]float64, n)}
	f, affineF := p.F.(*Affine)
	if g, affineG := p.G.(*Affine); affineF && affineG {
		ordinary.F = &Affine{M: slackMatrix(f.M, g.M), Q: append(g.Q[:n:n], f.Q...), Threads: f.Threads}
	}
	return ordinary
}

type slackMap struct {
	of  *Problem
	g   []float64
	own Jacobian
}

func (s *slackMap) Value(ctx context.Context, dst, z []float64) error {
	n := s.of.N
	if err := s.of.Evaluate(ctx, &Point{X: z[:n], G: dst[:n], F: dst[n:]}); err != nil {
		return err
	}
	vec.Axpy(dst[:n], -1, z[n:])
	return nil
}

func (s *slackMap) Jacobian(ctx context.Context, z, value []float64) (Jacobian, error) {
	n := s.of.N
	jf, err := s.of.F.Jacobian(ctx, z[:n], value[n:])
	if err == nil {
		err = s.of.G.Value(ctx, s.g, z[:n])
	}
	if err != nil {
		return Jacobian{}, err
	}
	jg, err := s.of.G.Jacobian(ctx, z[:n], s.g)
	if err != nil || jf.Matrix == nil || jg.Matrix == nil {
		return Jacobian{}, err
	}
	s.own.Take(slackMatrix(jf.Matrix, jg.Matrix))
	return s.own, nil
}

// slackMatrix returns [G′ −I; F′ 0].
func slackMatrix(jf, jg *csr.Matrix) *csr.Matrix {
	n := jf.Rows
	b := csr.NewBuilder(2*n, 2*n)
	for i := range n {
		b.Add(i, n+i, -1)
		for block, j := range [...]*csr.Matrix{jg, jf} {
			col, val := j.Row(i)
			for k, c := range col {
				b.Add(block*n+i, c, val[k])
			}
		}
	}
	return b.Matrix()
}
