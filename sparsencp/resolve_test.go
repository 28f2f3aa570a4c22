package sparsencp_test

import (
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// drifting returns a function that adds a slightly different constant to F and solves again. It has solved twice already.
func drifting(t testing.TB, p sparsencp.Problem, method sparsencp.Method) (resolve func() *sparsencp.Result) {
	first := mustSolve(t, p, nil)
	f, shift := p.F.(sparsencp.Nonlinear), 0.0
	value := f.Value
	f.Value = func(dst, x []float64) error {
		err := value(dst, x)
		for i := range dst {
			dst[i] += shift
		}
		return err
	}
	p.F = f
	s := newSolver(t, p, &sparsencp.Settings{Method: method, X0: first.X, Threads: 1})
	resolve = func() *sparsencp.Result {
		shift = 1e-3 - shift
		res, err := s.Solve(bg)
		if err != nil || res.Iterations == 0 {
			t.Fatal(res.Iterations, err)
		}
		return res
	}
	resolve()
	resolve()
	return resolve
}

func TestANonlinearResolveKeepsItsAnalysisAndWorkspaces(t *testing.T) {
	for name, p := range map[string]sparsencp.Problem{"chain": cubic(t, named(t, "ahn", 900)), "grid": cubic(t, named(t, "obstacle2d", 900))} {
		resolve := drifting(t, p, nil)
		allocations := testing.AllocsPerRun(10, func() {
			if res := resolve(); res.Times.Analyze > 0 {
				t.Errorf("%s: the pattern was analysed again", name)
			}
		})
		if allocations > 0 {
			t.Errorf("%s: %g allocations", name, allocations)
		}
	}
}
