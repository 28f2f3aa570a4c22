package pivot

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func linear(t *testing.T, m mat.Matrix, q ...float64) *mcp.Problem {
	t.Helper()
	matrix, err := csr.From(m)
	if err != nil {
		t.Fatal(err)
	}
	return &mcp.Problem{N: len(q), F: &mcp.Affine{M: matrix, Q: q}}
}

// A start is one of those of a Path.
type start func(*Path) error

var bg = context.Background()

func primary(p *Path) error { return p.Start(bg, nil) }

func at(x ...float64) start {
	return func(p *Path) error {
		pt := p.problem.NewPoint(x)
		return errors.Join(p.problem.Evaluate(bg, pt), p.StartAt(bg, pt))
	}
}

// follow returns the path at its end, and why that is no solution. If it is one, it checks the point.
func follow(t *testing.T, p *mcp.Problem, begin start) (*Path, error) {
	t.Helper()
	path := new(Path)
	path.Load(bg, p, 1<<30)
	done, err := false, begin(path)
	for !done && err == nil {
		if path.loop.steps > 100*p.N {
			t.Fatal("the path cycles")
		}
		done, err = path.Pivot(bg)
	}
	if done {
		x := make([]float64, p.N)
		path.Point(x)
		wantSolution(t, p, x)
	}
	return path, err
}

func wantSolution(t *testing.T, p *mcp.Problem, x []float64) {
	t.Helper()
	pt := p.NewPoint(x)
	if err := p.Evaluate(bg, pt); err != nil || p.Residual(pt) > 1e-9 {
		t.Errorf("the point has the residual %g: %v", p.Residual(pt), err)
	}
}

func wantEnd(t *testing.T, p *mcp.Problem, begin start, want error) *Path {
	t.Helper()
	path, err := follow(t, p, begin)
	if err != want {
		t.Fatalf("the path ends with %v, want %v", err, want)
	}
	return path
}

func TestDefiniteProblemsWithAnyBoundsAreSolved(t *testing.T) {
	inf, r := math.Inf(1), rand.New(rand.NewPCG(1, 1))
	for range 300 {
		n := 1 + r.IntN(8)
		// Whole numbers make ties.
		a, q := mat.NewDense(n, n, nil), make([]float64, n)
		a.Apply(func(int, int, float64) float64 { return float64(r.IntN(5) - 2) }, a)
		var m mat.Dense
		m.Mul(a.T(), a)
		m.Add(&m, a)
		m.Sub(&m, a.T())
		lower, upper := make([]float64, n), make([]float64, n)
		for i := range n {
			m.Set(i, i, m.At(i, i)+1)
			bounds := [...][2]float64{{0, inf}, {-inf, 1}, {-1, 2}, {-inf, inf}, {3, 3}}[r.IntN(5)]
			q[i], lower[i], upper[i] = float64(r.IntN(7)-3), bounds[0], bounds[1]
		}
		p := linear(t, &m, q...)
		p.Lower, p.Upper = lower, upper
		anywhere := make([]float64, n)
		for i := range anywhere {
			anywhere[i] = p.Clamp(i, float64(r.IntN(7)-3))
		}
		wantEnd(t, p, primary, nil)
		wantEnd(t, p, func(path *Path) error { return path.Start(bg, func() float64 { return 0.1 + r.Float64() }) }, nil)
		wantEnd(t, p, at(anywhere...), nil).Point(anywhere)
		if path := wantEnd(t, p, at(anywhere...), nil); path.loop.steps > 0 {
			t.Errorf("%d pivots from a solution", path.loop.steps)
		}
	}
}

func TestABoxHasNoRay(t *testing.T) {
	p := linear(t, mat.NewDense(2, 2, []float64{-1, -2, -3, -1}), -1, -1)
	wantEnd(t, p, primary, ErrRay)
	p.Upper = []float64{2, 5}
	wantEnd(t, p, primary, nil)
}

