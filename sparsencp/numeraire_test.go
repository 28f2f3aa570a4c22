package sparsencp_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

func valuesOnly(n int, f func(dst, x []float64)) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error { f(dst, x); return nil }}}
}

// workshop makes bread from one unit each of labour and land, and taxes wages. Its variables are the wage,
// the rent, the price, the income and the output. The output is 2, and the rent is 1 + tax times the wage.
func workshop(dst, x []float64, tax float64) {
	wage, rent, price, income, output := x[0], x[1], x[2], x[3], x[4]
	cost := math.Sqrt((1 + tax) * wage * rent)
	labour := output * cost / (2 * (1 + tax) * wage)
	dst[0], dst[1], dst[2] = 1-labour, 1-output*cost/(2*rent), output-income/price
	dst[3], dst[4] = income-wage-rent-tax*wage*labour, cost-price
}

func wantWorkshop(t *testing.T, x []float64, tax float64) {
	t.Helper()
	wantNear(t, []float64{x[1] / x[0], x[4]}, []float64{1 + tax, 2}, 1e-6)
}

func TestTheNumeraireIsAPriceAtItsStart(t *testing.T) {
	p := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) })
	p.Names = []string{"wage", "rent", "price", "income", "output"}
	for _, level := range []float64{1e-10, 1, 300} {
		res := mustSolve(t, p, &sparsencp.Settings{X0: []float64{level, level, level, 2 * level, 2}})
		wantWorkshop(t, res.X, 0.5)
		if len(res.Numeraires) != 1 {
			t.Fatalf("level %g: held %v", level, res.Numeraires)
		}
		held := res.Numeraires[0]
		named := func(s sparsencp.Stage) bool { return s.Name == "numeraire" && strings.HasSuffix(s.Outcome, held.Name) }
		if held.Index > 2 || held.Name != p.Names[held.Index] || held.Value != level || res.X[held.Index] != level || !slices.ContainsFunc(res.Stages, named) {
			t.Errorf("level %g: held %+v in the stages %+v", level, held, res.Stages)
		}
	}
}

func TestOtherFormsOfAnEconomy(t *testing.T) {
	start := []float64{1, 1, 1, 2, 2}
	plain := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) })
	free, floored := plain, plain
	free.Lower, floored.Lower = filled(5, -inf), filled(5, 1e-9)
	for name, p := range map[string]sparsencp.Problem{
		"free variables": free,
		"a floor":        floored,
		"defined at zero": valuesOnly(5, func(dst, x []float64) {
			spent := x[4] * math.Sqrt(1.5*x[0]*x[1])
			dst[0], dst[1], dst[2] = x[0]-spent/3, x[1]-spent/2, x[2]*x[4]-x[3]
			dst[3], dst[4] = x[3]-x[0]-x[1]-spent/6, math.Sqrt(1.5*x[0]*x[1])-x[2]
		}),
		"a variable of degree -1": valuesOnly(5, func(dst, x []float64) {
			workshop(dst, []float64{x[0], x[1], x[2], 4 / x[3], x[4]}, 0.5)
			dst[3] = -dst[3]
		}),
	} {
		t.Run(name, func(t *testing.T) { wantWorkshop(t, mustSolve(t, p, &sparsencp.Settings{X0: start}).X, 0.5) })
	}
	t.Run("no start", func(t *testing.T) { wantWorkshop(t, mustSolve(t, plain, nil).X, 0.5) })
}

func TestSeparateEconomiesGetANumeraireEach(t *testing.T) {
	p := valuesOnly(10, func(dst, x []float64) { workshop(dst, x, 0.5); workshop(dst[5:], x[5:], 0.2) })
	res := mustSolve(t, p, &sparsencp.Settings{X0: []float64{1, 1, 1, 2, 2, 1, 1, 1, 2, 2}})
	wantWorkshop(t, res.X, 0.5)
	wantWorkshop(t, res.X[5:], 0.2)
	if len(res.Numeraires) != 2 {
		t.Errorf("held %v", res.Numeraires)
	}
}

