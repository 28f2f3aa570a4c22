package smooth

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// Values receives Φ and the diagonals of its partial derivatives by x, by F and
// by the smoothing parameter. A derivative left nil is not stored.
type Values struct{ Phi, Da, Db, Dmu []float64 }

// batch is how many components are evaluated together, in buffers on the stack.
const batch = 64

// columns is a batch of Values, with none left out.
type columns struct{ v, da, db, dmu []float64 }

type buffer [4][batch]float64

func (b *buffer) columns(n int) columns { return columns{b[0][:n], b[1][:n], b[2][:n], b[3][:n]} }

// Eval sets Φ_i = φ(x_i − l_i, −φ(u_i − x_i, −F_i)), leaving out an infinite
// side, so that Φ_i = F_i for a free variable. A nil lower is all 0 and a nil
// upper all +Inf. The slices of out overlap none of the others.
func Eval(f Function, out *Values, x, fx, lower, upper []float64) {
	var spare buffer
	for lo := 0; lo < len(x); lo += batch {
		hi := min(lo+batch, len(x))
		part := func(s, otherwise []float64) []float64 {
			if s == nil {
				return otherwise
			}
			return s[lo:hi]
		}
		unwanted := spare.columns(hi - lo)
		dst := columns{out.Phi[lo:hi], part(out.Da, unwanted.da), part(out.Db, unwanted.db), part(out.Dmu, unwanted.dmu)}
		if u := part(upper, nil); anyBelowInfinity(u) {
			evalBox(f, &dst, x[lo:hi], fx[lo:hi], part(lower, nil), u)
		} else {
			evalLower(f, &dst, x[lo:hi], fx[lo:hi], part(lower, nil))
		}
	}
}

func anyBelowInfinity(upper []float64) bool {
	for _, u := range upper {
		if u <= math.MaxFloat64 {
			return true
		}
	}
	return false
}

// evalLower evaluates φ(x − l, b), or b where l is infinite.
func evalLower(f Function, dst *columns, x, b, lower []float64) {
	if lower == nil {
		evalPairs(f, dst, x, b)
		return
	}
	var space [batch]float64
	gap := space[:len(x)]
	vec.AddScaled(gap, x, -1, lower)
	if vec.MaxAbs(lower) <= math.MaxFloat64 {
		evalPairs(f, dst, gap, b)
		return
	}
	for i, l := range lower {
		if math.IsInf(l, 0) {
			gap[i] = 1 // Any finite number keeps the batch on the fast path.
		}
	}
	evalPairs(f, dst, gap, b)
	for i, l := range lower {
		if math.IsInf(l, 0) {
			dst.v[i], dst.da[i], dst.db[i], dst.dmu[i] = b[i], 0, 1, 0
		}
	}
}

// evalBox composes the two sides by the chain rule. The upper side is the lower
// side of the mirrored problem: u − x = (−x) − (−u).
func evalBox(f Function, dst *columns, x, fx, lower, upper []float64) {
	var arguments, results buffer
	n := len(x)
	minusX, minusF, minusU := arguments[0][:n], arguments[1][:n], arguments[2][:n]
	vec.Scale(minusX, -1, x)
	vec.Scale(minusF, -1, fx)
	vec.Scale(minusU, -1, upper)
	inner := results.columns(n)
	evalLower(f, &inner, minusX, minusF, minusU)
	vec.Scale(inner.v, -1, inner.v)
	evalLower(f, dst, x, inner.v, lower)
	for i, db := range dst.db {
		dst.da[i] += db * inner.da[i]
		dst.db[i] = db * inner.db[i]
		dst.dmu[i] -= db * inner.dmu[i]
	}
}

func evalEach(f Function, dst *columns, a, b []float64, lo, hi int) {
	for i := lo; i < hi; i++ {
		dst.v[i], dst.da[i], dst.db[i], dst.dmu[i] = f.At(a[i], b[i])
	}
}