func TestTiesDoNotCycle(t *testing.T) {
	wantEnd(t, linear(t, mat.NewDense(3, 3, []float64{1, 2, 0, 0, 1, 2, 2, 0, 1}), -1, -1, -1), primary, nil)
	// A nonnegative matrix with a positive diagonal has no ray, and these tie at every pivot.
	r := rand.New(rand.NewPCG(2, 2))
	for range 500 {
		n := 3 + r.IntN(25)
		m := mat.NewDense(n, n, nil)
		m.Apply(func(i, j int, _ float64) float64 {
			if i == j {
				return 1
			}
			return float64(r.IntN(3) * r.IntN(2))
		}, m)
		wantEnd(t, linear(t, m, slices.Repeat([]float64{-1}, n)...), primary, nil)
	}
}

func TestAGameNeedsItsOwnStart(t *testing.T) {
	p := linear(t, mat.NewDense(4, 4, []float64{0, 0, 1, 3, 0, 0, 4, 2, 5, 1, 0, 0, 2, 6, 0, 0}), -1, -1, -1, -1)
	wantEnd(t, p, primary, ErrRay)
	for label := range p.N {
		wantEnd(t, p, func(path *Path) error { return path.StartGame(bg, label) }, nil)
	}
}

// banded has the given entries below, on and above its diagonal, and q = −1.
func banded(n int, entries ...float64) *mcp.Problem {
	b := csr.NewBuilder(n, n)
	for i := range n {
		for j := max(0, i-1); j < min(n, i+2); j++ {
			b.Add(i, j, entries[j-i+1])
		}
	}
	return &mcp.Problem{N: n, F: &mcp.Affine{M: b.Matrix(), Q: slices.Repeat([]float64{-1}, n), Threads: 1}}
}

func TestAPivotOnABandCostsAFewPassesOverAVector(t *testing.T) {
	const n = 2000
	p, r := banded(n, 1, 4, -2), rand.New(rand.NewPCG(3, 3))
	for i := range n {
		p.Linear().Q[i] -= r.Float64()
	}
	if path := wantEnd(t, p, primary, nil); path.Work() > 12*n*n {
		t.Errorf("%d for each pivot and variable", path.Work()/n/n)
	}
}

func TestAGoodStartTakesFewPivots(t *testing.T) {
	p := banded(500, 1, 4, -2)
	x := make([]float64, p.N)
	wantEnd(t, p, primary, nil).Point(x)
	x[100], p.Linear().Q[300] = 0, 5
	if path := wantEnd(t, p, at(x...), nil); path.loop.steps > 4 {
		t.Errorf("%d pivots", path.loop.steps)
	}
}

func TestASingularActiveSetIsRepaired(t *testing.T) {
	wantEnd(t, linear(t, mat.NewDense(3, 3, []float64{1, 1, 0, 1, 1, 0, 0, 0, 2}), -2, -1, -1), at(1, 1, 1), nil)
}

func TestALoopIsFound(t *testing.T) {
	r, loops := rand.New(rand.NewPCG(4, 4)), 0
	for range 300 {
		const n = 8
		m, q, x := mat.NewDense(n, n, nil), make([]float64, n), make([]float64, n)
		m.Apply(func(int, int, float64) float64 { return r.NormFloat64() }, m)
		for i := range n {
			q[i], x[i] = r.NormFloat64(), max(0, r.NormFloat64())
		}
		if _, err := follow(t, linear(t, m, q...), at(x...)); err == ErrLoop {
			loops++
		}
	}
	if loops == 0 {
		t.Error("no path was a loop")
	}
}

func TestSlideReachesTheOtherSolutions(t *testing.T) {
	// The solutions are those with x₀ + x₁ = 2.
	p, x := linear(t, mat.NewDense(2, 2, []float64{1, 1, 1, 1}), -2, -2), make([]float64, 2)
	wantEnd(t, p, primary, nil).Slide(x, 0.25)
	if wantSolution(t, p, x); math.Abs(slices.Min(x)-0.5) > 1e-12 {
		t.Errorf("slid to %v", x)
	}
}
