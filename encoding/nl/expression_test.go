package nl

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp"
)

// formulas gives the value of each operator at v0 = 0.5, v1 = 3.
var formulas = map[string]float64{
	"o0|v0|v1": 3.5, "o1|v0|v1": -2.5, "o2|v0|v1": 1.5, "o3|v1|v0": 6, "o2|v1|v1": 9,
	"o4|v1|o2|v0|n2.5": 0.5, "o55|v1|o2|v0|n2.5": 2, "o6|v1|v0": 2.5, "o6|v0|v1": 0,
	"o5|v0|v1": 0.125, "o5|v1|n2": 9, "o5|o16|v1|n3": -27, "o5|n4|v0": 2, "o5|v1|n1": 3, "o5|v1|n0": 1,
	"o11|3|v1|v0|n2": 0.5, "o12|3|v0|v1|n2": 3, "o12|1|v0": 0.5, "o54|4|v0|v1|s-2|l100000": 100001.5,
	"o13|v0": 0, "o14|v0": 1, "o15|o1|v0|v1": 2.5, "o15|v1": 3, "o16|v0": -0.5,
	"o37|v0": math.Tanh(0.5), "o38|v0": math.Tan(0.5), "o39|v1": math.Sqrt(3), "o40|v0": math.Sinh(0.5),
	"o41|v0": math.Sin(0.5), "o42|v1": math.Log10(3), "o43|v1": math.Log(3), "o44|v0": math.Exp(0.5),
	"o45|v0": math.Cosh(0.5), "o46|v0": math.Cos(0.5), "o47|v0": math.Atanh(0.5), "o48|v0|v1": math.Atan2(0.5, 3),
	"o49|v0": math.Atan(0.5), "o50|v1": math.Asinh(3), "o51|v0": math.Pi / 6, "o52|v1": math.Acosh(3), "o53|v0": math.Pi / 3,

	"o35|o22|v0|v1|v0|v1": 0.5, "o35|o23|v1|v0|v0|v1": 3, "o35|o24|v0|v1|v0|v1": 3,
	"o35|o28|v1|v0|v0|v1": 0.5, "o35|o29|v0|v1|v0|v1": 3, "o35|o30|v0|v1|v0|v1": 0.5,
	"o35|o22|v0|v0|v0|v1": 3, "o35|o23|v0|v0|v0|v1": 0.5, "o35|o29|v0|v0|v0|v1": 3, "o35|o28|v0|v0|v0|v1": 0.5,
	"o35|o34|o22|v0|v1|v0|v1": 3, "o35|o20|o22|v1|v0|o22|v0|v1|v0|v1": 0.5, "o35|o21|o22|v0|v1|o22|v1|v0|v0|v1": 3,
	"o35|o70|3|n1|o22|v0|v1|o22|v1|v0|v0|v1": 3, "o35|o71|3|n0|o22|v1|v0|o22|v0|v1|v0|v1": 0.5,

	"o64|3|n-1|n1|n2|n2|n5|v0":   -0.5,
	"o64|3|n-1|n1|n2|n2|n5|v1":   -1 + 2 + 5,
	"o64|3|n7|n-2|n4|n-1|n10|v0": 5,

	"V2 2 0|0 2|1 -1|o2|v0|v1|V3 0 0|o2|v2|v2|C0|o0|v3|v2": -0.25,
}

// rareFormulas are forms that few writers use, or only recent ones.
var rareFormulas = map[string]float64{"o76|v1|n3": 27, "o77|v1": 9, "o78|n4|v0": 2, "o54|0": 0,
	"o79|v0": 1 / (1 + math.Exp(-0.5)), "o80|v1|v0": math.Sqrt(3), "o80|o16|v1|v0": -math.Sqrt(3), "o80|o16|v1|n2": -9}

func TestOperators(t *testing.T) {
	for _, table := range []map[string]float64{formulas, rareFormulas} {
		for expression, want := range table {
			t.Run(expression, func(t *testing.T) {
				m, x := mustRead(t, formula(expression)), []float64{0.5, 3}
				if got, _ := evaluate(t, m, x); !near(got[0], want, 1e-15) {
					t.Errorf("got %v, want %v", got[0], want)
				}
				if checkDifferences(t, m, x) != 2 {
					t.Error("undefined near the point")
				}
			})
		}
	}
}

