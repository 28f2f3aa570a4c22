package model

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Lift returns a generalized problem as an ordinary one in (x, y):
//
//	G(x) − y ⟂ x free,   F(x) ⟂ y within the bounds.
//
// It is linear if F and G are.
func Lift(p *Problem) *Problem {
	n := p.N
	lifted := &Problem{N: 2 * n, Lower: make([]float64, 2*n), Upper: make([]float64, 2*n)}
	for i := range n {
		lifted.Lower[i], lifted.Upper[i] = -inf, inf
		lifted.Lower[n+i], lifted.Upper[n+i] = p.Bounds(i)
	}
	lifted.F = &liftedMap{of: p, g: make([]float64, n)}
	f, affineF := p.F.(*Affine)
	if g, affineG := p.G.(*Affine); affineF && affineG {
		lifted.F = &Affine{M: liftMatrix(f.M, g.M), Q: append(g.Q[:n:n], f.Q...), Threads: f.Threads}
	}
	return lifted
}

type liftedMap struct {
	of  *Problem
	g   []float64
	own Jacobian
}

func (l *liftedMap) Value(ctx context.Context, dst, z []float64) error {
	n := l.of.N
	if err := l.of.Evaluate(ctx, &Point{X: z[:n], G: dst[:n], F: dst[n:]}); err != nil {
		return err
	}
	vec.Axpy(dst[:n], -1, z[n:])
	return nil
}

func (l *liftedMap) Jacobian(ctx context.Context, z, value []float64) (Jacobian, error) {
	n := l.of.N
	jf, err := l.of.F.Jacobian(ctx, z[:n], value[n:])
	if err == nil {
		err = l.of.G.Value(ctx, l.g, z[:n])
	}
	if err != nil {
		return Jacobian{}, err
	}
	jg, err := l.of.G.Jacobian(ctx, z[:n], l.g)
	if err != nil || jf.Matrix == nil || jg.Matrix == nil {
		return Jacobian{}, err
	}
	l.own.Take(liftMatrix(jf.Matrix, jg.Matrix))
	return l.own, nil
}

// liftMatrix returns [G′ −I; F′ 0].
func liftMatrix(jf, jg *csr.Matrix) *csr.Matrix {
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
