package activeset

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// relaxation is what Gauss-Seidel sweeps need to know of a matrix.
type relaxation struct {
	of    mcp.Jacobian
	order parallel.Sweep
	// inverse holds the reciprocal of each diagonal entry, or zero if that is not positive. If damped, the size of the
	// rest of the row takes the entry's place where it is larger. Plain sweeps diverge on a strong skew part.
	inverse []float64
	damped  bool
}

// Relax improves the trial point by projected Gauss-Seidel sweeps, forwards and backwards. They take out
// the roughness that would otherwise set the signs of F, and move a front further than the one cell of a step:
// Gräser and Kornhuber, Multigrid methods for obstacle problems (2009).
func (m *Method) Relax(sweeps int) {
	r, f, w := &m.relaxation, m.Problem.Linear(), m.Workers()
	if r.of != f.Matrix() || r.damped != m.Damped {
		r.of, r.damped, r.inverse = f.Matrix(), m.Damped, vec.Resize(r.inverse, f.M.Rows)
		parallel.PlanSweep(w, &r.order, f.M.Start, f.M.Col, 1)
		parallel.Ranges(w, f.M.Rows, f.M.Grain(), r, (*relaxation).invert)
	}
	for k := range sweeps {
		parallel.RunSweep(w, &r.order, k%2 == 1, sweep{m, k%2 == 1}, sweep.rows)
	}
}

func (r *relaxation) invert(lo, hi int) {
	for i := lo; i < hi; i++ {
		r.inverse[i] = 0
		if diagonal := r.of.At(i, i); diagonal > 0 {
			if r.damped {
				_, val := r.of.Row(i)
				diagonal = max(diagonal, floats.Norm(val, 1)-diagonal)
			}
			r.inverse[i] = 1 / diagonal
		}
	}
}

type sweep struct {
	*Method
	backward bool
}

func (s sweep) rows(lo, hi int) {
	p := s.Problem
	f := p.Linear()
	f.M.Relax(s.Trial.X, f.Q, s.relaxation.inverse, p.Lower, p.Upper, lo, hi, s.backward)
}
