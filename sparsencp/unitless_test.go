package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// A model is a nonlinear problem whose function also reports each entry of its Jacobian.
type model struct {
	f            func(dst, x []float64, entry func(i, j int, v float64))
	lower, upper []float64
	start        []float64
}

// solveIn solves m for x/column, with its rows times row. The result has x. The tolerance grows with the rows, as their rounding does.
func (m model) solveIn(t *testing.T, row, column []float64) *sparsencp.Result {
	t.Helper()
	n := len(m.start)
	x, scratch, start := make([]float64, n), make([]float64, n), make([]float64, n)
	at := func(dst, y []float64, entry func(i, j int, v float64)) {
		for i, v := range y {
			x[i] = v * column[i]
		}
		clear(dst)
		m.f(dst, x, entry)
	}
	p := sparsencp.Problem{Lower: make([]float64, n), Upper: make([]float64, n), F: sparsencp.Nonlinear{
		N: n,
		Value: func(dst, y []float64) error {
			at(dst, y, func(int, int, float64) {})
			for i := range dst {
				dst[i] *= row[i]
			}
			return nil
		},
		Jacobian: func(y []float64) (*sparse.CSR, error) {
			b := csr.NewBuilder(n, n)
			at(scratch, y, func(i, j int, v float64) { b.Add(i, j, row[i]*v*column[j]) })
			return b.Matrix().CSR(), nil
		},
	}}
	for i, unit := range column {
		lower, upper := boundsOf(sparsencp.Problem{Lower: m.lower, Upper: m.upper}, i)
		p.Lower[i], p.Upper[i], start[i] = lower/unit, upper/unit, m.start[i]/unit
	}
	res := mustSolve(t, p, &sparsencp.Settings{X0: start, Threads: 1, Tolerance: 1e-8 * max(1, slices.Max(row))})
	for i, unit := range column {
		res.X[i] *= unit
	}
	return res
}

func (m model) solve(t *testing.T) *sparsencp.Result {
	t.Helper()
	return m.solveIn(t, filled(len(m.start), 1), filled(len(m.start), 1))
}

func randomUnits(r *rand.Rand, n int) []float64 {
	units := make([]float64, n)
	for i := range units {
		units[i] = math.Pow(10, 6*r.Float64()-3)
	}
	return units
}

// powerMarket has three plants for each hour, which share one stock of fuel, and a demand that falls with the price.
func powerMarket(hours int) model {
	n := 4*hours + 1
	m := model{start: make([]float64, n), upper: filled(n, inf)}
	for h := range hours {
		m.start[4*h+3] = 50
		copy(m.upper[4*h:], []float64{300, 500, 900})
	}
	m.f = func(dst, x []float64, entry func(i, j int, v float64)) {
		dst[n-1] = 450 * float64(hours)
		for h := range hours {
			price := 4*h + 3
			demand := (700 + 300*math.Sin(float64(h))) * math.Pow(x[price]/50, -0.2)
			dst[price] = -demand
			entry(price, price, 0.2*demand/x[price])
			for k, cost := range []float64{10, 30, 90} {
				plant, fuel := 4*h+k, 0.5*float64(k+1)
				dst[plant], dst[price], dst[n-1] = cost+fuel*x[n-1]-x[price], dst[price]+x[plant], dst[n-1]-fuel*x[plant]
				entry(plant, price, -1)
				entry(price, plant, 1)
				entry(plant, n-1, fuel)
				entry(n-1, plant, -fuel)
			}
		}
	}
	return m
}

