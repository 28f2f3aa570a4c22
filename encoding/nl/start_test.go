package nl

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestVariablesWithoutAStartAreTheSolversToChoose(t *testing.T) {
	for name, c := range map[string]struct {
		file string
		want []float64
	}{
		// The second variable has two roots, and its start picks one.
		"a divisor":            {text(2, 2, "C0|o3|n12|v0|C1|o5|v1|n2|x1|1 -3|r|4 4|4 4|b|2 0|3"), []float64{3, -2}},
		"a free logarithm":     {text(2, 2, "C0|o43|v0|C1|o5|v1|n2|x1|1 -3|r|4 0|4 4|b|3|3"), []float64{1, -2}},
		"a free root":          {text(2, 2, "C0|o39|v0|C1|o5|v1|n2|x1|1 -3|r|4 3|4 4|b|3|3"), []float64{9, -2}},
		"beyond a started one": {text(3, 3, "C0|o43|o1|v0|o2|v1|v1|C1|o5|v1|n2|C2|o43|o1|n0.25|v2|x1|1 -3|r|4 0|4 4|4 0|b|2 0|3|3"), []float64{5, -2, -0.75}},
		"zero for no start":    {text(2, 2, "C0|o3|n12|v0|C1|o5|v1|n2|x2|0 0|1 -3|r|4 4|4 4|b|2 0|3"), []float64{3, -2}},
		"outside its bounds":   {text(2, 2, "C0|o3|n12|v0|C1|o5|v1|n2|x2|0 -1|1 -3|r|4 4|4 4|b|2 0|3"), []float64{3, -2}},
	} {
		res, err := mustRead(t, c.file).Solve(t.Context(), nil)
		if err != nil || !slices.EqualFunc(res.X, c.want, func(a, b float64) bool { return near(a, b, 1e-7) }) {
			t.Errorf("%s: got %v, %v", name, res, err)
		}
	}
	given := text(2, 2, "C0|o3|n12|o1|v0|n1|C1|o5|v1|n2|x2|0 1|1 -3|r|4 4|4 4|b|2 0|3")
	if _, err := mustRead(t, given).Solve(t.Context(), nil); !errors.Is(err, sparsencp.ErrEvaluation) {
		t.Errorf("a start that was given: %v", err)
	}
}

func TestEvaluateOnlyJudgesTheFile(t *testing.T) {
	// x ≥ 0 ⟂ x² − 4 by way of a helper, and y = 1 within its bounds and below an inequality.
	const model = "C1|o16|o5|v0|n2|r|5 1 1|4 -4|4 1|1 5|b|2 0|3|0 0 1|J0 1|1 1|J1 1|1 1|J2 1|2 1|J3 1|2 LIMIT"
	for _, c := range []struct {
		limit    string
		x0       []float64
		residual float64
		worst    string
	}{
		{"1", []float64{2, 77, 1}, 0, ""},
		{"1", []float64{1, 0, 1}, 3, "v0 with row c0"},
		{"1", []float64{2, 0, 3}, 2, "row c2"},
		{"7", []float64{2, 0, 1}, 2, "row c3"},
	} {
		m := mustRead(t, text(3, 4, strings.Replace(model, "LIMIT", c.limit, 1)))
		res, err := m.Solve(t.Context(), &sparsencp.Settings{X0: c.x0, EvaluateOnly: true})
		if res.Residual != c.residual || res.Iterations != 0 || res.X[0] != c.x0[0] || res.X[2] != c.x0[2] || (err == nil) != (c.residual == 0) ||
			err != nil && (res.Status != sparsencp.IterationLimit || res.Violations[0].Name != c.worst) {
			t.Errorf("from %v: got %+v, %v", c.x0, res, err)
		}
	}
}

func TestTheZeroModelIsBadInput(t *testing.T) {
	if _, err := new(Model).Solve(t.Context(), nil); !errors.Is(err, sparsencp.ErrInput) {
		t.Error(err)
	}
}

func TestAStopAtAnyPollLeavesAPoint(t *testing.T) {
	m := mustRead(t, text(2, 2, "C0|o3|n12|v0|C1|o5|v1|n2|x1|1 -3|r|4 4|4 4|b|2 0|3"))
	for polls := 0; ; polls++ {
		res, err := m.Solve(countdown.After(t.Context(), polls), nil)
		if err == nil {
			return
		}
		if res == nil || res.Status != sparsencp.Canceled || len(res.X) != 2 {
			t.Fatalf("after %d polls: %+v, %v", polls, res, err)
		}
	}
}
