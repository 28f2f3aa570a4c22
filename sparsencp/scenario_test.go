package sparsencp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// A market dispatches plants and batteries on a ring of nodes, hour by hour. Plants of one kind cost the same everywhere, and
// storage is free, so its solutions are far from unique. With elastic demand it is a quadratic program, and otherwise a linear one.
type market struct {
	nodes, hours int
	elastic      bool
	// cost is by kind of plant, capacity by node and kind, demand by hour and node, and efficiency by node.
	cost, capacity, demand, efficiency []float64
}

func newMarket(seed uint64, nodes, hours int, elastic bool) market {
	r := rand.New(rand.NewPCG(seed, 27))
	m := market{nodes: nodes, hours: hours, elastic: elastic, cost: []float64{0, 50, 55, 110}, efficiency: filled(nodes, 0.9)}
	for range nodes * len(m.cost) {
		m.capacity = append(m.capacity, 3+4*r.Float64())
	}
	for k := range hours * nodes {
		m.demand = append(m.demand, 9+5*math.Sin(float64(k/nodes)/2)+2*r.Float64())
	}
	return m
}

// changes name the data of a market. The first two are in q, the third in the bounds, and the last in M.
var changes = []string{"cost", "demand", "capacity", "efficiency"}

// after returns the market with each number of one kind changed at random, by up to the given share.
func (m market) after(change string, share float64, r *rand.Rand) market {
	data := []*[]float64{&m.cost, &m.demand, &m.capacity, &m.efficiency}[slices.Index(changes, change)]
	*data = slices.Clone(*data)
	for i := range *data {
		(*data)[i] *= 1 + share*(2*r.Float64()-1)
	}
	return m
}

func (m market) problem() sparsencp.Problem {
	const flow, charge, discharge, level, price, worth, unserved, plants = 0, 1, 2, 3, 4, 5, 6, 7
	each := plants + len(m.cost)
	n := m.hours * m.nodes * each
	b, q, lower, upper := csr.NewBuilder(n, n), make([]float64, n), make([]float64, n), make([]float64, n)
	at := func(hour, node, kind int) int { return (hour%m.hours*m.nodes+node%m.nodes)*each + kind }
	constrain := func(row, variable int, v float64) {
		b.Add(row, variable, v)
		b.Add(variable, row, -v)
	}
	for hour := range m.hours {
		for node := range m.nodes {
			i := at(hour, node, 0)
			copy(lower[i:], []float64{flow: -2, price: -inf, worth: -inf})
			copy(upper[i:], []float64{flow: 2, charge: 1, discharge: 1, level: 3, price: inf, worth: inf})
			q[i+price] = -m.demand[hour*m.nodes+node]
			for kind, cost := range m.cost {
				q[i+plants+kind], upper[i+plants+kind] = cost, m.capacity[node*len(m.cost)+kind]
				constrain(i+price, i+plants+kind, 1)
			}
			if m.elastic {
				upper[i+unserved] = inf
				b.Add(i+unserved, i+unserved, 60)
			}
			constrain(i+price, i+unserved, 1)
			constrain(i+price, i+flow, -1)
			constrain(at(hour, node+1, price), i+flow, 1)
			constrain(i+price, i+charge, -1)
			constrain(i+price, i+discharge, 1)
			constrain(i+worth, i+charge, m.efficiency[node])
			constrain(i+worth, i+discharge, -1)
			constrain(i+worth, i+level, -1)
			constrain(at(hour+1, node, worth), i+level, 1)
		}
	}
	return sparsencp.Problem{F: sparsencp.Affine{M: b.Matrix().CSR(), Q: q}, Lower: lower, Upper: upper}
}

// pivots returns the iterations of a solve that must have gone on from its start by pivoting alone.
func pivots(t *testing.T, p sparsencp.Problem, res *sparsencp.Result) int {
	t.Helper()
	if stages := stageNames(res); res.Status != sparsencp.Solved || !(residual(t, p, res.X) <= 1e-8) ||
		slices.ContainsFunc(stages, func(name string) bool { return name != "normal-form" && name != "parametric" }) {
		t.Fatalf("%s after %+v", res.Status, res.Stages)
	}
	return res.Iterations
}

