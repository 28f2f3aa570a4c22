package linstep

import (
	"math"
	"slices"
	"testing"
)

// lateShift is that of a late interior-point step: huge for every nth variable, and tiny for the rest.
func lateShift(n, every int) []float64 {
	shift := slices.Repeat([]float64{1e-8}, n)
	for i := 0; i < n; i += every {
		shift[i] = 1e6
	}
	return shift
}

func TestTheSplittingInvertsWhatTheShiftLeaves(t *testing.T) {
	s, j := newTestStep(""), grid(10, 4, 0.5)
	shift, held := lateShift(j.Rows, 3), holdFirst(j.Rows, 2)
	s.Set(Restriction{J: j, Shift: shift, Held: held})
	p := splitting{inner: LinearSolver{Config: s.Config.directOnly()}}
	if ok, err := p.factor(bg, &s.policy.matrix, math.Inf(1)); !ok {
		t.Fatalf("no factors: %v", err)
	}
	r, z, rest := slices.Repeat([]float64{1}, j.Rows), make([]float64, j.Rows), make([]float64, j.Rows)
	p.Apply(z, r)
	for i := range z {
		if !held[i] && i%3 != 0 {
			rest[i] = z[i]
		}
	}
	got := times(j.Matrix, rest)
	for i := range got {
		switch {
		case held[i]:
			got[i], r[i] = 1e6*z[i], 0
		case i%3 == 0:
			got[i] = (4 + shift[i]) * z[i]
		default:
			got[i] += shift[i] * z[i]
		}
	}
	wantNear(t, got, r, 1e-12)
}

func TestTheSplittingTakesOverWhereIncompleteFactorsFail(t *testing.T) {
	s, j := newTestStep(""), grid(45, 0.5, 0.05)
	s.Set(Restriction{J: j})
	predict(t, s, 1e6)
	s.Set(Restriction{J: j, Shift: lateShift(j.Rows, 31)})
	solveRandom(t, s, 1e-8)
	wantSolver(t, s, "gmres+lu", analysisCost, 3*analysisCost)
	wantReason(t, s, "nearly singular")

	// The next step starts with it.
	*s.Config.Stats = Stats{}
	s.Set(Restriction{J: j, Shift: lateShift(j.Rows, 37)})
	solveRandom(t, s, 1e-8)
	wantSolver(t, s, "gmres+lu", 1, 10)
}

func TestACostlySplittingIsNotUsed(t *testing.T) {
	s, j := newTestStep(""), waves()
	s.Set(Restriction{J: j, Shift: lateShift(j.Rows, 11)})
	s.policy.switchTo(thresholdKrylov, "")
	p := splitting{inner: LinearSolver{Config: s.Config.directOnly()}}
	_, err := p.factor(bg, &s.policy.matrix, 0)
	must(t, err)
	cost, err := p.inner.policy.factored.Cost(bg)
	must(t, err)
	for _, share := range []float64{0.9, 1.1} {
		must(t, s.policy.trySplitting(bg, share*cost))
		if used := s.policy.method == splittingKrylov; used != (share > 1) {
			t.Errorf("for %g of its cost: %t", share, used)
		}
	}
}
