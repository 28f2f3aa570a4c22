package linstep

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/direct"
)

// holdFirst marks so many of n variables.
func holdFirst(n, count int) []bool {
	held := make([]bool, n)
	for i := range count {
		held[i] = true
	}
	return held
}

func TestHeldVariablesAreLeftOutOfACostlyFactorization(t *testing.T) {
	for _, wind := range []float64{0, 0.5} {
		for _, c := range []struct {
			cost float64
			held int
			want bool
		}{{200, 100, true}, {200, 400, true}, {200, 70, false}, {150, 100, false}} {
			s, j := newTestStep(Direct), grid(20, 4, wind)
			s.Set(Restriction{J: j})
			predict(t, s, c.cost)
			s.Set(Restriction{J: j, Held: holdFirst(j.Rows, c.held)})
			if c.held == j.Rows {
				x := slices.Repeat([]float64{1}, j.Rows)
				must(t, s.Solve(bg, x, make([]float64, j.Rows), 1e-10))
				if slices.Max(x) != 0 {
					t.Errorf("a held variable is %g", slices.Max(x))
				}
				continue
			}
			solveRandom(t, s, 1e-10)
			if got := s.policy.factored.sparse.usesPart(); got != c.want {
				t.Errorf("cost %g, %d held: left out is %t", c.cost, c.held, got)
			}
		}
	}
}

func TestASaddlePointIsFactoredWhole(t *testing.T) {
	s, j := newTestStep(Direct), saddle(20)
	s.Set(Restriction{J: j})
	predict(t, s, highCost)
	held := make([]bool, j.Rows)
	for i := 0; i < j.Rows; i += 3 {
		held[i] = true
	}
	s.Set(Restriction{J: j, Held: held})
	solveRandom(t, s, 1e-10)
	if s.policy.factored.sparse.chosen != &s.policy.factored.sparse.whole || s.Config.Stats.Solver != "ldl" {
		t.Errorf("%s on a part, which lacks the signs of the rows", s.Config.Stats.Solver)
	}
}

func TestThePlanOfAPartLastsAsLongAsItsHeldVariables(t *testing.T) {
	s, j := newTestStep(Direct), grid(20, 4, 0)
	s.Set(Restriction{J: j})
	predict(t, s, highCost)
	factorWith := func(held []bool) *direct.Factor {
		j.Version++
		s.Set(Restriction{J: j, Held: held})
		solveRandom(t, s, 1e-10)
		return s.policy.factored.sparse.chosen.factor
	}
	held := holdFirst(j.Rows, 150)
	first := factorWith(held)
	if factorWith(held) != first {
		t.Error("new values were analysed again")
	}
	held[0], held[333] = false, true
	if factorWith(held) == first {
		t.Error("other held variables were not analysed")
	}
}

func TestAPartMayFitWhereTheWholeDoesNot(t *testing.T) {
	s, j := newTestStep(Direct), grid(40, 4, 0)
	s.Config.MemoryLimit = 100_000
	s.Set(Restriction{J: j})
	if err := s.Solve(bg, make([]float64, j.Rows), make([]float64, j.Rows), 1e-10); !errors.Is(err, direct.ErrMemory) {
		t.Errorf("the whole: %v", err)
	}
	s.Set(Restriction{J: j, Held: holdFirst(j.Rows, j.Rows-200)})
	solveRandom(t, s, 1e-10)
}

func TestPlanningAPartLeavesTheIterationItsMatrix(t *testing.T) {
	s, j := newTestStep(""), grid(80, 4, 0)
	s.Config.Precond, s.Config.MemoryLimit = Jacobi, 1000
	shift := uniform(rand.New(rand.NewPCG(8, 8)), j.Rows)
	for i := range shift {
		shift[i] *= 1e-4
	}
	s.Set(Restriction{J: j, Shift: shift, Held: holdFirst(j.Rows, j.Rows/4)})
	solveRandom(t, s, 1e-10)
	wantSolver(t, s, "cg+jacobi", 2*analysisCost, 8*analysisCost)
	if s.policy.factored.sparse.part.factor == nil {
		t.Error("no part was planned")
	}
}

func TestACheapPartIsFactoredWithoutEndingTheIterations(t *testing.T) {
	s, j := newTestStep(""), grid(80, 4, 0)
	s.Config.Precond = None
	s.Set(Restriction{J: j})
	predict(t, s, 10*highCost)
	s.Set(Restriction{J: j, Held: holdFirst(j.Rows, j.Rows/4)})
	solveRandom(t, s, 1e-10)
	wantSolver(t, s, "ldl", analysisCost, analysisCost)
	wantReason(t, s, "free variables")
	s.Set(Restriction{J: j})
	if !s.Iterating() {
		t.Error("the whole is to be factored too")
	}
}