func TestManyEconomiesCostNoMoreEvaluationsThanFew(t *testing.T) {
	evaluations := map[int]int{}
	for _, count := range []int{20, 2000} {
		tax := func(k int) float64 { return float64(k) / float64(count) }
		pattern := csr.NewBuilder(5*count, 5*count)
		for k := range 25 * count {
			pattern.Add(k/5, k/25*5+k%5, 1)
		}
		f := valuesOnly(5*count, func(dst, x []float64) {
			for k := range count {
				workshop(dst[5*k:], x[5*k:], tax(k))
			}
		}).F.(sparsencp.Nonlinear)
		f.Pattern = pattern.Matrix()
		res := mustSolve(t, sparsencp.Problem{F: f}, &sparsencp.Settings{X0: slices.Repeat([]float64{1, 1, 1, 2, 2}, count)})
		held := map[int]bool{}
		for _, numeraire := range res.Numeraires {
			held[numeraire.Index/5] = res.X[numeraire.Index] == 1
		}
		for k := range count {
			wantWorkshop(t, res.X[5*k:], tax(k))
			if !held[k] {
				t.Fatalf("economy %d of %d has no numeraire", k, count)
			}
		}
		evaluations[count] = res.Evaluations
	}
	if evaluations[2000] > 2*evaluations[20] {
		t.Errorf("evaluations by economies: %v", evaluations)
	}
}

func TestAFreeGoodIsNoNumeraire(t *testing.T) {
	// A unit of air goes with each loaf. It is the numeraire while it is scarce, and then becomes plentiful.
	supply := 1.99
	s := newSolver(t, valuesOnly(6, func(dst, x []float64) {
		air, loaves := x[0], x[4]/(x[3]+x[0])
		workshop(dst[1:], []float64{x[1], x[2], x[3], x[3] * loaves, x[5]}, 0.5)
		dst[0], dst[4] = supply+x[1]/(x[1]+air)-loaves, dst[4]+air*(loaves-supply-x[1]/(x[1]+air))
	}), &sparsencp.Settings{X0: []float64{90, 1, 1, 1, 190, 2}})
	if res, err := s.Solve(bg); err != nil || len(res.Numeraires) != 1 || res.Numeraires[0].Index != 0 {
		t.Fatalf("held %v: %v", res.Numeraires, err)
	}
	supply = 5
	res, err := s.Solve(bg)
	if err != nil || len(res.Numeraires) != 1 || res.Numeraires[0].Index == 0 || res.X[0] > 1e-8 {
		t.Fatalf("held %v at %v: %v", res.Numeraires, res.X, err)
	}
	wantWorkshop(t, res.X[1:], 0.5)
}

func TestPricesTooLargeForTheToleranceAreStillSolved(t *testing.T) {
	const level = math.Pi * 1e13
	for tax := 0.1; tax < 1; tax += 0.1 {
		p, price := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, tax) }), (1+tax)*level
		res := mustSolve(t, p, &sparsencp.Settings{X0: []float64{level, price, price * (1 + 4e-16), 2 * price, 2}})
		wantWorkshop(t, res.X, tax)
		if len(res.Numeraires) != 1 || res.Iterations > 4 {
			t.Errorf("held %v after %+v", res.Numeraires, res.Stages)
		}
	}
}

func TestACollapseIsNeverASolution(t *testing.T) {
	// Income leaks, so that only the level zero balances the books.
	leaky := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5); dst[3] += 0.1 * x[0] })
	start := []float64{1, 1, 1, 2, 2}
	if res, _ := mustEnd(t, leaky, &sparsencp.Settings{X0: start}, sparsencp.Stalled); !strings.Contains(res.Advice, "Walras") {
		t.Error(res.Advice)
	}
	// With G there is no numeraire to hold.
	generalized := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) })
	generalized.G = valuesOnly(5, func(dst, x []float64) { copy(dst, x) }).F
	if res, err := sparsencp.Solve(bg, generalized, &sparsencp.Settings{X0: start, MaxIterations: 300}); err == nil {
		wantWorkshop(t, res.X, 0.5)
	}
}