func TestLinearTermsWrittenAsExpressions(t *testing.T) {
	f, err := bodies(t, mustRead(t, text(2, 2, `V2 1 0|0 2|o3|v1|n4|C0|o54|3|o2|o39|n9|v2|o5|v0|n1|o5|v1|n0
		C1|o35|o22|n1|n2|o1|v1|o16|v2|o44|v0|r|5 1 1|5 3 2|b|2 0|0 -1 1`))).Map()
	a, ok := f.(sparsencp.Affine)
	if !ok || !mat.Equal(a.M, mat.NewDense(2, 2, []float64{7, 0.75, 2, 1.25})) || !slices.Equal(a.Q, []float64{1, 0}) {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestNonlinearIsNotTakenForLinear(t *testing.T) {
	for _, expression := range []string{"o2|v0|v0", "o3|n1|v0", "o15|v0", "o5|n2|v0", "o35|v0|n1|n2", "o64|2|n1|n0|n2|v0", "o2|n2|o41|v0"} {
		f, err := bodies(t, mustRead(t, text(1, 1, "C0|"+expression+"|r|5 1 1|b|2 0"))).Map()
		if _, ok := f.(sparsencp.Nonlinear); !ok {
			t.Errorf("%s: got a %T, %v", expression, f, err)
		}
	}
}

func TestShortOpcodes(t *testing.T) {
	file := packed(formula("o2|v0|v1"), binary.LittleEndian)
	file = "z" + strings.Replace(file[1:], "o\x02\x00\x00\x00", "o\x02\x00", 1)
	if got, _ := evaluate(t, mustRead(t, file), []float64{0.5, 3}); got[0] != 1.5 {
		t.Errorf("got %v", got[0])
	}
}

func TestDomainErrorsAreNeverHidden(t *testing.T) {
	const root = ": sqrt of v1 = -1"
	for expression, operation := range map[string]string{ // at v0 = 0, v1 = −1
		"o43|v1": ": log of v1 = -1", "o39|v1": root, "o5|v1|n0.5": ": v1 = -1 to the power 0.5", "o5|v0|v1": ": v0 = 0 to the power v1 = -1",
		"o52|v0": ": acosh of v0 = 0", "o4|v1|v0": ": division of v1 = -1 by v0 = 0", "o44|o43|v0": ": log of v0 = 0",
		"o3|n1|o3|n1|v0": ": division of 1 by v0 = 0", "o37|o47|v1": ": atanh of v1 = -1", "o5|o39|v1|n0": root, "o5|n1|o39|v1": root,
		"o11|2|n-inf|o39|v1": "", "o35|o22|o39|v1|n1|n2|n3": root, "o35|o34|o22|o39|v1|n1|n2|n3": root, "o2|n0|o43|v1": ": log of v1 = -1",
		"o43|o2|v1|v0": ": log of 0, where v0 = 0, v1 = -1",
	} {
		err := bodies(t, mustRead(t, formula(expression))).Values(make([]float64, 1), []float64{0, -1})
		if err == nil || err.Error() != "row c0 is undefined"+operation {
			t.Errorf("%s: got %v", expression, err)
		}
	}
}

func TestSingularitiesStayInTheirEntries(t *testing.T) {
	inf := math.Inf(1)
	for expression, want := range map[string][3]float64{ // value and gradient at v0 = 0, v1 = −1
		"o0|o39|v0|o2|n2|v1":              {-2, inf, 2},
		"o2|v1|o39|v0":                    {0, -inf, 0},
		"o39|o2|v0|o16|v1":                {0, inf, 0},
		"o2|v0|o39|v0":                    {0, 0, 0},
		"o5|v0|o1|n1|v1":                  {0, 0, 0},
		"o39|o12|2|v1|n0":                 {0, 0, 0},
		"o35|o29|v0|n0|o43|v0|v1":         {-1, 0, 1},
		"o35|o23|v1|n0|v0|o39|v1":         {0, 1, 0},
		"o35|o21|v0|o43|v0|n5|v1":         {-1, 0, 1},
		"o35|o20|v1|o43|v0|v1|n5":         {-1, 0, 1},
		"o3|n1|o0|n1|o44|o2|n-1000|v1":    {0, 0, 0},
		"o64|2|n3|n0|n5|v0":               {0, 5, 0},
		"V2 0 0|o43|v1|C0|o35|v0|v2|v1":   {-1, 0, 1},
		"V2 0 0|o39|v0|C0|o0|o2|v0|v2|v1": {-1, 0, 1},
	} {
		value, jacobian := evaluate(t, mustRead(t, formula(expression)), []float64{0, -1})
		if got := [3]float64{value[0], jacobian.At(0, 0), jacobian.At(0, 1)}; got != want {
			t.Errorf("%s: got %v, want %v", expression, got, want)
		}
	}
}

func TestDeepExpression(t *testing.T) {
	const depth = 200_000
	m := mustRead(t, formula(strings.Repeat("o0|v1|", depth)+"v0"))
	value, jacobian := evaluate(t, m, []float64{1, 2})
	if value[0] != 1+2*depth || jacobian.At(0, 0) != 1 || jacobian.At(0, 1) != depth {
		t.Errorf("got %v with the gradient %v", value, jacobian.Val)
	}
}

// Each defined variable uses the one before twice: 2⁶⁰ paths lead to v0.
func TestSharedExpressionsAreVisitedOnce(t *testing.T) {
	var chain strings.Builder
	chain.WriteString("V2 0 0|v0|")
	for k := 3; k <= 62; k++ {
		fmt.Fprintf(&chain, "V%d 0 0|o0|v%d|v%[2]d|", k, k-1)
	}
	if _, jacobian := evaluate(t, mustRead(t, formula(chain.String()+"C0|v62")), []float64{1, 0}); jacobian.At(0, 0) != 1<<60 {
		t.Errorf("got %v", jacobian.Val)
	}
}

func TestEvaluationDoesNotAllocate(t *testing.T) {
	s, dst, x := bodies(t, mustRead(t, everything)), make([]float64, 3), []float64{1, 2, 3}
	if n := testing.AllocsPerRun(10, func() { _ = s.Values(dst, x); s.Jacobian(x) }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
