package sparsencp_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/precond"
	"github.com/sparsencp/ncp/sparsencp"
)

func TestEveryMethodWithEveryLinearSolver(t *testing.T) {
	box := named(t, "definite", 60)
	box.Lower, box.Upper = slices.Repeat([]float64{0, -inf, -inf, 0.1}, 15), slices.Repeat([]float64{inf, inf, 0.3, 0.5}, 15)
	problems := map[string]sparsencp.Problem{
		"symmetric": named(t, "geiger-kanzow", 200), "nonsymmetric": named(t, "ahn", 200), "box": box,
		"nonlinear": named(t, "arctan-mild", 10), "generalized": named(t, "implicit-linear", 30),
	}
	for name, p := range problems {
		for _, method := range allMethods {
			_, affine := p.F.(sparsencp.Affine)
			if method.String() == "lemke" && (!affine || p.G != nil) || method.String() == "interior-point" && p.G != nil {
				continue
			}
			for _, linear := range []sparsencp.Linear{"direct", "cg", "gmres", "bicgstab", "lsmr"} {
				t.Run(fmt.Sprint(name, "/", method, "/", linear), func(t *testing.T) {
					res := mustSolve(t, p, &sparsencp.Settings{Method: method, Linear: linear})
					if method.String() != "lemke" && (res.LinearIterations == 0) != (linear == "direct") {
						t.Errorf("%d Krylov iterations", res.LinearIterations)
					}
					if method.String() != "auto" && !slices.Equal(stageNames(res), []string{method.String()}) {
						t.Errorf("stages %v", stageNames(res))
					}
				})
			}
		}
	}
}

func TestEveryPreconditioner(t *testing.T) {
	p := named(t, "obstacle2d", 400)
	for _, method := range []sparsencp.Method{sparsencp.Auto{}, sparsencp.TrustRegion{}, sparsencp.Continuation{}, sparsencp.InteriorPoint{}} {
		work := map[sparsencp.Precond]int{}
		for _, name := range []sparsencp.Precond{"none", "jacobi", "ic", "ilu", "amg"} {
			work[name] = mustSolve(t, p, &sparsencp.Settings{Method: method, Linear: "cg", Precond: name}).LinearIterations
		}
		work["custom"] = mustSolve(t, p, &sparsencp.Settings{Method: method, Linear: "gmres", Preconditioner: new(precond.ILUT)}).LinearIterations
		if max(work["ic"], work["ilu"], work["amg"], work["custom"]) >= work["none"] {
			t.Errorf("%s: Krylov iterations %v", method, work)
		}
	}
}

func TestForcingTermsTighten(t *testing.T) {
	for _, family := range []string{"geiger-kanzow", "ahn"} {
		for _, linear := range []sparsencp.Linear{"cg", "gmres"} {
			var terms []float64
			mustSolve(t, named(t, family, 3000), &sparsencp.Settings{
				Method: sparsencp.SmoothingLM{Theta: 1}, Linear: linear,
				OnIteration: func(it sparsencp.Iteration) {
					if it.Step > 0 && strings.HasPrefix(it.Linear, string(linear)) {
						terms = append(terms, it.LinearTolerance)
					}
				},
			})
			if terms[0] < 0.05 || terms[len(terms)-1] > terms[0]/20 {
				t.Errorf("%s with %s: %v", family, linear, terms)
			}
		}
	}
}

// denseSolver is a caller's own LinearSolver.
type denseSolver struct {
	lu     mat.LU
	setups int
}

func (d *denseSolver) Setup(_ context.Context, a mat.Matrix) error {
	d.setups++
	d.lu.Reset()
	d.lu.Factorize(mat.DenseCopyOf(a))
	return nil
}

func (d *denseSolver) Solve(_ context.Context, x, b []float64, _ float64) (int, error) {
	err := d.lu.SolveVecTo(mat.NewVecDense(len(x), x), false, mat.NewVecDense(len(b), b))
	if errors.As(err, new(mat.Condition)) {
		err = nil
	}
	return 0, err
}

func TestCustomLinearSolver(t *testing.T) {
	for _, method := range allMethods {
		if _, pivots := method.(sparsencp.Lemke); pivots {
			continue
		}
		own := new(denseSolver)
		mustSolve(t, named(t, "definite", 30), &sparsencp.Settings{Method: method, LinearSolver: own})
		if own.setups == 0 {
			t.Errorf("%s never used it", method)
		}
	}
}

