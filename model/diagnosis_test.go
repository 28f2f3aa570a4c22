package model_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/model"
	"github.com/sparsencp/ncp/sparsencp"
)

// shortSearch is more iterations than a diagnosis lets pass. A whole search takes thousands.
const shortSearch = 150

// outcome solves m, and checks its status and that the messages hold each of the texts. No status stands for a refusal.
func outcome(t *testing.T, m *model.Model, status sparsencp.Status, texts ...string) *model.Result {
	t.Helper()
	res, err := m.Solve(t.Context(), nil)
	said := fmt.Sprint(err)
	if res != nil {
		said += " " + res.Advice + " " + strings.Join(res.Notes, " ")
	}
	if res == nil && (status != "" || !errors.Is(err, sparsencp.ErrInput)) || res != nil && (res.Status != status || res.Iterations > shortSearch) {
		t.Fatalf("got %+v, and %v", res, err)
	}
	for _, text := range texts {
		if !strings.Contains(said, text) {
			t.Errorf("want %q in: %s", text, said)
		}
	}
	return res
}

func TestAStructurallySingularModelHasItsPartsNamed(t *testing.T) {
	var m model.Model
	x, y, z, w := m.Var("x").Free(), m.Var("y").Free(), m.Var("z").Free(), m.Var("w")
	m.Equation("supply", model.Exp(x).Sub(c(2)))
	m.Equation("demand", model.Exp(x.Neg()).Sub(c(2)))
	m.Equation("budget", y.Mul(z).Sub(x, w))
	m.Pair("sound", w, w.Sub(x))
	parts := "Overdetermined: 2 rows (supply, demand) for 1 variable (x). Underdetermined: 2 variables (y, z) in 1 row (budget)."
	if res := outcome(t, &m, sparsencp.Stalled, parts, "set an iteration limit"); res.Violations == nil {
		t.Error("there are no violations")
	}
	if res, _ := m.Solve(t.Context(), &sparsencp.Settings{MaxIterations: 2 * shortSearch}); res.Iterations < 2*shortSearch {
		t.Errorf("with a limit, it stopped after %d iterations", res.Iterations)
	}
	m.Equation("third", x.Pow(c(3)))
	outcome(t, &m, "", "not square", "Overdetermined: 3 rows (supply, demand, third) for 1 variable (x).")
}

func TestOnlyASingularSolutionGetsANote(t *testing.T) {
	for seed := range uint64(40) {
		// The last row is a combination of the others, or nearly. Rows and variables have any units.
		const n = 6
		var m model.Model
		random, x, singular := rand.New(rand.NewPCG(seed, 3)), m.Vars("x", labels(n)).Free(), seed%2 == 0
		unit := func() float64 { return math.Pow(10, 4*random.Float64()-2) }
		var offsets []model.Expr
		for _, v := range x.All() {
			offsets = append(offsets, v.Scale(unit()).Sub(c(1)))
		}
		last := c(0)
		for i := range n - 1 {
			f := offsets[i].Add(offsets[i].Pow(c(3)), offsets[i+1].Scale(random.Float64()))
			m.Equation(fmt.Sprint("e", i), f.Scale(unit()))
			last = last.Add(f.Scale(1 + random.Float64()))
		}
		if !singular {
			last = last.Add(offsets[n-1].Scale(1e-3))
		}
		m.Equation("last", last)
		if notes := solve(t, &m).Notes; strings.Contains(strings.Join(notes, ""), "may not be unique") != singular {
			t.Errorf("seed %d: got %q", seed, notes)
		}
	}
}

func TestInfeasibleLinearRowsAreProved(t *testing.T) {
	var m model.Model
	output, price, demand := m.Vars("output", goods).Bounds(0, 2), m.Var("price"), m.Param("demand", 5)
	for _, x := range output.All() {
		m.Pair("profit", x, model.Exp(x).Sub(price))
	}
	slack := m.Var("slack")
	m.Pair("market", price, model.Sum(output.All()...).Sub(slack))
	m.Pair("contract", slack, slack.Scale(2).Sub(demand.Scale(2)))
	res := outcome(t, &m, sparsencp.Infeasible, "the linear rows alone", "contract", "market")
	if last := res.Stages[len(res.Stages)-1]; last.Name != "linearization" {
		t.Errorf("the search went on to %s", last.Name)
	}
	multiplier := map[string]float64{}
	for _, row := range res.Conflict {
		multiplier[row.Name] = row.Multiplier
	}
	// With these, the rows sum to a multiple of the outputs less 5.
	if len(multiplier) != 2 || !(multiplier["market"] > 0) || multiplier["contract"] > multiplier["market"]/2*(1+1e-9) || 10*multiplier["contract"] <= 4*multiplier["market"] {
		t.Errorf("got %+v", res.Conflict)
	}
	m.Set(demand, 3)
	outcome(t, &m, sparsencp.Solved)
}