// charges minimizes the energy of so many that repel each other on a circle of radius 1. Its optimality conditions are far from monotone.
func charges(r *rand.Rand, count int) model {
	m := model{start: append(normals(r, 2*count), make([]float64, count)...), lower: filled(3*count, -inf)}
	m.f = func(dst, x []float64, entry func(i, j int, v float64)) {
		for a := range count {
			multiplier := 2*count + a
			dst[multiplier] = 1 - x[2*a]*x[2*a] - x[2*a+1]*x[2*a+1]
			for d := range 2 {
				i := 2*a + d
				dst[i] += 2 * x[multiplier] * x[i]
				entry(i, i, 2*x[multiplier])
				entry(i, multiplier, 2*x[i])
				entry(multiplier, i, -2*x[i])
				for b := range count {
					if b == a {
						continue
					}
					gap := [2]float64{x[2*a] - x[2*b], x[2*a+1] - x[2*b+1]}
					square := gap[0]*gap[0] + gap[1]*gap[1]
					dst[i] -= gap[d] / square
					entry(i, i, -1/square)
					entry(i, 2*b+d, 1/square)
					for e := range 2 {
						entry(i, 2*a+e, 2*gap[d]*gap[e]/square/square)
						entry(i, 2*b+e, -2*gap[d]*gap[e]/square/square)
					}
				}
			}
		}
	}
	return m
}

// diffusion is on a square grid with zeros around it. flux returns that along an edge, with its derivatives by the values at both ends.
func diffusion(side int, load func(radius float64) float64, flux func(a, b float64) (value, byA, byB float64)) model {
	return model{start: make([]float64, side*side), f: func(dst, x []float64, entry func(i, j int, v float64)) {
		for i := range dst {
			r, c := i/side, i%side
			dst[i] = -load(math.Hypot(float64(2*r-side), float64(2*c-side)) / float64(side))
			for _, step := range [][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
				j, other := (r+step[0])*side+c+step[1], 0.0
				inside := min(r+step[0], c+step[1]) >= 0 && max(r+step[0], c+step[1]) < side
				if inside {
					other = x[j]
				}
				value, byA, byB := flux(x[i], other)
				dst[i] += value
				entry(i, i, byA)
				if inside {
					entry(i, j, byB)
				}
			}
		}
	}}
}

// membrane stiffens as it stretches, and is pressed on a flat obstacle everywhere but in its middle.
func membrane(side int) model {
	h := 1 / float64(side)
	m := diffusion(side, func(radius float64) float64 { return 200 * (1 - 3*radius) }, func(a, b float64) (value, byA, byB float64) {
		slope := (a - b) / h
		stiffness := (1 + 3*slope*slope) / h / h
		return (slope + slope*slope*slope) / h, stiffness, -stiffness
	})
	m.start = filled(side*side, 0.01)
	return m
}

// iceSheet starts with no ice, where nothing flows and the Jacobian is zero.
func iceSheet(side int) model {
	k := math.Pow(float64(side), 4)
	return diffusion(side, func(radius float64) float64 { return 50 * (1 - 3*radius*radius) }, func(a, b float64) (value, byA, byB float64) {
		depth, fall := (a+b)/2, a-b
		byDepth, byFall := 2.5*k*math.Pow(depth, 4)*math.Pow(fall, 3), 3*k*math.Pow(depth, 5)*fall*fall
		return k * math.Pow(depth, 5) * math.Pow(fall, 3), byDepth + byFall, byDepth - byFall
	})
}

func TestUnitsChangeNeitherTheAnswerNorMuchOfTheWork(t *testing.T) {
	for name, m := range map[string]model{"small market": powerMarket(12), "large market": powerMarket(300), "membrane": membrane(20)} {
		plain := m.solve(t)
		for seed := range uint64(5) {
			r, n := rand.New(rand.NewPCG(28, seed)), len(m.start)
			res := m.solveIn(t, randomUnits(r, n), randomUnits(r, n))
			wantNear(t, res.X[n-1:], plain.X[n-1:], 1e-4)
			if res.Iterations > 2*plain.Iterations {
				t.Errorf("%s, seed %d: %d iterations by %v, and %d in plain units", name, seed, res.Iterations, stageNames(res), plain.Iterations)
			}
		}
	}
}

func TestALargeMarketWithoutAStartTakesOnePath(t *testing.T) {
	if res := powerMarket(500).solve(t); !slices.Equal(stageNames(res), []string{"interior-point"}) || res.Iterations > 25 {
		t.Errorf("%+v", res.Stages)
	}
}

