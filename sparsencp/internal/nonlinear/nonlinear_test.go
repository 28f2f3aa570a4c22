package nonlinear

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

var inf = math.Inf(1)

// solve runs method from x0, and fails the test if it evaluates f outside the bounds.
func solve(t *testing.T, method maker, f func(dst, x []float64), lower, upper []float64, x0 ...float64) (*engine.Session, error) {
	t.Helper()
	p := &mcp.Problem{N: len(x0), Lower: lower, Upper: upper}
	p.F = &mcp.Nonlinear{Domain: p, Func: func(dst, x []float64) error {
		if !p.Contains(x) {
			t.Errorf("evaluated at %v", x)
		}
		f(dst, x)
		return nil
	}}
	s := engine.NewSession(p, &linstep.Config{Threads: 1, MemoryLimit: 1 << 20, Stats: new(linstep.Stats)}, true)
	s.X0 = x0
	if err := s.Start(t.Context(), 1e-8); err != nil {
		t.Fatal(err)
	}
	a, budget := method(s.Root)
	return s, s.Stage("test", s.Root, func() error { return s.Root.Attempt(a, budget) })
}

type maker func(*engine.Run) (engine.Algorithm, engine.Cost)

func along(v Variant) maker {
	return func(r *engine.Run) (engine.Algorithm, engine.Cost) { return NewInteriorPoint(r, v), 200 }
}

func homotopyAlone(r *engine.Run) (engine.Algorithm, engine.Cost) { return NewHomotopy(r), 200 }

func TestMonotoneProblemsEndExactlyOnTheirBounds(t *testing.T) {
	const n = 15
	lower, upper := slices.Repeat([]float64{0, -inf, -1, -inf, 0.5}, n/5), slices.Repeat([]float64{inf, 1, 2, inf, 0.5}, n/5)
	methods := map[string]maker{"near": along(Near), "downhill": along(Downhill), "central": along(Central), "plain": along(Plain), "homotopy": homotopyAlone}
	for seed := range uint64(20) {
		random, want, slack, x0 := rand.New(rand.NewPCG(1, seed)), make([]float64, n), make([]float64, n), make([]float64, n)
		for i := range want {
			free := 2 * random.NormFloat64()
			want[i], x0[i] = min(max(free, lower[i]), upper[i]), min(max(0, lower[i]), upper[i])
			slack[i] = want[i] - free
		}
		f := func(dst, x []float64) {
			away := func(i int) float64 { return x[i%n] - want[i%n] }
			for i := range dst {
				dst[i] = slack[i] + away(i) + math.Pow(away(i), 3) + 2*(away(i+1)-away(i+n-1))
			}
		}
		for name, method := range methods {
			r, err := solve(t, method, f, lower, upper, x0...)
			if err != engine.ErrSolved || !floats.EqualApprox(r.Judge.Best().X, want, 1e-7) {
				t.Fatalf("%s, seed %d: %v at %v, want %v", name, seed, err, r.Judge.Best().X, want)
			}
			for i, x := range r.Judge.Best().X {
				if slack[i] != 0 && x != want[i] {
					t.Errorf("%s, seed %d: x[%d] is %g off its bound", name, seed, i, x-want[i])
				}
			}
		}
	}
}

func TestDownhillKeepsOffAMaximum(t *testing.T) {
	doubleWell := func(dst, x []float64) { dst[0] = x[0]*x[0]*x[0] - x[0] }
	for c, want := range map[Variant]float64{{Weight: 0.1}: 0, {Weight: 0.1, Descend: true}: 1} {
		c.Inset = 0.1
		if r, err := solve(t, along(c), doubleWell, []float64{-inf}, nil, 0.1); err != engine.ErrSolved || math.Abs(r.Judge.Best().X[0]-want) > 1e-7 {
			t.Errorf("%+v: %v at %v, want %v", c, err, r.Judge.Best().X, want)
		}
	}
}

func TestDownhillNearlyMeetsAConstraintAtOnce(t *testing.T) {
	// These are the conditions for the least x² with x = 1.
	f := func(dst, x []float64) { dst[0], dst[1] = 2*x[0]-x[1], x[0]-1 }
	oneStep := func(r *engine.Run) (engine.Algorithm, engine.Cost) { return NewInteriorPoint(r, Downhill), 1 }
	if r, _ := solve(t, oneStep, f, []float64{-inf, -inf}, nil, 0, 0); math.Abs(r.Root.At.F[1]) > 0.05 {
		t.Errorf("it is off by %g", r.Root.At.F[1])
	}
}

func TestTheStartMovesInNoFurtherThanFIsDefined(t *testing.T) {
	f := func(dst, x []float64) { dst[0] = 0.1 - math.Sqrt(0.02-x[0]) }
	if r, err := solve(t, along(Near), f, nil, nil, 0); err != engine.ErrSolved || math.Abs(r.Judge.Best().X[0]-0.01) > 1e-7 {
		t.Errorf("%v at %v", err, r.Judge.Best().X)
	}
}

func TestTheHomotopyPassesTurningPoints(t *testing.T) {
	// |F| has a local minimum at 1 and a maximum at −1, on the way to the only root.
	f := func(dst, x []float64) { dst[0] = x[0]*x[0]*x[0] - 3*x[0] + 18 }
	if r, err := solve(t, homotopyAlone, f, []float64{-inf}, nil, 2.5); err != engine.ErrSolved || math.Abs(r.Judge.Best().X[0]+3) > 1e-7 {
		t.Errorf("%v at %v", err, r.Judge.Best().X)
	}
}

func TestAHomotopyThatTurnsBackKeepsItsFurthestPoint(t *testing.T) {
	var h *Homotopy
	keep := func(r *engine.Run) (engine.Algorithm, engine.Cost) {
		h = NewHomotopy(r)
		return h, 200
	}
	_, err := solve(t, keep, func(dst, x []float64) { dst[0] = x[0]*x[0] + 1 }, []float64{-inf}, nil, 3)
	if !errors.Is(err, errTurnsBack) || math.Abs(h.Furthest[0]) > 0.5 {
		t.Errorf("%v, with %v", err, h.Furthest)
	}
}

func TestTheProjectionHasItsDerivatives(t *testing.T) {
	const s, h = 0.3, 1e-6
	for _, b := range [][2]float64{{0, inf}, {-inf, 1}, {-1, 2}, {-inf, inf}, {1, 1}} {
		for y := -4.0; y < 4; y += 0.7 {
			x, byY, byS := project(y, b[0], b[1], s)
			right, _, _ := project(y+h, b[0], b[1], s)
			smoother, _, _ := project(y, b[0], b[1], s+h)
			if math.Abs(x-min(max(y, b[0]), b[1])) > s || math.Abs((right-x)/h-byY) > 1e-5 || math.Abs((smoother-x)/h-byS) > 1e-5 {
				t.Errorf("%g in %v: %g, with the derivatives %g and %g", y, b, x, byY, byS)
			}
		}
	}
}
