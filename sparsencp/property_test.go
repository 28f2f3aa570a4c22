package sparsencp_test

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

var rounds = flag.Int("rounds", 1, "multiplies the number of cases in the property tests")

// integers returns a sparse matrix of small integers, which makes ties and singular minors common.
func integers(r *rand.Rand, rows, cols int) *mat.Dense {
	m := mat.NewDense(rows, cols, nil)
	m.Apply(func(int, int, float64) float64 { return float64(r.IntN(2) * (r.IntN(7) - 3)) }, m)
	return m
}

func gram(r *rand.Rand, n int) *mat.Dense {
	var m mat.Dense
	a := integers(r, 1+r.IntN(n), n)
	m.Mul(a.T(), a)
	return &m
}

func skew(r *rand.Rand, n int) *mat.Dense {
	var m mat.Dense
	a := integers(r, n, n)
	m.Sub(a, a.T())
	return &m
}

func monotone(r *rand.Rand, n int) *mat.Dense {
	m := gram(r, n)
	m.Add(m, skew(r, n))
	return m
}

func mapped(m *mat.Dense, f func(i, j int, v float64) float64) *mat.Dense {
	m.Apply(f, m)
	return m
}

var classes = []struct {
	name string
	p0   bool
	draw func(r *rand.Rand, n int) *mat.Dense
}{
	{"semidefinite", true, gram},
	{"skew", true, skew},
	{"monotone", true, monotone},
	{"scaled monotone", true, func(r *rand.Rand, n int) *mat.Dense {
		scale := r.Perm(n)
		return mapped(monotone(r, n), func(i, _ int, v float64) float64 { return v * float64(1+scale[i]) })
	}},
	{"triangular", true, func(r *rand.Rand, n int) *mat.Dense {
		return mapped(integers(r, n, n), func(i, j int, v float64) float64 {
			if i == j {
				return math.Abs(v)
			}
			return v * float64(min(1, max(0, i-j)))
		})
	}},
	{"nonnegative", false, func(r *rand.Rand, n int) *mat.Dense {
		return mapped(integers(r, n, n), func(_, _ int, v float64) float64 { return math.Abs(v) })
	}},
	{"Z", false, func(r *rand.Rand, n int) *mat.Dense {
		return mapped(integers(r, n, n), func(i, j int, v float64) float64 {
			if i == j {
				return 3 + v
			}
			return -math.Abs(v)
		})
	}},
	{"general", false, func(r *rand.Rand, n int) *mat.Dense { return integers(r, n, n) }},
}

// enumerate reports whether some set of variables at bounds leaves a system whose
// shortest solution solves p. It can miss a solution, but never invents one.
func enumerate(t *testing.T, p sparsencp.Problem) bool {
	f := p.F.(sparsencp.Affine)
	n := len(f.Q)
	a, b := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	var choose func(i int) bool
	choose = func(i int) bool {
		if i == n {
			var svd mat.SVD
			var x mat.VecDense
			svd.Factorize(a, mat.SVDThin)
			if svd.Rank(1e-11) == 0 {
				return residual(t, p, make([]float64, n)) < 1e-9
			}
			svd.SolveVecTo(&x, b, svd.Rank(1e-11))
			return residual(t, p, x.RawVector().Data) < 1e-9
		}
		a.SetRow(i, mat.Row(nil, i, f.M))
		b.SetVec(i, -f.Q[i])
		if choose(i + 1) {
			return true
		}
		a.SetRow(i, make([]float64, n))
		a.Set(i, i, 1)
		lower, upper := boundsOf(p, i)
		return slices.ContainsFunc([]float64{lower, upper}, func(bound float64) bool {
			b.SetVec(i, bound)
			return !math.IsInf(bound, 0) && choose(i+1)
		})
	}
	return choose(0)
}

func drawBounds(r *rand.Rand, p *sparsencp.Problem) {
	for range p.F.Len() {
		bounds := [...][2]float64{{0, inf}, {0, inf}, {-1, inf}, {-inf, 2}, {-inf, inf}, {-1, 2}, {1, 1}}[r.IntN(7)]
		p.Lower, p.Upper = append(p.Lower, bounds[0]), append(p.Upper, bounds[1])
	}
}

