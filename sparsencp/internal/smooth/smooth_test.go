package smooth

import (
	"fmt"
	"math"
	"math/big"
	"math/rand/v2"
	"testing"
)

// families makes each function from its smoothing parameter.
var families = map[string]func(mu float64) Function{
	"theta=0":   func(mu float64) Function { return &Theta{0, mu} },
	"theta=0.3": func(mu float64) Function { return &Theta{0.3, mu} },
	"theta=1":   func(mu float64) Function { return &Theta{1, mu} },
	"penalized": func(mu float64) Function { return &Penalized{2.5, mu} },
	"perturbed": func(mu float64) Function { return &Perturbed{mu} },
	"piecewise": func(float64) Function { return &Piecewise{} },
}

// exact is a number with enough bits to survive any cancellation in the range tested.
type exact struct{ *big.Float }

func blank() *big.Float             { return new(big.Float).SetPrec(6000) }
func of(v float64) exact            { return exact{blank().SetFloat64(v)} }
func (x exact) plus(y exact) exact  { return exact{blank().Add(x.Float, y.Float)} }
func (x exact) minus(y exact) exact { return exact{blank().Sub(x.Float, y.Float)} }
func (x exact) times(y exact) exact { return exact{blank().Mul(x.Float, y.Float)} }
func (x exact) over(y exact) exact  { return exact{blank().Quo(x.Float, y.Float)} }
func (x exact) square() exact       { return x.times(x) }
func (x exact) root() exact         { return exact{blank().Sqrt(x.Float)} }
func (x exact) rounded() float64    { v, _ := x.Float64(); return v }

// define evaluates f's family as its paper prints it.
func define(f Function, a, b, mu exact) exact {
	sum, gap := a.plus(b), a.minus(b).square()
	switch f := f.(type) {
	case *Theta:
		t := of(f.Theta)
		return sum.minus(t.times(gap).plus(of(1).minus(t).times(a.square().plus(b.square()))).plus(of(2).times(mu.square())).root())
	case *Penalized:
		ramp := func(x exact) exact { return x.plus(x.square().plus(mu.square()).root()) }
		return sum.minus(gap.plus(mu.square()).root()).plus(of(f.T).times(ramp(a)).times(ramp(b)))
	case *Perturbed:
		c := of(2).times(mu)
		return of(1).plus(c).times(sum).minus(gap.plus(c.square()).root())
	}
	three := of(3)
	switch {
	case b.Cmp(a.Float) >= 0 && a.Sign() > 0 || three.times(b).plus(a).Sign() > 0 && a.Sign() <= 0:
		return three.times(a).minus(a.square().over(b))
	case a.Cmp(b.Float) > 0 && b.Sign() > 0 || three.times(a).plus(b).Sign() > 0 && b.Sign() <= 0:
		return three.times(b).minus(b.square().over(a))
	}
	return of(9).times(sum)
}

func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*math.Abs(want)+1e-300
}

func magnitude(rng *rand.Rand, decades float64) float64 {
	return math.Pow(10, decades*(2*rng.Float64()-1))
}

func signed(rng *rand.Rand, decades float64) float64 {
	return math.Copysign(magnitude(rng, decades), rng.NormFloat64())
}

// The derivatives are compared with differences of the definition, in exact arithmetic.
func TestRelativeAccuracyOverTheWholeRange(t *testing.T) {
	h := exact{blank().SetMantExp(big.NewFloat(1), -2200)}
	for name, family := range families {
		rng := rand.New(rand.NewPCG(1, 1))
		for trial := range 140 {
			decades := []float64{150, 150, 8, 1}[trial%4]
			a, b, mu := signed(rng, decades), signed(rng, decades), magnitude(rng, decades)
			switch trial % 7 {
			case 0:
				mu = 0
			case 1:
				b = a * (1 + 1e-15)
			case 2:
				a, b = math.Copysign(1e150, a), math.Copysign(1e-150, b)
			case 3:
				a, b, mu = math.Copysign(1e-150, a), math.Copysign(2e-150, b), 1e-150
			}
			f := family(mu)
			v := define(f, of(a), of(b), of(mu))
			slope := func(a, b, mu exact) float64 { return define(f, a, b, mu).minus(v).over(h).rounded() }
			want := [4]float64{v.rounded(), slope(of(a).plus(h), of(b), of(mu)), slope(of(a), of(b).plus(h), of(mu)), slope(of(a), of(b), of(mu).plus(h))}

			// Five copies reach both the vector kernel and the scalar remainder.
			out := newValues(5)
			Eval(f, out, []float64{a, a, a, a, a}, []float64{b, b, b, b, b}, nil, nil)
			for _, i := range []int{0, 4} {
				for k, got := range [4]float64{out.Phi[i], out.Da[i], out.Db[i], out.Dmu[i]} {
					if !near(got, want[k], 1e-12) {
						t.Errorf("%s at (%g, %g), mu=%g: result %d of copy %d is %g, want %g", name, a, b, mu, k, i, got, want[k])
					}
				}
			}
		}
	}
}

