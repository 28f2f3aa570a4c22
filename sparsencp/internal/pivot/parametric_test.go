package pivot

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// degenerate returns a monotone problem in small integers, with bounds of every kind. Its matrix is skew but for a part of the given rank.
func degenerate(t *testing.T, r *rand.Rand, n, rank int) *mcp.Problem {
	m := mat.NewDense(n, n, nil)
	add := func(i, j int, v float64) { m.Set(i, j, m.At(i, j)+v) }
	for range 2 * n {
		i, j, v := r.IntN(n), r.IntN(n), float64(1+r.IntN(2))
		add(i, j, v)
		add(j, i, -v)
	}
	for range rank {
		clique := r.Perm(n)[:3]
		for _, i := range clique {
			for _, j := range clique {
				add(i, j, 1)
			}
		}
	}
	p, inf := linear(t, m, make([]float64, n)...), math.Inf(1)
	for range n {
		bounds := [][2]float64{{0, inf}, {0, inf}, {-inf, 3}, {-1, 2}, {-inf, inf}, {1, 1}}[r.IntN(6)]
		p.Lower, p.Upper = append(p.Lower, bounds[0]), append(p.Upper, bounds[1])
	}
	return p
}

// plant sets q so that a random point, which it returns, solves p. Many of its pairs have both x on a bound and F zero.
func plant(r *rand.Rand, p *mcp.Problem) []float64 {
	f, x := p.Linear(), make([]float64, p.N)
	for i := range x {
		x[i] = p.Clamp(i, float64(r.IntN(9)-4))
	}
	f.M.MulVec(f.Q, x)
	for i, v := range x {
		f.Q[i] = -f.Q[i]
		if v == p.Lower[i] {
			f.Q[i] += float64(r.IntN(2))
		} else if v == p.Upper[i] {
			f.Q[i] -= float64(r.IntN(2))
		}
	}
	return x
}

// walk follows a parametric path from x, and checks its end.
func walk(t *testing.T, path *Parametric, p *mcp.Problem, x []float64) (end []float64, err error) {
	t.Helper()
	pt, units := p.NewPoint(x), new(mcp.Units)
	units.Measure(p.Linear().Matrix(), p.N)
	if err := p.Evaluate(bg, pt); err != nil {
		t.Fatal(err)
	}
	done, err := false, path.Start(bg, p, pt, units.Row, math.MaxInt64, 1<<30)
	for pivots := 0; !done && err == nil; pivots++ {
		if pivots > 100*p.N {
			t.Fatal("the path cycles")
		}
		done, err = path.Pivot(bg)
	}
	if err != nil {
		return nil, err
	}
	pt = p.NewPoint(slices.Clone(path.End()))
	if err := p.Evaluate(bg, pt); err != nil || !(p.Residual(pt) <= 1e-9) {
		t.Fatalf("the end has the residual %g: %v", p.Residual(pt), err)
	}
	return pt.X, nil
}

func TestAParametricPathJoinsTheSolutionsOfDegenerateProblems(t *testing.T) {
	for seed := range uint64(300) {
		r := rand.New(rand.NewPCG(seed, 0))
		n := 10 + r.IntN(90)
		p, path := degenerate(t, r, n, int(seed%3)*n/4), new(Parametric)
		x := plant(r, p)
		for round := range 3 { // The later paths begin with the basis of the one before.
			plant(r, p)
			var err error
			if x, err = walk(t, path, p, x); err != nil {
				t.Errorf("seed %d, round %d: %v", seed, round, err)
				break
			}
		}
	}
}

func TestSuperbasicVariablesStayWhereTheyAre(t *testing.T) {
	// Three plants of equal cost meet a demand that rises from 3 to 3.5. Any one of them can take that.
	m := mat.NewDense(4, 4, []float64{0, 0, 0, -1, 0, 0, 0, -1, 0, 0, 0, -1, 1, 1, 1, 0})
	x, err := walk(t, new(Parametric), linear(t, m, 2, 2, 2, -3.5), []float64{1, 1, 1, 2})
	slices.Sort(x)
	if err != nil || !slices.Equal(x, []float64{1, 1, 1.5, 2}) {
		t.Errorf("%v, %v", x, err)
	}
}

func TestAParametricPathSaysWhyItCannotGoOn(t *testing.T) {
	for want, p := range map[error]*mcp.Problem{
		ErrRay:         linear(t, mat.NewDense(2, 2, []float64{1, 0, 0, 0}), -1, -1),
		ErrNotMonotone: linear(t, mat.NewDense(2, 2, []float64{1, 0, 0, -1}), -1, -1),
	} {
		if _, err := walk(t, new(Parametric), p, []float64{1, 0}); err != want {
			t.Errorf("%v, want %v", err, want)
		}
	}
}