func TestSmallProblemsAgainstEnumeration(t *testing.T) {
	for c, class := range classes {
		t.Run(class.name, func(t *testing.T) {
			t.Parallel()
			seen := map[sparsencp.Status]int{}
			for seed := range 100 * *rounds {
				r := rand.New(rand.NewPCG(uint64(c), uint64(seed)))
				n := 1 + r.IntN(8)
				p := sparsencp.LCP(class.draw(r, n), integers(r, 1, n).RawRowView(0))
				if seed%3 == 0 {
					drawBounds(r, &p)
				}
				res, _ := sparsencp.Solve(bg, p, nil)
				seen[res.Status]++
				if res.Status == sparsencp.Solved {
					if got := residual(t, p, res.X); got > 1.01e-8 {
						t.Errorf("seed %d: solved, but the residual is %g", seed, got)
					}
					continue
				}
				if res.Status == sparsencp.Infeasible {
					wantFarkas(t, p, res.Farkas)
				}
				// A monotone problem, scaled or not, has a solution or a certificate.
				decidable := class.p0 && class.name != "triangular"
				if solvable := enumerate(t, p); solvable && (class.p0 || res.Status == sparsencp.Infeasible) || decidable && res.Status != sparsencp.Infeasible {
					t.Errorf("seed %d: %s, and solvable is %v", seed, res.Status, solvable)
				} else if solvable {
					t.Logf("seed %d: missed a solution", seed)
				}
			}
			if seen[sparsencp.Solved] < 20 || seen[sparsencp.Infeasible] == 0 {
				t.Errorf("the cases do not cover both outcomes: %v", seen)
			}
		})
	}
}

func TestGeneratedProblemsAreSolved(t *testing.T) {
	for part := range 4 {
		t.Run(fmt.Sprint(part), func(t *testing.T) {
			t.Parallel()
			for seed := part; seed < 1000**rounds; seed += 4 {
				r := rand.New(rand.NewPCG(7, uint64(seed)))
				family := []string{"p0", "monotone", "definite"}[seed%3]
				opts := lcpgen.Options{
					N: 10 + r.IntN(90), Seed: uint64(seed), NonzerosPerRow: 3 + r.IntN(10),
					Pattern:   []lcpgen.Pattern{lcpgen.Banded, lcpgen.Grid, lcpgen.Scattered}[r.IntN(3)],
					Condition: math.Pow(10, 4*r.Float64()), Active: ptr(r.Float64()), Degenerate: float64(r.IntN(3)) / 2,
				}
				if family != "definite" {
					opts.Rank = ptr(0.2 + 0.8*r.Float64())
				}
				p := generate(t, family, opts).Problem
				if res, err := sparsencp.Solve(bg, p, nil); err != nil || residual(t, p, res.X) > 1.01e-8 {
					t.Errorf("seed %d, %s: %v", seed, family, err)
				}
			}
		})
	}
}

func TestLargeP0ProblemsAreSolved(t *testing.T) {
	for _, n := range []int{300, 1000, 3000} {
		mustSolve(t, named(t, "p0", n), nil)
	}
}

// transformed returns p with rows and variables permuted alike, and rows scaled.
func transformed(t *testing.T, p sparsencp.Problem, place []int, scale func(i int) float64) sparsencp.Problem {
	m, n := matrixOf(t, p), p.F.Len()
	b, q := csr.NewBuilder(n, n), make([]float64, n)
	for i := range n {
		s := scale(i)
		q[place[i]] = s * p.F.(sparsencp.Affine).Q[i]
		col, val := m.Row(i)
		for k, j := range col {
			b.Add(place[i], place[j], s*val[k])
		}
	}
	return sparsencp.LCP(b.Matrix().CSR(), q)
}

