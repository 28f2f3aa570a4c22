package main

import (
	"bytes"
	"math"
	"testing"

	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/nl"
	"github.com/sparsencp/ncp/sparsencp"
)

// mixed has the shared expression s = 2·v0 + v1², the equation s + v0 = 15, and 0 ≤ v1 ≤ 3 against v0·v1 + v1 − 20. Its solution is (2, 3).
const mixed = "g3 1 1 0\n2 2 0 0 1\n2 0 0 1 0 0\n0 0\n2 0 0\n0 0 0 1\n0 0 0 0 0\n4 0\n0 0\n0 1 0 0 0\n" +
	"V2 1 0\n0 2\no5\nv1\nn2\nC0 # first\nv2\nC1\no54\n3\no2\nv0\nv1\nn-15\nn-5\nx2\n0 2\n1 3\n" +
	"r\n4 15\n5 3 2\nb\n3\n0 0 3\nk1\n2\nJ0 2\n0 1\n1 0\nJ1 2\n0 0\n1 1\n"

func TestARestatedModelHasTheSameSolutionInOtherUnits(t *testing.T) {
	widest := 0.0
	for seed := 1; seed <= 20; seed++ {
		text, err := restate([]byte(mixed), "mixed", seed)
		if err != nil {
			t.Fatal(err)
		}
		model, err := nl.Read(bytes.NewReader(text), encoding.Limits{})
		if err != nil {
			t.Fatal(err)
		}
		start, _ := model.Solve(t.Context(), &sparsencp.Settings{EvaluateOnly: true})
		res, err := model.Solve(t.Context(), nil)
		if err != nil {
			t.Fatal(err)
		}
		// The old start was the solution, and the rows' ratio to their old values is their weight.
		for j, x := range res.X {
			if shift := math.Abs(start.X[j]/x - 1); shift > startShift || shift < 1e-6 {
				t.Errorf("seed %d: variable %d starts at %g, and ends at %g", seed, j, start.X[j], x)
			}
		}
		for _, factor := range []float64{2 / res.X[0], 3 / res.X[1], res.F[0] / 15, res.F[1] / -11} {
			widest = max(widest, math.Abs(math.Log10(factor)))
		}
	}
	if !(widest > decades-0.5 && widest <= decades) {
		t.Errorf("the units change by up to %g powers of ten", widest)
	}
}

func TestAboutHalfOfTheModelsAreHeldOut(t *testing.T) {
	listed, err := readManifest(manifestText, "")
	if err != nil {
		t.Fatal(err)
	}
	counts := map[string]int{}
	for _, p := range restated(listed, 1) {
		counts[p.family]++
	}
	if counts["restated-tuned"] != 157 || counts["restated-held-out"] != 154 {
		t.Error(counts)
	}
}