func TestAConflictWithinTheToleranceIsNoProof(t *testing.T) {
	var m model.Model
	x, y := m.Var("x").Bounds(0, 1), m.Var("y").Free()
	m.Equation("far", x.Sub(c(1+1e-6)))
	m.Equation("none", y.Mul(y).Add(x))
	for tolerance, want := range map[float64]sparsencp.Status{1e-8: sparsencp.Infeasible, 1e-4: sparsencp.IterationLimit} {
		if res, err := m.Solve(t.Context(), &sparsencp.Settings{Tolerance: tolerance, MaxIterations: 60}); res.Status != want {
			t.Errorf("at %v: got %v", tolerance, err)
		}
	}
}

func TestAnEvaluationErrorNamesTheOperation(t *testing.T) {
	for want, f := range map[string]func(price, x, p model.Expr) model.Expr{
		"row market is undefined: log of price[wheat] = 0":           func(price, x, _ model.Expr) model.Expr { return x.Add(model.Log(price)) },
		"division of x = 2 by price[wheat] = 0":                      func(price, x, _ model.Expr) model.Expr { return x.Div(price) },
		"price[wheat] = 0 to the power p = -3":                       func(price, x, p model.Expr) model.Expr { return price.Pow(p).Add(x) },
		"sqrt of -6, where price[wheat] = 0, x = 2, p = -3":          func(price, x, p model.Expr) model.Expr { return model.Sqrt(x.Mul(p).Add(price)) },
		"row market overflows: exp of 2000, where x = 2":             func(_, x, _ model.Expr) model.Expr { return model.Exp(x.Scale(1000)) },
		"row market has no finite derivative by x: sqrt of 0, where": func(_, x, _ model.Expr) model.Expr { return model.Sqrt(x.Sub(c(2))).Sub(c(1)) },
	} {
		var m model.Model
		price, x := m.Vars("price", goods).Bounds(0, 0), m.Var("x").Start(2)
		m.Pair("market", x, f(price.At(0), x, m.Param("p", -3)))
		outcome(t, &m, sparsencp.EvaluationError, want)
	}
}

func TestEvaluatingListsTheSizes(t *testing.T) {
	var m model.Model
	x, idle := m.Vars("x", goods), m.Var("idle")
	m.Pair("cost", x.At(0).Start(1e6), x.At(0).Scale(1e-9).Add(x.At(1).Pow(c(2))))
	m.Pair("cost", x.At(1).Start(0), x.At(1).Scale(500).Sub(c(70)))
	m.Pair("constant", idle.Start(0.5), c(3))
	res, _ := m.Solve(t.Context(), &sparsencp.Settings{EvaluateOnly: true})
	want := `In x, the largest entry is 1e+06 (x[wheat]), and the smallest nonzero one is 0.5 (idle).
In F, the largest entry is -70 (cost[corn]), and the smallest nonzero one is 0.001 (cost[wheat]).
In the Jacobian, the largest entry is 500 (row cost[corn], column x[corn]), and the smallest nonzero one is 1e-09 (row cost[wheat], column x[wheat]).
Empty rows of the Jacobian: constant.
Empty columns of the Jacobian: idle.`
	if got := strings.Join(res.Notes, "\n"); got != want {
		t.Errorf("got %s", got)
	}
}

// exchange is an economy of two goods, whose owner spends the leak more than the goods are worth.
func exchange(m *model.Model) (price model.Array, leak model.Expr) {
	price, leak = m.Vars("price", goods).Start(1), m.Param("leak", 0)
	income := m.Var("income").Start(1)
	m.Pair("market", price.At(0), c(3).Sub(income.Scale(0.3).Div(price.At(0))))
	m.Pair("market", price.At(1), c(2).Sub(income.Scale(0.7).Div(price.At(1))))
	m.Equation("budget", income.Sub(price.At(0).Scale(3), price.At(1).Scale(2), leak))
	return price, leak
}