func allocated(f func()) uint64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return after.TotalAlloc - before.TotalAlloc
}

func TestADenseRowMakesNoDenseMatrix(t *testing.T) {
	const n = 4000
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 2)
		b.Add(7, i, 1.0/n)
	}
	p := sparsencp.LCP(b.Matrix().CSR(), filled(n, -1))
	for _, method := range published {
		for _, linear := range []sparsencp.Linear{"direct", "cg"} {
			if bytes := allocated(func() { mustSolve(t, p, &sparsencp.Settings{Method: method, Linear: linear}) }); bytes > 2*n*n {
				t.Errorf("%s with %s took %d bytes", method, linear, bytes)
			}
		}
	}
}

func TestIterationsAllocateNothing(t *testing.T) {
	p := named(t, "obstacle2d", 900)
	for _, method := range []sparsencp.Method{sparsencp.SmoothingLM{}, sparsencp.TrustRegion{}, sparsencp.Continuation{}, sparsencp.PenalizedNewton{}, sparsencp.ActiveSet{}, sparsencp.InteriorPoint{}} {
		for _, s := range []sparsencp.Settings{{Linear: "direct"}, {Linear: "cg", Precond: "ic"}} {
			var stats runtime.MemStats
			var mallocs [8]uint64
			s.Method, s.MaxIterations = method, len(mallocs)-1
			s.OnIteration = func(it sparsencp.Iteration) {
				runtime.ReadMemStats(&stats)
				mallocs[it.Number] = stats.Mallocs
			}
			// The first solve sizes the workspaces, and the runtime may allocate beside any.
			solver, fewest := newSolver(t, p, &s), uint64(math.MaxUint64)
			for range 5 {
				if res, _ := solver.Solve(bg); res.Iterations != s.MaxIterations {
					t.Fatalf("%s stopped after %d iterations", method, res.Iterations)
				}
				fewest = min(fewest, mallocs[s.MaxIterations]-mallocs[2])
			}
			if fewest > 0 {
				t.Errorf("%s with %s: %d allocations after the second iteration", method, s.Linear, fewest)
			}
		}
	}
}

func TestMemoryLimit(t *testing.T) {
	p := named(t, "obstacle2d", 400)
	for _, method := range []sparsencp.Method{sparsencp.Auto{}, sparsencp.TrustRegion{}, sparsencp.InteriorPoint{}} {
		s := sparsencp.Settings{Method: method, MemoryLimit: 1000}
		if res := mustSolve(t, p, &s); res.LinearIterations == 0 {
			t.Errorf("%s did not iterate", method)
		}
		s.Linear = sparsencp.LinearDirect
		if res, _ := mustEnd(t, p, &s, sparsencp.Stalled); !strings.Contains(res.Advice, "memory limit") {
			t.Errorf("%s: %s", method, res.Advice)
		}
	}
}

func TestAStationaryPointIsStalled(t *testing.T) {
	for _, method := range published {
		// F < 0 everywhere, with its maximum at 1.
		p := scalar(func(x float64) float64 { return -1 - (x-1)*(x-1) }, func(x float64) float64 { return -2 * (x - 1) })
		if res, err := mustEnd(t, p, &sparsencp.Settings{Method: method}, sparsencp.Stalled); !errors.Is(err, sparsencp.ErrStalled) || res.Residual < 1 {
			t.Errorf("%s: %v", method, err)
		}
	}
}

func TestAutoSolvesEveryNamedProblemFromEveryStart(t *testing.T) {
	for _, family := range lcpgen.Families() {
		instance := generate(t, family.Name, lcpgen.Options{N: min(family.N, 100)})
		for k, start := range slices.Concat(instance.Starts, [][]float64{nil}) {
			t.Run(fmt.Sprint(family.Name, "/", k), func(t *testing.T) { mustSolve(t, instance.Problem, &sparsencp.Settings{X0: start}) })
		}
	}
}

func TestGeneralizedProblemsWithBounds(t *testing.T) {
	p := named(t, "implicit-quadratic", 12)
	p.Lower, p.Upper = filled(12, -0.2), filled(12, 0.1)
	for _, method := range slices.Concat(published, []sparsencp.Method{sparsencp.Auto{}, sparsencp.ActiveSet{}}) {
		t.Run(method.String(), func(t *testing.T) { mustSolve(t, p, &sparsencp.Settings{Method: method, X0: filled(12, -0.5)}) })
	}
}
