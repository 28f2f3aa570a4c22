package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// proof cleans and verifies candidates for a Farkas vector.
type proof struct {
	*engine.Run
	// transposed is y ↦ Mᵀy.
	transposed mcp.Affine
	y          []float64
}

func newProof(r *engine.Run) *proof {
	return &proof{r, mcp.Affine{M: r.Problem.Linear().M.Transpose(), Q: make([]float64, r.Problem.N)}, make([]float64, r.Problem.N)}
}

const (
	// A component of Mᵀy that is within exactly of the size of its terms counts as
	// zero. So the proof is exact for a matrix that differs from M in the last digit at most.
	exactly = 8 * mcp.Epsilon
	// One that is within nearly of it can be made zero by a small change in y.
	nearly = 1e-8
)

// extract reports whether a multiplier of the feasibility program, less its negligible components, gives a proof in f.y.
func (f *proof) extract(multiplier, rowScale []float64) bool {
	for _, negligible := range [...]float64{1e-3, 1e-8, 1e-13} {
		for i, v := range multiplier {
			lower, upper := f.Problem.Bounds(i)
			f.y[i] = 0
			if v > negligible && math.IsInf(upper, 0) || v < -negligible && math.IsInf(lower, 0) {
				f.y[i] = v * rowScale[i]
			}
		}
		if f.holds(exactly) || f.holds(nearly) && f.sharpen() && f.holds(exactly) {
			return true
		}
	}
	return false
}

// holds reports whether yᵀ(M·x + q) < 0 for all x within the bounds.
func (f *proof) holds(slack float64) bool {
	const margin = 1e-11
	var most, terms float64
	for j, q := range f.Problem.Linear().Q {
		most, terms = most+f.y[j]*q, terms+math.Abs(f.y[j]*q)
		slope, size := f.transposed.Exact(j, f.y)
		bound, upper := f.Problem.Bounds(j)
		if slope > 0 {
			bound = upper
		}
		if math.IsInf(bound, 0) {
			if math.Abs(slope) > slack*size {
				return false
			}
			bound = f.Problem.Clamp(j, 0)
		}
		most, terms = most+slope*bound, terms+size*math.Abs(bound)
	}
	return most < -margin*terms
}

// sharpen makes the least relative change δ in y that zeroes the components of Mᵀy which are nearly zero. It reports whether y kept its signs.
func (f *proof) sharpen() bool {
	const cut = 1e-5
	n := f.Problem.N
	system, b, delta := csr.NewBuilder(n, n), make([]float64, n), make([]float64, n)
	for j := range n {
		if slope, size := f.transposed.Exact(j, f.y); size > 0 && math.Abs(slope) <= nearly*size {
			b[j] = -slope / size
			rows, val := f.transposed.M.Row(j)
			for k, i := range rows {
				system.Add(j, i, val[k]*f.y[i]/size)
			}
		}
	}
	if linstep.NewNearest(f.Config, system.Matrix(), cut).Solve(f.Ctx(), delta, b) != nil {
		return false
	}
	for i := range f.y {
		if delta[i] < -1 {
			return false
		}
		f.y[i] += f.y[i] * delta[i]
	}
	return true
}