func TestTheMarketOfANumeraireIsChecked(t *testing.T) {
	for name, fix := range map[string]func(*model.Model, model.Expr){
		"Fix":         func(m *model.Model, price model.Expr) { m.Fix(price, 2) },
		"an equation": func(m *model.Model, price model.Expr) { m.Equation("numeraire", c(4).Sub(price.Scale(2))) },
	} {
		t.Run(name, func(t *testing.T) {
			var m model.Model
			price, leak := exchange(&m)
			fix(&m, price.At(0))
			if res := outcome(t, &m, sparsencp.Solved); !near(res.Value(price.At(1)), 7, 1e-8) || res.Notes != nil {
				t.Errorf("got %v, with notes %q", res.X, res.Notes)
			}
			for _, amount := range []float64{0.5, -0.5} {
				m.Set(leak, amount)
				outcome(t, &m, sparsencp.Stalled, "price[wheat] with row market[wheat] is violated by 0.25", "Walras")
			}
		})
	}
}

// economy states an exchange economy with taxes as equations alone, in a random order and in random units. One market follows from the
// rest, but the rows that define a price index do not. The numeraire is fixed by fix, which returns what stands for it in the rows.
func economy(m *model.Model, seed uint64, fix func(*model.Model) model.Expr) (of, tax, leak model.Expr) {
	random := rand.New(rand.NewPCG(seed, 5))
	n := 2 + random.IntN(5)
	price := append([]model.Expr{fix(m)}, m.Vars("price", labels(n-1)).Free().Start(1).All()...)
	income, index, rate := m.Var("income").Free().Start(float64(n)), m.Var("index").Free().Start(1), m.Var("rate").Free().Start(0.1)
	tax, leak = m.Param("tax", 0.1), m.Param("leak", 0)
	earned, rows := leak, []model.Expr{index.Sub(model.Sum(price...).Scale(1 / float64(n))), rate.Mul(index).Sub(tax)}
	for i, p := range price {
		endowment, demand := c(1+random.Float64()), m.Var(fmt.Sprint("demand", i)).Free().Start(1)
		paid := p.Mul(c(1).Add(rate.Scale(float64(i))))
		rows = append(rows, demand.Mul(paid).Sub(income.Scale(1/float64(n))), endowment.Sub(demand))
		earned = earned.Add(endowment.Mul(p), demand.Mul(paid.Sub(p)))
	}
	rows = append(rows, income.Sub(earned))
	for _, i := range random.Perm(len(rows)) {
		m.Equation(fmt.Sprint("row", i), rows[i].Scale(math.Pow(10, 4*random.Float64()-2)))
	}
	return price[1], tax, leak
}

func TestAnEconomyOfEquationsHasOneToSpare(t *testing.T) {
	for name, way := range map[string]struct {
		fix     func(*model.Model) model.Expr
		leaking sparsencp.Status
	}{
		"Fix":      {func(m *model.Model) model.Expr { p := m.Var("numeraire"); m.Fix(p, 1); return p }, sparsencp.Stalled},
		"a number": {func(*model.Model) model.Expr { return c(1) }, ""},
	} {
		t.Run(name, func(t *testing.T) {
			for seed := range uint64(20) {
				var m model.Model
				price, tax, leak := economy(&m, seed, way.fix)
				if notes := strings.Join(outcome(t, &m, sparsencp.Solved).Notes, ""); strings.Contains(notes, "unique") || strings.Contains(notes, "more than") != (way.leaking == "") {
					t.Errorf("seed %d: got %q", seed, notes)
				}
				checkSensitivity(t, &m, price, tax, func(by float64) { m.Set(tax, 0.1+by) })
				m.Set(leak, 0.5)
				outcome(t, &m, way.leaking, "row", "Walras")
			}
		})
	}
}

func TestEqualBoundsDropAPairWithANote(t *testing.T) {
	var m model.Model
	price, leak := exchange(&m)
	price.At(0).Bounds(2, 2)
	if res := outcome(t, &m, sparsencp.Solved); res.Notes != nil {
		t.Errorf("got %q", res.Notes)
	}
	m.Set(leak, 0.5)
	outcome(t, &m, sparsencp.Solved, "market[wheat] = -0.25 (for price[wheat])")
}

