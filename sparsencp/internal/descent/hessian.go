package descent

import (
	"errors"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Suits reports whether a is symmetric, but for what rounding to six digits can do to two entries that were nearly equal.
func Suits(a *csr.Matrix) bool {
	const lastDigit = 2e-5
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			if mirror := a.At(j, i); mirror != val[k] && !(math.Abs(val[k]-mirror) <= lastDigit*math.Sqrt(a.At(i, i)*a.At(j, j))) {
				return false
			}
		}
	}
	return true
}

// hessian is that of the barrier function, M + diag(z/s), made positive definite by damping·diag(mu/s²).
//
// That term is a trust region in the shape of the bounds, as in Ye, On affine scaling algorithms for nonconvex quadratic
// programming (1992). A multiple of the identity would hold back the variables that have far to go as much as the others.
type hessian struct {
	damping float64
	factor  *direct.Factor
	// matrix is the symmetric part of the Jacobian of, with the latest diagonal.
	matrix *csr.Matrix
	of     mcp.Jacobian
}

// load takes the matrix as it now stands, and analyses it if its pattern is new.
func (h *hessian) load(r *engine.Run) error {
	defer charge(&r.Config.Stats.Analyze, time.Now())
	j := r.Problem.Linear().Matrix()
	h.damping = 0
	if j == h.of {
		return nil
	}
	a := symmetricPart(j.Matrix)
	if h.matrix == nil || !a.SamePattern(h.matrix) {
		analysis, err := direct.Analyze(r.Ctx(), a, direct.Cholesky, &direct.Options{Threads: r.Config.LongThreads(), MemoryLimit: r.Config.MemoryLimit})
		if err != nil {
			return err
		}
		h.factor = direct.NewFactor(analysis)
	}
	h.matrix, h.of = a, j
	return nil
}

// symmetricPart returns ½·(a + aᵀ), with its whole diagonal stored.
func symmetricPart(a *csr.Matrix) *csr.Matrix {
	sum := csr.Union(a, a.Transpose()).WithDiagonal().Clone()
	for k, mirror := range sum.Transpose().Val {
		sum.Val[k] = (sum.Val[k] + mirror) / 2
	}
	return sum
}

// factorize finds the least damping that will do, to within a factor of two. It tries half of the last one first.
func (h *hessian) factorize(r *engine.Run, sides []side, mu float64) error {
	const leastDamping = 0.1
	const mostDamping = 1e6
	const ridge = 1e-12 // It covers the rounding of the factorization, where M is singular.
	stats, a, units := r.Config.Stats, h.matrix, r.Units().Row
	defer charge(&stats.Factor, time.Now())
	stats.Solver, stats.Precond, stats.Tolerance = "cholesky", "", 0
	if h.damping /= 2; h.damping < leastDamping {
		h.damping = 0
	}
	for ; h.damping <= mostDamping; h.damping = max(2*h.damping, leastDamping) {
		for i := range a.Rows {
			a.Val[a.Find(i, i)] = h.of.At(i, i) + ridge*units[i]
		}
		for _, k := range sides {
			a.Val[a.Find(k.variable, k.variable)] += (k.z + h.damping*mu/k.s) / k.s
		}
		if err := h.factor.Factorize(r.Ctx(), a); !errors.Is(err, direct.ErrNotPositiveDefinite) {
			return err
		}
	}
	return errUnbounded
}

// charge adds the time since began to a phase. It is meant to be deferred.
func charge(phase *time.Duration, began time.Time) { *phase += time.Since(began) }
