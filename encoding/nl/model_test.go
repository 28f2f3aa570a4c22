package nl

import (
	"errors"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestRefusals(t *testing.T) {
	const pairs = "r|5 1 1|5 1 2|b|2 0|2 0"
	for _, c := range []struct{ file, want string }{
		{text(2, 2, pairs+"|O0 0|n1|O1 0|o41|v0"), "objective o1 is not constant"},
		{text(2, 2, pairs+"|O0 0|n1|G0 1|1 2"), "objective o0 is not constant: that is a job for an optimizer"},
		{strings.Replace(text(2, 2, pairs), " 0 0 0 0 0", " 0 1 0 0 0", 1), "integer variables are not supported: v1"},
		{strings.Replace(text(2, 2, pairs), " 0 0 0 0 0", " 0 0 0 2 0", 1), "integer variables are not supported: v0, v1"},
		{text(2, 2, pairs+"|S0 2 sosno|0 1|1 1"), "special ordered sets"},
		{text(2, 2, "r|5 1 1|5 1 1|b|2 0|2 0"), "variable v0 complements both row c0 and row c1"},
	} {
		res, err := mustRead(t, c.file).Solve(t.Context(), nil)
		if res != nil || !errors.Is(err, sparsencp.ErrInput) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}

func TestAConstantObjectiveIsIgnored(t *testing.T) {
	res, err := mustRead(t, text(1, 1, "C0|n-2|O0 1|o44|n1|G0 1|0 0|r|5 1 1|b|2 0|J0 1|0 1")).Solve(t.Context(), nil)
	if err != nil || !near(res.X[0], 2, 1e-8) {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestTheZeroModelIsBadInput(t *testing.T) {
	if _, err := new(Model).Solve(t.Context(), nil); !errors.Is(err, sparsencp.ErrInput) {
		t.Error(err)
	}
}

// A defined variable can make the Jacobian larger than the header says.
func TestJacobianLimit(t *testing.T) {
	file := text(3, 3, "V3 0 0|o54|3|v0|v1|v2|C0|v3|C1|v3|C2|v3|r|4 0|4 0|4 0|b|3|3|3")
	m, err := Read(strings.NewReader(file), encoding.Limits{Nonzeros: 8})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := m.Solve(t.Context(), nil); !errors.Is(err, encoding.ErrLimit) || !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("got %v", err)
	}
}