func TestAVariableWithoutARowIsHeld(t *testing.T) {
	var m model.Model
	x, rate := m.Var("x"), m.Var("rate").Start(0.25)
	m.Var("unused").Start(7)
	m.Pair("profit", x, rate.Sub(c(1).Div(c(1).Add(x))))
	if res := outcome(t, &m, sparsencp.Solved, "Held at the start", "rate = 0.25, unused = 7."); !near(res.Value(x), 3, 1e-7) {
		t.Errorf("got %v", res.X)
	}
	y, z := m.Var("y").Start(1), m.Var("z").Start(1)
	m.Equation("share", y.Add(z).Sub(x))
	outcome(t, &m, sparsencp.Solved, "Underdetermined: ", "y, z")
	m.Inequality("floor", rate.Sub(c(0.1)))
	outcome(t, &m, "", "not square", "no equation is left for rate")
}

func TestAHeldVariableProvesNoInfeasibility(t *testing.T) {
	var m model.Model
	x, y := m.Var("x"), m.Var("y")
	m.Pair("r", x, y.Sub(c(1)))
	outcome(t, &m, "", "no equation is left for y")
}

func TestSlacknessAsAProductIsAPair(t *testing.T) {
	// Each form is zero where mu·(limit − v) is.
	forms := []func(mu, limit, v model.Expr) model.Expr{
		func(mu, limit, v model.Expr) model.Expr { return mu.Mul(limit.Sub(v)) },
		func(mu, limit, v model.Expr) model.Expr { return v.Sub(limit).Mul(mu).Scale(1e3) },
		func(mu, limit, v model.Expr) model.Expr { return mu.Mul(limit).Sub(v.Mul(mu)) },
	}
	for seed := range uint64(48) {
		// Plants meet a demand at the least cost. The answer is that of the same model with bounds and pairs.
		const n = 8
		var plain, m model.Model
		random, product, curved, sign := rand.New(rand.NewPCG(seed, 4)), forms[seed%3], seed&1 == 1, float64(seed&2)-1
		x, mu, nu, price := m.Vars("x", labels(n)), m.Vars("mu", labels(n)), m.Vars("nu", labels(n)), m.Var("price").Free()
		if sign < 0 {
			mu.Bounds(math.Inf(-1), 0)
		}
		y, plainPrice, scale := plain.Vars("x", labels(n)), plain.Var("price").Free(), m.Param("scale", 1)
		for i := range n {
			cost, capacity := 10+30*random.Float64(), 1+random.Float64()
			marginal := func(x model.Expr) model.Expr { return c(cost).Add(x) }
			used, limit := x.At(i), scale.Scale(capacity)
			if curved {
				marginal = func(x model.Expr) model.Expr { return c(cost).Add(model.Exp(x)) }
				used, limit = model.Exp(used), model.Exp(limit)
			}
			m.Equation(fmt.Sprint("stationary", i), marginal(x.At(i)).Add(mu.At(i).Scale(sign)).Sub(price, nu.At(i)))
			m.Inequality(fmt.Sprint("capacity", i), limit.Sub(used))
			m.Equation(fmt.Sprint("top", i), product(mu.At(i), limit, used))
			m.Equation(fmt.Sprint("bottom", i), x.At(i).Mul(nu.At(i)))
			plain.Pair("profit", y.At(i).Bounds(0, capacity), marginal(y.At(i)).Sub(plainPrice))
		}
		m.Equation("market", model.Sum(x.All()...).Sub(c(5), price.Scale(-0.01)))
		plain.Pair("market", plainPrice, model.Sum(y.All()...).Sub(c(5), plainPrice.Scale(-0.01)))
		res := solve(t, &m)
		if got, want := res.Value(price), solve(t, &plain).Value(plainPrice); !near(got, want, 1e-7) || res.Iterations > shortSearch || !(res.Residual <= 1e-8) {
			t.Fatalf("seed %d: got %v after %d iterations, want %v", seed, got, res.Iterations, want)
		}
		if seed < 12 {
			checkSensitivity(t, &m, price, scale, func(by float64) { m.Set(scale, 1+by) })
		}
	}
}