func TestALargeEconomyWithValuesOnlyDoesNotCollapse(t *testing.T) {
	// One consumer owns a unit of each good, and spends the share weight(g)/total on it.
	const goods = 3100
	weight := func(g int) float64 { return 1 + float64(g%3) }
	total := 0.0
	for g := range goods {
		total += weight(g)
	}
	p := valuesOnly(goods+1, func(dst, x []float64) {
		dst[goods] = x[goods]
		for g, price := range x[:goods] {
			dst[g] = price - weight(g)/total*goods*x[goods]*price/math.Sqrt(price*price)
			dst[goods] -= price / goods
		}
	})
	x := mustSolve(t, p, &sparsencp.Settings{X0: filled(goods+1, 1e-9)}).X
	wantNear(t, []float64{x[1] / x[0], x[2] / x[0]}, []float64{2, 3}, 1e-5)
}

func TestASolutionThatIsZeroOrTinyStaysSolved(t *testing.T) {
	for name, c := range map[string]struct {
		f    func(dst, x []float64)
		want []float64
		tol  float64
	}{
		"zero":             {func(dst, x []float64) { dst[0], dst[1] = x[0]*x[0]+x[1]*x[1], x[0]*x[1]+x[1]*x[1] }, []float64{0, 0}, 1e-3},
		"zero, of a root":  {func(dst, x []float64) { dst[0], dst[1] = 2*x[0]-math.Sqrt(x[0]*x[1]), 3*x[1]-x[0] }, []float64{0, 0}, 1e-7},
		"tiny":             {func(dst, x []float64) { dst[0], dst[1] = x[0]+x[1]*x[1]-1e-9, x[1]-x[0] }, []float64{1e-9, 1e-9}, 1e-8},
		"tiny, of a ratio": {func(dst, x []float64) { dst[0], dst[1] = x[0]+x[1]-3e-6, math.Log(x[1]/x[0]/2) }, []float64{1e-6, 2e-6}, 1e-10},
	} {
		t.Run(name, func(t *testing.T) {
			wantNear(t, mustSolve(t, valuesOnly(2, c.f), &sparsencp.Settings{X0: []float64{1, 2}}).X, c.want, c.tol)
		})
	}
}

func TestASeriesKeepsItsNumeraire(t *testing.T) {
	var tax float64
	s := newSolver(t, valuesOnly(5, func(dst, x []float64) { workshop(dst, x, tax) }), &sparsencp.Settings{X0: []float64{3, 3, 3, 6, 2}})
	var first []sparsencp.Numeraire
	for _, tax = range []float64{0.5, 0.6, 0.1} {
		res, err := s.Solve(bg)
		if err != nil {
			t.Fatal(err)
		}
		wantWorkshop(t, res.X, tax)
		if first == nil {
			first = res.Numeraires
		}
		if len(first) != 1 || !slices.Equal(res.Numeraires, first) {
			t.Fatalf("held %v after %v", res.Numeraires, first)
		}
	}
	d, err := s.Sensitivity(bg)
	if err != nil {
		t.Fatal(err)
	}
	// The derivative by the tax, from the change in F at the solution.
	const step = 1e-6
	res, _ := s.Solve(bg)
	x, change := res.X, make([]float64, 5)
	workshop(change, x, tax+step)
	dx, err := d.Derivative(bg, sparsencp.Change{F: change})
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, []float64{dx[first[0].Index], (dx[1]*x[0] - x[1]*dx[0]) / (x[0] * x[0]) / step}, []float64{0, 1}, 1e-2)
}
