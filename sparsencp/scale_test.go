package sparsencp_test

import (
	"math"
	"testing"

	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestScaleLetsEveryMethodSolveP0(t *testing.T) {
	p := generate(t, "p0", lcpgen.Options{N: 300}).Problem
	if _, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Method: sparsencp.SmoothingLM{}, MaxIterations: 200}); err == nil {
		t.Error("the problem needs no scaling")
	}
	for _, method := range published {
		mustSolve(t, p, &sparsencp.Settings{Method: method, Scale: true, MaxIterations: 200})
	}
}

func TestScaleKeepsBoundsStartsAndSeries(t *testing.T) {
	p := denseLCP([]float64{-4e6, 7, -9e-3, 1}, 1e6, 0, 1e6, 5, 1, 1, 0, 1, -1e-3, -1e-3, 4e-3, 0, 1, 2, 0, 1)
	p.Lower, p.Upper = []float64{0, 2, -inf, 0}, []float64{inf, 2, inf, 5}
	for _, method := range allMethods {
		s, err := sparsencp.NewSolver(p, &sparsencp.Settings{Method: method, Scale: true, X0: []float64{2, 2, 2, 2}})
		if err != nil {
			t.Fatal(err)
		}
		for _, want := range [][]float64{{1, 2, 3, 0}, {5, 2, 4, 0}} {
			res, err := s.Solve(bg)
			if err != nil {
				t.Fatalf("%s: %v", method, err)
			}
			wantNear(t, res.X, want, 1e-4)
			if err := s.SetQ([]float64{-9e6, 7, -9e-3, 1}); err != nil {
				t.Fatal(err)
			}
		}
	}
}

func TestScaleEquilibratesTheRowsOfANonlinearMap(t *testing.T) {
	// Unscaled, the damping of SmoothingLM is far above the square of this derivative.
	p := scalar(func(x float64) float64 { return 1e-6 * (math.Exp(x) - 2) }, func(x float64) float64 { return 1e-6 * math.Exp(x) })
	generalized := p
	generalized.G = denseLCP([]float64{1}, 1).F
	for _, p := range []sparsencp.Problem{p, generalized} {
		settings := sparsencp.Settings{Method: sparsencp.SmoothingLM{}, Tolerance: 1e-13, MaxIterations: 20}
		mustEnd(t, p, &settings, sparsencp.IterationLimit)
		settings.Scale = true
		wantNear(t, mustSolve(t, p, &settings).X, []float64{math.Ln2}, 1e-6)
	}
}
