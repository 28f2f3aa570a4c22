package jacobian

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"gonum.org/v1/gonum/mat"
)

// ring is f_i = x_{i-1}·x_i + sin(x_{i+1}), with indices taken around a circle.
type ring struct {
	evaluations int
	allowed     func(j int, v float64) bool
	refusals    int
}

var errDomain = errors.New("outside the domain")

func (r *ring) eval(dst, x []float64) error {
	r.evaluations++
	n := len(x)
	for i, v := range x {
		if r.allowed != nil && !r.allowed(i, v) {
			r.refusals++
			return errDomain
		}
		dst[i] = x[(i+n-1)%n]*v + math.Sin(x[(i+1)%n])
	}
	return nil
}

func (r *ring) at(x []float64) []float64 {
	fx := make([]float64, len(x))
	return must(fx, r.eval(fx, x))
}

// ringJacobian passes each entry through edit, which drops it by returning NaN.
func ringJacobian(x []float64, edit func(i, j int, v float64) float64) *csr.Matrix {
	n := len(x)
	b := csr.NewBuilder(n, n)
	for i := range n {
		before, after := (i+n-1)%n, (i+1)%n
		for j, v := range map[int]float64{before: x[i], i: x[before], after: math.Cos(x[after])} {
			if edit != nil {
				v = edit(i, j, v)
			}
			if !math.IsNaN(v) {
				b.Add(i, j, v)
			}
		}
	}
	return b.Matrix()
}

func TestDifferencesTakeFewEvaluationsAndNoAllocations(t *testing.T) {
	var r ring
	x := wave(100, 0)
	fx, want, f := r.at(x), ringJacobian(x, nil), r.eval
	d := must(NewDifferences(want, nil, nil))
	r.evaluations = 0
	if got := must(d.Jacobian(background, f, x, fx)); !mat.EqualApprox(got, want, 1e-7) || r.evaluations > 5 {
		t.Errorf("wrong after %d evaluations", r.evaluations)
	}
	if allocs := testing.AllocsPerRun(2, func() { must(d.Jacobian(background, f, x, fx)) }); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}

func TestNothingStepsOutOfBounds(t *testing.T) {
	const n = 20
	x, lower, upper := wave(n, 0), wave(n, 0), wave(n, 0)
	for j := range n { // at either bound, in a narrow box either way, fixed
		lower[j] -= []float64{0, 1, 0, 1e-9, 0}[j%5]
		upper[j] += []float64{1, 0, 1e-9, 1e-13, 0}[j%5]
	}
	r := ring{allowed: func(j int, v float64) bool { return lower[j] <= v && v <= upper[j] }}
	exact := ringJacobian(x, nil)
	want := ringJacobian(x, func(_, j int, v float64) float64 {
		if j%5 == 4 {
			return 0
		}
		return v
	})
	got := must(must(NewDifferences(exact, lower, upper)).Jacobian(background, r.eval, x, r.at(x)))
	if !mat.EqualApprox(got, want, 1e-5) {
		t.Errorf("the Jacobian is\n%.3f", mat.Formatted(got))
	}
	must(DetectPattern(background, r.eval, x, lower, upper))
	if mismatches := must(Verify(background, r.eval, exact, x, lower, upper)); len(mismatches) > 0 || r.refusals > 0 {
		t.Errorf("%d steps out of bounds; mismatches %v", r.refusals, mismatches)
	}
}

func TestDifferencesFindTheSideThatWorks(t *testing.T) {
	x := wave(30, 0)
	r := ring{allowed: func(j int, v float64) bool { return v == x[j] || (v > x[j]) == (j%2 == 0) }}
	want, fx := ringJacobian(x, nil), r.at(x)
	d := must(NewDifferences(want, nil, nil))
	if got := must(d.Jacobian(background, r.eval, x, fx)); !mat.EqualApprox(got, want, 1e-7) {
		t.Errorf("the Jacobian is\n%.3f", mat.Formatted(got))
	}
	r.allowed = func(j int, v float64) bool { return j != 7 || v == x[7] }
	if _, err := d.Jacobian(background, r.eval, x, fx); !errors.Is(err, errDomain) {
		t.Errorf("error %v, want the function's", err)
	}
	ctx, cancel := context.WithCancel(background)
	cancel()
	if _, err := d.Jacobian(ctx, r.eval, x, fx); err != context.Canceled {
		t.Errorf("error %v, want the context's", err)
	}
}

func TestDetectPatternWhereDerivativesVanish(t *testing.T) {
	x := make([]float64, 12)
	for _, lower := range [][]float64{nil, x} {
		r := ring{allowed: func(_ int, v float64) bool { return math.Abs(v) < 0.05 }}
		got := must(csr.From(must(DetectPattern(background, r.eval, x, lower, nil))))
		if !got.SamePattern(ringJacobian(x, nil)) {
			t.Errorf("the pattern is\n%v", mat.Formatted(got))
		}
	}
}