func TestUnitsAndOrderDoNotMatter(t *testing.T) {
	problems := []sparsencp.Problem{named(t, "ahn", 300), named(t, "obstacle2d", 2500), named(t, "fathi", 20), named(t, "definite", 2500)}
	for seed := range 20 * *rounds {
		problems = append(problems, generate(t, "definite", lcpgen.Options{N: 40, Seed: uint64(seed), Condition: 1e3, Degenerate: 0.2}).Problem)
	}
	for k, p := range problems {
		r := rand.New(rand.NewPCG(3, uint64(k)))
		want := mustSolve(t, p, nil).X
		for name, scale := range []func(int) float64{
			func(int) float64 { return 1 },
			func(int) float64 { return 1e-10 },
			func(int) float64 { return 1e10 },
			func(int) float64 { return math.Pow(10, float64(r.IntN(21)-10)) },
		} {
			place := r.Perm(len(want))
			res, err := sparsencp.Solve(bg, transformed(t, p, place, scale), nil)
			if huge := name >= 2; err != nil && !(huge && res.Status == sparsencp.RoundingLimited) {
				t.Fatalf("problem %d, scaling %d: %v\n%+v", k, name, err, res.Stages)
			}
			for i, x := range want {
				if math.Abs(res.X[place[i]]-x) > 1e-6*floats.Norm(want, inf) {
					t.Fatalf("problem %d, scaling %d: x[%d] is %g, want %g", k, name, i, res.X[place[i]], x)
				}
			}
		}
	}
}

// farFromMonotone draws a problem of each class that the default cannot promise to solve.
var farFromMonotone = map[string]func(t *testing.T, r *rand.Rand, n int) sparsencp.Problem{
	"P": func(t *testing.T, r *rand.Rand, n int) sparsencp.Problem {
		return generate(t, "p-matrix", lcpgen.Options{N: n, Seed: r.Uint64()}).Problem
	},
	"P0": func(_ *testing.T, r *rand.Rand, n int) sparsencp.Problem {
		const size = 3
		m := integers(r, n, n)
		for first := 0; first < n; first += size {
			last := min(first+size, n)
			m.Slice(first, last, first, n).(*mat.Dense).Zero()
			m.Slice(first, last, first, last).(*mat.Dense).Copy(monotone(r, last-first))
		}
		return planted(r, m)
	},
	"copositive": func(_ *testing.T, r *rand.Rand, n int) sparsencp.Problem {
		m := skew(r, n)
		m.Add(m, mapped(integers(r, n, n), func(_, _ int, v float64) float64 { return math.Abs(v) }))
		return planted(r, m)
	},
	"indefinite": func(_ *testing.T, r *rand.Rand, n int) sparsencp.Problem { return planted(r, integers(r, n, n)) },
}

// planted gives m a q for which there is a solution.
func planted(r *rand.Rand, m *mat.Dense) sparsencp.Problem {
	n, _ := m.Dims()
	x, q := make([]float64, n), make([]float64, n)
	for i := range n {
		[][]float64{x, q}[r.IntN(2)][i] = float64(1+r.IntN(64)) / 64
	}
	for i := range q {
		q[i] -= floats.Dot(m.RawRowView(i), x)
	}
	return sparsencp.LCP(m, q)
}

func TestAutoSolvesWhatANamedMethodDoes(t *testing.T) {
	for name, draw := range farFromMonotone {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			solvable := 0
			for seed := range uint64(30 * *rounds) {
				r := rand.New(rand.NewPCG(5, seed))
				p := draw(t, r, 4+r.IntN(40))
				k := slices.IndexFunc(allMethods[1:], func(m sparsencp.Method) bool {
					_, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: m})
					return err == nil
				})
				if k < 0 {
					continue
				}
				solvable++
				if res, err := sparsencp.Solve(bg, p, nil); err != nil || residual(t, p, res.X) > 1.01e-8 {
					t.Errorf("seed %d: %s solves it, and auto ends with %v", seed, allMethods[1+k], err)
				}
			}
			if solvable < 5 {
				t.Errorf("named methods solve only %d", solvable)
			}
		})
	}
}

func TestFamiliesThatNoScalingMakesMonotoneAreSolved(t *testing.T) {
	for _, family := range []string{"p-matrix", "p0-general", "friction"} {
		t.Run(family, func(t *testing.T) {
			t.Parallel()
			for seed := range 40 * *rounds {
				mustSolve(t, generate(t, family, lcpgen.Options{N: 1 + seed*seed%600/2, Seed: uint64(seed)}).Problem, nil)
			}
		})
	}
}
