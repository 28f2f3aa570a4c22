package sparsencp_test

import (
	"fmt"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// With an incomplete factorization of HᵀH in the place of one of H, these steps take hundreds.
func TestLeastSquaresStepsTakeFewKrylovIterations(t *testing.T) {
	const mostPerStep = 50
	for _, c := range []struct {
		method sparsencp.Method
		family string
		n      int
	}{{sparsencp.SmoothingLM{}, "obstacle2d", 576}, {sparsencp.TrustRegion{}, "monotone", 300}} {
		for _, linear := range []sparsencp.Linear{sparsencp.LinearCG, sparsencp.LinearGMRES} {
			t.Run(fmt.Sprint(c.method, "/", linear), func(t *testing.T) {
				res := mustSolve(t, named(t, c.family, c.n), &sparsencp.Settings{Method: c.method, Linear: linear})
				if res.LinearIterations == 0 || res.LinearIterations > mostPerStep*res.Iterations {
					t.Errorf("%d Krylov iterations in %d steps", res.LinearIterations, res.Iterations)
				}
			})
		}
	}
}