func TestDetectPatternFindsATermThatRoundingHidesNearby(t *testing.T) {
	congestion := func(dst, x []float64) error {
		dst[0], dst[1] = 10+math.Pow(x[1]/1e4, 4), x[0]
		return nil
	}
	zero := make([]float64, 2)
	if got := must(DetectPattern(background, congestion, zero, zero, nil)); !mat.Equal(got, mat.NewDense(2, 2, []float64{0, 1, 1, 0})) {
		t.Errorf("the pattern is\n%v", mat.Formatted(got))
	}
}

func TestVerifyNamesTheWorstEntriesOfALargeJacobian(t *testing.T) {
	var r ring
	x := wave(4000, 0)
	if mismatches := must(Verify(background, r.eval, ringJacobian(x, nil), x, nil, nil)); len(mismatches) > 0 {
		t.Errorf("a correct Jacobian has mismatches %v", mismatches)
	}
	wrong := ringJacobian(x, func(i, j int, v float64) float64 {
		switch [2]int{i, j} {
		case [2]int{5, 5}:
			return v + 30
		case [2]int{3999, 0}:
			return math.NaN()
		case [2]int{700, 701}:
			return v * 1.001
		}
		return v
	})
	r.evaluations = 0
	var places [][2]int
	exact := ringJacobian(x, nil)
	for _, m := range must(Verify(background, r.eval, wrong, x, nil, nil)) {
		places = append(places, [2]int{m.Row, m.Col})
		if m.Given != wrong.At(m.Row, m.Col) || math.Abs(m.Estimated-exact.At(m.Row, m.Col)) > 1e-8 {
			t.Errorf("%v; the derivative is %g", m, exact.At(m.Row, m.Col))
		}
	}
	if !slices.Equal(places, [][2]int{{5, 5}, {3999, 0}, {700, 701}}) || r.evaluations > 200 {
		t.Errorf("found %v in %d evaluations", places, r.evaluations)
	}
	doubled := ringJacobian(x, func(_, _ int, v float64) float64 { return 2 * v })
	if mismatches := must(Verify(background, r.eval, doubled, x, nil, nil)); len(mismatches) != maxMismatches {
		t.Errorf("%d mismatches", len(mismatches))
	}
}

// trace has rows that need a step far shorter than x₀ and x₁, and rows in which such a step is rounded away.
func trace(dst, x []float64) error {
	dst[0], dst[1], dst[2], dst[3] = math.Log10(x[0]*x[1])+14, 0.1+x[0]-x[1]-x[2], math.Exp(x[0])-1, x[1]*x[1]
	return nil
}

func TestDifferencesFollowASmallVariable(t *testing.T) {
	for scale := 0.1; scale > 1e-40; scale /= 1.3 {
		x, fx := []float64{1.3 * scale, 0.7 * scale, 0.1}, make([]float64, 4)
		exact := mat.NewDense(4, 3, []float64{1 / (math.Ln10 * x[0]), 1 / (math.Ln10 * x[1]), 0, 1, -1, -1, math.Exp(x[0]), 0, 0, 0, 2 * x[1], 0})
		got := must(must(NewDifferences(exact, nil, nil)).Jacobian(background, trace, x, must(fx, trace(fx, x))))
		got.DoNonZero(func(i, j int, v float64) {
			if want := exact.At(i, j); math.Abs(v-want) > 1e-5*math.Abs(want) {
				t.Errorf("at %g, entry (%d, %d) is %g, want %g", scale, i, j, v, want)
			}
		})
		if found := must(Verify(background, trace, exact, x, nil, nil)); len(found) > 0 {
			t.Errorf("at %g, the exact Jacobian has the mismatches %v", scale, found)
		}
		for i := range 3 {
			wrong := mat.DenseCopyOf(exact)
			wrong.Set(i, 0, 1.1*exact.At(i, 0))
			found := must(Verify(background, trace, wrong, x, nil, nil))
			if len(found) != 1 || found[0].Row != i || found[0].Col != 0 || math.Abs(found[0].Estimated/exact.At(i, 0)-1) > 1e-3 {
				t.Errorf("at %g, with a wrong entry in row %d, found %v", scale, i, found)
			}
		}
	}
}

func TestDifferencesStayInATinyDomain(t *testing.T) {
	f := func(dst, x []float64) error { dst[0] = math.Log(x[0] / (4e-12 - x[0])); return nil }
	x, fx := []float64{2e-12}, []float64{0}
	got := must(must(NewDifferences(must(DetectPattern(background, f, x, nil, nil)), nil, nil)).Jacobian(background, f, x, fx))
	if math.Abs(got.At(0, 0)/1e12-1) > 1e-6 {
		t.Errorf("the slope is %g", got.At(0, 0))
	}
}