func TestUnsmoothedHasTheSignOfTheMinimum(t *testing.T) {
	points := []float64{-1e150, -3, -1, -1e-150, 0, 1e-150, 1, 3, 1e150}
	for name, family := range families {
		for _, a := range points {
			for _, b := range points {
				v, da, db, dmu := family(0).At(a, b)
				if least := min(a, b); (v > 0) != (least > 0) || (v < 0) != (least < 0) {
					t.Errorf("%s(%g, %g) = %g", name, a, b, v)
				}
				if !(da >= 0 && db >= 0 && da+db > 0.5) || math.IsInf(da+db, 0) || math.IsNaN(dmu) {
					t.Errorf("%s(%g, %g) has gradient (%g, %g, %g)", name, a, b, da, db, dmu)
				}
			}
		}
	}
}

func TestGradientAtTheOriginIsALimit(t *testing.T) {
	for name, family := range families {
		_, da, db, _ := family(0).At(0, 0)
		_, wantA, wantB, _ := family(0).At(1e-100, 1e-100)
		if !near(da, wantA, 1e-14) || !near(db, wantB, 1e-14) {
			t.Errorf("%s: gradient (%g, %g), want (%g, %g)", name, da, db, wantA, wantB)
		}
	}
}

func newValues(n int) *Values {
	return &Values{make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)}
}

func TestBounds(t *testing.T) {
	const n, mu, h = 3*batch + 7, 0.3, 1e-6
	rng := rand.New(rand.NewPCG(2, 2))
	x, fx, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range n {
		x[i], fx[i], lower[i], upper[i] = rng.NormFloat64(), rng.NormFloat64(), -rng.Float64(), rng.Float64()
		if i >= batch && rng.IntN(2) == 0 {
			lower[i] = math.Inf(-1)
		}
		if i < batch || i < 3*batch && rng.IntN(2) == 0 {
			upper[i] = math.Inf(1)
		}
	}
	for name, family := range families {
		out, valuesOnly := newValues(n), &Values{Phi: make([]float64, n)}
		f := family(mu)
		Eval(f, out, x, fx, lower, upper)
		if allocs := testing.AllocsPerRun(10, func() { Eval(f, valuesOnly, x, fx, lower, upper) }); allocs > 0 {
			t.Errorf("%s: %v allocations", name, allocs)
		}
		for i := range n {
			phi := func(x, b, mu float64) float64 {
				if !math.IsInf(upper[i], 0) {
					b, _, _, _ = family(mu).At(upper[i]-x, -b)
					b = -b
				}
				if !math.IsInf(lower[i], 0) {
					b, _, _, _ = family(mu).At(x-lower[i], b)
				}
				return b
			}
			slope := func(dx, df, dmu float64) float64 {
				return (phi(x[i]+dx, fx[i]+df, mu+dmu) - phi(x[i]-dx, fx[i]-df, mu-dmu)) / (2 * h)
			}
			want := [...]float64{phi(x[i], fx[i], mu), valuesOnly.Phi[i], slope(h, 0, 0), slope(0, h, 0), slope(0, 0, h)}
			for k, got := range [...]float64{out.Phi[i], out.Phi[i], out.Da[i], out.Db[i], out.Dmu[i]} {
				if !(math.Abs(got-want[k]) <= 1e-6*(1+math.Abs(got))) {
					t.Fatalf("%s in [%g, %g]: result %d is %g, want %g", name, lower[i], upper[i], k, got, want[k])
				}
			}
		}
	}
}

func TestExtremeComponentsAmongOrdinaryOnes(t *testing.T) {
	a := []float64{1, 2, 3, 4, 5, 1e200, 7, 8, 0, 10, 11, 12, 13, math.NaN(), 15, 16, 17, 18, 19, 20}
	b := make([]float64, len(a))
	for i := range b {
		b[i] = float64(i - 8)
	}
	f, out := &Theta{Theta: 0.5}, newValues(len(a))
	Eval(f, out, a, b, nil, nil)
	for i := range a {
		v, da, _, _ := f.At(a[i], b[i])
		if math.IsNaN(a[i]) != math.IsNaN(out.Phi[i]) || !math.IsNaN(v) && !(near(out.Phi[i], v, 1e-14) && near(out.Da[i], da, 1e-14)) {
			t.Errorf("component %d is %g with slope %g, want %g and %g", i, out.Phi[i], out.Da[i], v, da)
		}
	}
}

func BenchmarkTheta(b *testing.B) {
	const n = 3000
	rng := rand.New(rand.NewPCG(3, 3))
	x, fx, upper, out := make([]float64, n), make([]float64, n), make([]float64, n), newValues(n)
	for i := range n {
		x[i], fx[i], upper[i] = rng.NormFloat64(), rng.NormFloat64(), 1
	}
	f := &Theta{0.5, 1e-3}
	for _, c := range []struct {
		name string
		run  func()
	}{
		{"tuned", func() { Eval(f, out, x, fx, nil, nil) }},
		{"plain", func() { evalEach(f, &columns{out.Phi, out.Da, out.Db, out.Dmu}, x, fx, 0, n) }},
		{"tuned-box", func() { Eval(f, out, x, fx, nil, upper) }},
	} {
		b.Run(fmt.Sprint(c.name, "/n=", n), func(b *testing.B) {
			for b.Loop() {
				c.run()
			}
		})
	}
}