func TestAProgramThatIsNotConvexIsSolvedInAnyUnits(t *testing.T) {
	const count = 12
	total := 0
	for seed := range uint64(10) {
		r := rand.New(rand.NewPCG(29, seed))
		res := charges(r, count).solveIn(t, randomUnits(r, 3*count), randomUnits(r, 3*count))
		if last := lastStage(res); last != "linearization" && last != "filter" {
			t.Errorf("seed %d: %v", seed, stageNames(res))
		}
		total += res.Iterations
	}
	if total > 500 {
		t.Errorf("%d iterations in all", total)
	}
}

func TestNewtonAloneSolvesALargeMembrane(t *testing.T) {
	m := membrane(100)
	r, n := rand.New(rand.NewPCG(30, 0)), len(m.start)
	for name, row := range map[string][]float64{"plain": filled(n, 1), "each row in its own unit": randomUnits(r, n)} {
		// The log would also show a search for a numeraire. Iterations of the linear solver show that multigrid serves.
		res := m.solveIn(t, row, filled(n, 1))
		if !slices.Equal(stageNames(res), []string{"linearization"}) || res.Iterations > 15 || res.LinearIterations == 0 || res.LinearIterations > 600 {
			t.Errorf("%s: %+v, with %d linear iterations", name, res.Stages, res.LinearIterations)
		}
	}
}

func TestAMembraneWithMultipliersStillGetsMultigrid(t *testing.T) {
	plain, n := membrane(60), 60*60
	m := model{start: append(slices.Clone(plain.start), make([]float64, n)...), lower: append(filled(n, -inf), make([]float64, n)...)}
	m.f = func(dst, x []float64, entry func(i, j int, v float64)) {
		plain.f(dst[:n], x[:n], entry)
		for i := range n {
			dst[i], dst[n+i] = dst[i]-x[n+i], x[i]
			entry(i, n+i, -1)
			entry(n+i, i, 1)
		}
	}
	if res := m.solve(t); res.LinearIterations == 0 || res.Iterations > 30 {
		t.Errorf("%+v, with %d linear iterations", res.Stages, res.LinearIterations)
	}
}

func TestAJacobianThatIsZeroAtTheStartIsNoObstacle(t *testing.T) {
	m, n := iceSheet(14), 14*14
	want := m.solve(t).X
	for _, unit := range []float64{1e-5, 1e-3, 0.1, 30, 1e3} {
		res := m.solveIn(t, filled(n, 1), filled(n, unit))
		wantNear(t, res.X, want, 1e-4)
		if slices.Contains(stageNames(res), "restarts") {
			t.Errorf("in the unit %g: %+v", unit, res.Stages)
		}
	}
}

func TestAVariableFallsToATinyRootInAFewSteps(t *testing.T) {
	for _, power := range []float64{0, 0.01, 0.05} {
		for _, root := range []float64{1e-20, 1e-80} {
			t.Run(fmt.Sprint(power, " ", root), func(t *testing.T) {
				p := scalar(func(x float64) float64 { return math.Pow(x, power) - math.Pow(root, power) }, func(x float64) float64 { return power * math.Pow(x, power-1) })
				if power == 0 {
					p = scalar(func(x float64) float64 { return math.Log(x / root) }, func(x float64) float64 { return 1 / x })
				}
				res := mustSolve(t, p, &sparsencp.Settings{X0: []float64{1}, MaxIterations: 6})
				wantNear(t, []float64{res.X[0] / root}, []float64{1}, 1e-2)
			})
		}
	}
}

func TestTraceSpeciesAreFoundBesideTheBulk(t *testing.T) {
	// The species share one element, whose potential is the last variable.
	energies := []float64{0, 1, 30, 110, 185}
	m := model{start: []float64{1, 1, 1, 1, 1, 0}, lower: []float64{0, 0, 0, 0, 0, -inf}, f: func(dst, x []float64, entry func(i, j int, v float64)) {
		dst[5] = -1
		for i, energy := range energies {
			dst[i], dst[5] = energy+math.Log(x[i])-x[5], dst[5]+x[i]
			entry(i, i, 1/x[i])
			entry(i, 5, -1)
			entry(5, i, 1)
		}
	}}
	res := m.solve(t)
	for i, energy := range energies {
		wantNear(t, []float64{math.Log(res.X[i] / res.X[0])}, []float64{-energy}, 1e-6)
	}
	if res.Iterations > 10 {
		t.Errorf("%+v", res.Stages)
	}
}