func update(t *testing.T, s *sparsencp.Solver, p sparsencp.Problem) {
	t.Helper()
	f := p.F.(sparsencp.Affine)
	for _, err := range []error{s.SetM(f.M), s.SetQ(f.Q), s.SetBounds(p.Lower, p.Upper)} {
		if err != nil {
			t.Fatal(err)
		}
	}
}

func TestTheNextScenarioTakesAFewPivotsFromAStart(t *testing.T) {
	for seed := range uint64(4) {
		today, r := newMarket(seed, 8, 24, seed%2 == 1), rand.New(rand.NewPCG(seed, 1))
		x := mustSolve(t, today.problem(), nil).X
		for _, change := range changes {
			p := today.after(change, 0.05, r).problem()
			if got := pivots(t, p, mustSolve(t, p, &sparsencp.Settings{X0: x})); got > len(p.Lower)/8 {
				t.Errorf("seed %d, new %s: %d pivots for %d variables", seed, change, got, len(p.Lower))
			}
		}
	}
}

func TestASolverGoesOnFromItsLastBasis(t *testing.T) {
	for _, change := range changes {
		kept, guessed := 0, 0
		for seed := range uint64(2) {
			today, r := newMarket(seed, 8, 24, seed == 1), rand.New(rand.NewPCG(seed, 2))
			s := newSolver(t, today.problem(), nil)
			res, _ := s.Solve(bg)
			for range 8 {
				p := today.after(change, 0.05, r).problem()
				guessed += pivots(t, p, mustSolve(t, p, &sparsencp.Settings{X0: res.X}))
				update(t, s, p)
				res, _ = s.Solve(bg)
				kept += pivots(t, p, res)
			}
		}
		if kept >= guessed {
			t.Errorf("new %s: %d pivots in a Solver, and %d from its solutions alone", change, kept, guessed)
		}
	}
}

func TestASeriesPaysMoreForItsFirstBasis(t *testing.T) {
	today, alone, inSeries := newMarket(0, 20, 48, true), 0, 0
	byPivots := func(res *sparsencp.Result) bool { return res.Stages[len(res.Stages)-1].Name == "parametric" }
	for _, share := range []float64{0.5, 0.65, 0.8} {
		s, p := newSolver(t, today.problem(), nil), today.after("demand", share, rand.New(rand.NewPCG(1, 6))).problem()
		res, _ := s.Solve(bg)
		if byPivots(mustSolve(t, p, &sparsencp.Settings{X0: res.X})) {
			alone++
		}
		update(t, s, p)
		if res, _ = s.Solve(bg); byPivots(res) {
			inSeries++
		}
	}
	if inSeries <= alone {
		t.Errorf("pivoting has solved %d in a series, and %d alone", inSeries, alone)
	}
}

func TestPivotingSoonGivesUpOnAFarStart(t *testing.T) {
	p := newMarket(0, 20, 48, false).problem()
	r, x := rand.New(rand.NewPCG(1, 3)), make([]float64, len(p.Lower))
	for i := range x {
		x[i] = min(max(100*r.NormFloat64(), p.Lower[i]), p.Upper[i])
	}
	res := mustSolve(t, p, &sparsencp.Settings{X0: x})
	stages := stageNames(res)
	if k := slices.Index(stages, "parametric"); k < 0 || res.Stages[k].Iterations > len(x)/20 || slices.Contains(stages, "active-set") {
		t.Errorf("%+v", res.Stages)
	}
}