func TestABoundThatStandsForZeroLetsATraceVanish(t *testing.T) {
	// The balance of the last row asks that the trace be zero, which its logarithm forbids.
	m := model{start: []float64{1, 1, 0}, lower: []float64{1e-22, 1e-22, -inf}, f: func(dst, x []float64, entry func(i, j int, v float64)) {
		dst[0], dst[1], dst[2] = math.Log(x[0]), math.Log(x[1])-x[2], x[1]
		entry(0, 0, 1/x[0])
		entry(1, 1, 1/x[1])
		entry(1, 2, -1)
		entry(2, 1, 1)
	}}
	if res := m.solve(t); res.X[1] > 1e-15 || res.Iterations > 100 {
		t.Errorf("%v after %+v", res.X, res.Stages)
	}
}

func TestTheSearchForANumeraireIsAStageOfItsOwn(t *testing.T) {
	res := mustSolve(t, valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) }), &sparsencp.Settings{X0: []float64{1, 2, 3, 4, 1}})
	if !slices.Contains(stageNames(res), "homogeneity") {
		t.Errorf("%+v", res.Stages)
	}
	// This F is defined where its variables are zero, and so is no economy that needs one.
	res, _ = mustEnd(t, separable(2, func(x float64) float64 { return -1 - x*x }), &sparsencp.Settings{X0: []float64{1, 2}, MaxIterations: 200}, sparsencp.IterationLimit)
	if slices.Contains(stageNames(res), "homogeneity") {
		t.Errorf("%+v", res.Stages)
	}
}

func TestAQuadraticProgramThatIsNotConvexIsMinimized(t *testing.T) {
	const n, rows = 60, 30
	minimized := 0
	for seed := range uint64(5) {
		r, b, q := rand.New(rand.NewPCG(31, seed)), csr.NewBuilder(n+rows, n+rows), filled(n+rows, 1)
		for i := range n {
			j, v := r.IntN(n), r.NormFloat64()
			b.Add(i, j, v)
			b.Add(j, i, v)
			b.Add(i, i, -1)
			q[i] = r.NormFloat64()
			for _, k := range []int{n + i%rows, n + r.IntN(rows)} {
				b.Add(i, k, 1)
				b.Add(k, i, -1)
			}
		}
		if res := mustSolve(t, sparsencp.LCP(b.Matrix().CSR(), q), nil); lastStage(res) == "filter" {
			minimized++
		}
	}
	if minimized < 4 {
		t.Errorf("the filter method solves %d of 5", minimized)
	}
}

func TestASeriesInOddUnitsFollowsItsDataAndItsBounds(t *testing.T) {
	units, target := []float64{1e-4, 1, 1e5}, 2.0
	p := valuesOnly(3, func(dst, y []float64) {
		for i, unit := range units {
			x := y[i] / unit
			dst[i] = (x*x*x + x - target*target*target - target + 0.1*(y[(i+1)%3]/units[(i+1)%3]-x)) * units[2-i] / 1e3
		}
	})
	s := newSolver(t, p, &sparsencp.Settings{X0: slices.Clone(units)})
	for step := range 6 {
		target++
		most := []float64{inf, 3.5, inf}[step%3]
		if err := s.SetBounds(nil, []float64{most * units[0], most * units[1], most * units[2]}); err != nil {
			t.Fatal(err)
		}
		res, err := s.Solve(bg)
		if err != nil || res.Iterations > 12 {
			t.Fatalf("step %d: %v after %+v", step, err, res.Stages)
		}
		for i, unit := range units {
			wantNear(t, []float64{res.X[i] / unit}, []float64{min(target, most)}, 1e-4)
		}
	}
}