func TestASmallChangeIsFollowedBesideAHugeVariable(t *testing.T) {
	// Two plants of capacity 1 meet a demand that has just passed the first. The last variable is there for its size.
	b := csr.NewBuilder(4, 4)
	for plant := range 2 {
		b.Add(2, plant, 1)
		b.Add(plant, 2, -1)
	}
	p := sparsencp.Problem{
		F:     sparsencp.Affine{M: b.Matrix().CSR(), Q: []float64{1, 2, -1 - 1e-6, -1}},
		Upper: []float64{1, 1, inf, 1e9},
	}
	pivots(t, p, mustSolve(t, p, &sparsencp.Settings{X0: []float64{0.9, 0, 1, 1e9}}))
}

func TestAnInfeasibleScenarioIsProvedSoAndTheSeriesGoesOn(t *testing.T) {
	today, r := newMarket(0, 8, 24, false), rand.New(rand.NewPCG(1, 4))
	s := newSolver(t, today.problem(), nil)
	if _, err := s.Solve(bg); err != nil {
		t.Fatal(err)
	}
	short := today.after("demand", 0, r)
	short.demand[50] = 100
	update(t, s, short.problem())
	res, _ := s.Solve(bg)
	if res.Status != sparsencp.Infeasible {
		t.Fatalf("%s after %+v", res.Status, res.Stages)
	}
	if k := slices.Index(stageNames(res), "parametric"); k < 0 || res.Stages[k].Iterations > 50 {
		t.Errorf("%+v", res.Stages)
	}
	p := today.after("demand", 0.01, r).problem()
	update(t, s, p)
	res, _ = s.Solve(bg)
	pivots(t, p, res)
}

func TestAScenarioOfASeriesAllocatesNothing(t *testing.T) {
	today := newMarket(0, 8, 24, false)
	next := today.after("demand", 0.1, rand.New(rand.NewPCG(1, 5)))
	s := newSolver(t, today.problem(), &sparsencp.Settings{Threads: 1})
	both := [][]float64{today.problem().F.(sparsencp.Affine).Q, next.problem().F.(sparsencp.Affine).Q}
	resolve := func() {
		for _, q := range both {
			_ = s.SetQ(q)
			if res, err := s.Solve(bg); err != nil || res.Iterations < 2 {
				t.Fatal(res.Iterations, err)
			}
		}
	}
	for range 20 {
		resolve()
	}
	if allocations := testing.AllocsPerRun(20, resolve); allocations > 0 {
		t.Errorf("%g allocations", allocations)
	}
}

// BenchmarkNextScenario changes each number of one kind by up to 1%, and solves again in three ways.
func BenchmarkNextScenario(b *testing.B) {
	today, settings := newMarket(0, 30, 48, false), sparsencp.Settings{Threads: 1}
	solution, _ := sparsencp.Solve(bg, today.problem(), &settings)
	for _, change := range changes {
		r, scenarios := rand.New(rand.NewPCG(1, 7)), make([]sparsencp.Problem, 10)
		for k := range scenarios {
			scenarios[k] = today.after(change, 0.01, r).problem()
		}
		solver, _ := sparsencp.NewSolver(today.problem(), &settings)
		for way, solve := range map[string]func(sparsencp.Problem) (*sparsencp.Result, error){
			"cold": func(p sparsencp.Problem) (*sparsencp.Result, error) { return sparsencp.Solve(bg, p, &settings) },
			"start": func(p sparsencp.Problem) (*sparsencp.Result, error) {
				return sparsencp.Solve(bg, p, &sparsencp.Settings{Threads: 1, X0: solution.X})
			},
			"solver": func(p sparsencp.Problem) (*sparsencp.Result, error) {
				switch f := p.F.(sparsencp.Affine); change {
				case "capacity":
					_ = solver.SetBounds(p.Lower, p.Upper)
				case "efficiency":
					_ = solver.SetM(f.M)
				default:
					_ = solver.SetQ(f.Q)
				}
				return solver.Solve(bg)
			},
		} {
			b.Run(change+"/"+way, func(b *testing.B) {
				for k := 0; b.Loop(); k++ {
					if _, err := solve(scenarios[k%len(scenarios)]); err != nil {
						b.Fatal(err)
					}
				}
			})
		}
	}
}
