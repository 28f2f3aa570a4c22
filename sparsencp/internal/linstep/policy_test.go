package linstep

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// solveRandom solves with the step's matrix, and checks the residual without its help.
func solveRandom(t *testing.T, s *Step, tol float64) (x []float64) {
	t.Helper()
	r := s.policy.Restriction
	b := uniform(rand.New(rand.NewPCG(6, 6)), r.J.Rows)
	for i, held := range r.Held {
		if held {
			b[i] = 0
		}
	}
	x, product := make([]float64, len(b)), make([]float64, len(b))
	must(t, s.Solve(bg, x, b, tol))
	r.J.MulVec(product, x)
	for i, shift := range r.Shift {
		product[i] += shift * x[i]
	}
	for i, held := range r.Held {
		if held {
			product[i] = x[i]
		}
	}
	wantNear(t, product, b, 2*tol)
	return x
}

// predict makes the analysis say that a factorization of the whole matrix costs so many iterations.
func predict(t *testing.T, s *Step, cost float64) {
	t.Helper()
	_, err := s.policy.factored.Cost(bg)
	must(t, err)
	s.policy.factored.sparse.whole.flops = cost / s.policy.iterationsFor(1)
}

func wantSolver(t *testing.T, s *Step, name string, least, most int) {
	t.Helper()
	if stats := s.Config.Stats; stats.Name() != name || stats.Iterations < least || stats.Iterations > most {
		t.Errorf("%s after %d iterations, want %s after %d to %d", stats.Name(), stats.Iterations, name, least, most)
	}
}

// wantReason checks that the reason for the latest solver has the given words, or is empty as they are.
func wantReason(t *testing.T, s *Step, words string) {
	t.Helper()
	if got := s.Config.Stats.Reason(); !strings.Contains(got, words) || words == "" && got != "" {
		t.Errorf("%s has the reason %q, want %q", s.Config.Stats.Name(), got, words)
	}
}

// tree returns the matrix of a binary tree, whose band is wide.
func tree(n int) mcp.Jacobian {
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 4)
		if i > 0 {
			b.Add(i, (i-1)/2, -1)
			b.Add((i-1)/2, i, -1)
		}
	}
	return mcp.Jacobian{Matrix: b.Matrix()}
}

// band returns a matrix with five diagonals.
func band(n int) mcp.Jacobian {
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 6)
		for j := max(0, i-2); j <= min(n-1, i+2); j++ {
			b.Add(i, j, -1)
		}
	}
	return mcp.Jacobian{Matrix: b.Matrix()}
}

func TestOnlyAPromisingMatrixIsIteratedOnAtFirst(t *testing.T) {
	for _, c := range []struct {
		name         string
		j            mcp.Jacobian
		coarse, want bool
	}{
		{"large", grid(45, 4, 0), false, true},
		{"small", grid(44, 4, 0), false, false},
		{"coarse", grid(15, 4, 0), true, true},
		{"small and coarse", grid(14, 4, 0), true, false},
		{"zeros on the diagonal", saddle(45), false, false},
		{"tree", tree(2500), false, false},
		{"band", band(2500), false, false},
	} {
		s := newTestStep("")
		s.Coarse = c.coarse
		s.Set(Restriction{J: c.j})
		if s.Iterating() != c.want {
			t.Errorf("%s: iterating is %t", c.name, !c.want)
		}
	}
}

func TestQuickConvergenceIsSparedTheAnalysis(t *testing.T) {
	// The second outlasts the first round, but is then nearly done.
	for diagonal, least := range map[float64]int{8: 1, 4.15: analysisCost + 1} {
		s := newTestStep("")
		s.Config.Precond = None
		s.Set(Restriction{J: grid(50, diagonal, 0)})
		solveRandom(t, s, 1e-9)
		wantSolver(t, s, CG, least, least+analysisCost-1)
		if s.policy.factored.sparse.chosen != nil {
			t.Errorf("diagonal %g: the matrix was analysed", diagonal)
		}
	}
}

func TestSlowConvergenceGivesWayOnlyToACheaperFactorization(t *testing.T) {
	for _, c := range []struct {
		cost        float64
		want        string
		least, most int
	}{{analysisCost / 2, "ldl", analysisCost, analysisCost}, {10 * analysisCost, CG, 2 * analysisCost, 6 * analysisCost}} {
		s := newTestStep("")
		s.Config.Precond = None
		s.Set(Restriction{J: grid(60, 4, 0)})
		predict(t, s, c.cost)
		solveRandom(t, s, 1e-10)
		wantSolver(t, s, c.want, c.least, c.most)
	}
}

func TestAnIdleStartIsNoReasonToFactor(t *testing.T) {
	s := newTestStep("")
	s.Config.Precond = None
	s.Set(Restriction{J: grid(120, 4, 0)}) // The residual rises throughout the first round.
	predict(t, s, 20*analysisCost)
	solveRandom(t, s, 1e-3)
	wantSolver(t, s, CG, 2*analysisCost, 6*analysisCost)
}

func TestABreakdownCallsForEvenACostlyFactorization(t *testing.T) {
	s := newTestStep("")
	s.Config.Precond = None
	s.Set(Restriction{J: grid(20, 2.5, 0)}) // Symmetric, and not definite.
	predict(t, s, maxIterations)
	solveRandom(t, s, 1e-8)
	wantSolver(t, s, "lu", 0, analysisCost)
	wantReason(t, s, "unstable")
}

func TestRoundingErrorIsNoReasonToFactor(t *testing.T) {
	const side, leastEigenvalue = 12, 1e-10
	s, j := newTestStep(""), grid(side, 4*math.Cos(math.Pi/(side+1))+leastEigenvalue, 0)
	s.Config.Precond = "ic"
	s.Set(Restriction{J: j})
	solveForOnes(t, s, j.Rows)
	wantSolver(t, s, "cg+ic", 1, analysisCost)
	if !(s.Residual > 1e-8 && s.Residual < 1e-3) {
		t.Errorf("the residual is %g", s.Residual)
	}
}

// waves returns a matrix that is slightly indefinite and not diffusive, on which ILU is slow.
func waves() mcp.Jacobian {
	j := grid(45, 3.95, 0.05)
	for k, v := range j.Val {
		j.Val[k] = math.Abs(v)
	}
	return j
}

func TestOnlyACostlyFactorizationCallsForThresholdILU(t *testing.T) {
	for cost, want := range map[float64]string{highCost - 1: "gmres+ilu", highCost + 1: "gmres+ilut"} {
		s := newTestStep("")
		s.Set(Restriction{J: waves()})
		predict(t, s, cost)
		solveRandom(t, s, 1e-8)
		wantSolver(t, s, want, 1, highCost)
	}
}

func TestThresholdILUIsNotForMultigridsMatricesOrSaddlePoints(t *testing.T) {
	system, _ := truss(12)
	for name, j := range map[string]mcp.Jacobian{"diffusion": grid(20, 4, 0), "system": system, "saddle point": saddle(20)} {
		s := newTestStep("")
		s.Set(Restriction{J: j})
		predict(t, s, 2*highCost)
		if s.policy.tryThreshold(2 * highCost) {
			t.Errorf("%s: threshold ILU was chosen", name)
		}
	}
}

func TestAShiftReopensTheChoice(t *testing.T) {
	for cost, want := range map[float64]string{highCost - 1: "lu", highCost + 1: "gmres+ilut"} {
		s, j := newTestStep(""), grid(45, 0, 0.5)
		shift := uniform(rand.New(rand.NewPCG(7, 7)), j.Rows)
		for i := range shift {
			shift[i] += 4
		}
		s.Set(Restriction{J: j, Shift: shift})
		predict(t, s, cost)
		solveRandom(t, s, 1e-8)
		wantSolver(t, s, want, 0, 10)
	}
}

func TestALongSeriesOfShortSolvesIsReviewed(t *testing.T) {
	for cost, want := range map[float64]string{2: "ldl", analysisCost: "cg+ic"} {
		s, j := newTestStep(""), grid(45, 5.5, 0)
		s.Set(Restriction{J: j})
		predict(t, s, cost)
		for range 20 {
			j.Version++
			s.Set(Restriction{J: j})
			solveRandom(t, s, 1e-8)
		}
		wantSolver(t, s, want, 2*analysisCost, 20*15)
	}
}

func TestEachSwitchGivesItsReason(t *testing.T) {
	for _, c := range []struct {
		j               mcp.Jacobian
		precond         string
		cost            float64
		solves          int
		solver, because string
	}{
		{grid(45, 5.5, 0), "", analysisCost, 1, "cg+ic", ""},
		{grid(60, 4, 0), None, highCost, 1, CG, ""},
		{grid(60, 4, 0), None, 2, 1, "ldl", "iterations that are left"},
		{grid(45, 5.5, 0), "", 2, 20, "ldl", "the last iterations"},
		{waves(), "", highCost - 1, 1, "gmres+ilu", "BiCGStab"},
		{waves(), "", highCost + 1, 1, "gmres+ilut", "fill in"},
	} {
		s := newTestStep("")
		s.Config.Precond = c.precond
		s.Set(Restriction{J: c.j})
		predict(t, s, c.cost)
		for range c.solves {
			c.j.Version++
			s.Set(Restriction{J: c.j})
			solveRandom(t, s, 1e-8)
		}
		wantSolver(t, s, c.solver, 1, maxIterations)
		wantReason(t, s, c.because)
		s.Config.Stats.Solver = "pivot"
		wantReason(t, s, "")
	}
}

func TestTheMemoryLimitIsGivenAsTheReason(t *testing.T) {
	s := newTestStep("")
	s.Config.MemoryLimit = 1000
	s.Set(Restriction{J: grid(20, 4, 0)})
	solveRandom(t, s, 1e-8)
	wantReason(t, s, "memory limit")

	r := rand.New(rand.NewPCG(18, 18))
	h, _ := randomSystem(r, false)
	*s.Config.Stats = Stats{}
	must(t, s.Damped(bg, make([]float64, h.Problem.N), h, 0.3, uniform(r, h.Problem.N), 1e-8))
	wantReason(t, s, "augmented matrix")
}

func TestIterationsLeftFollowsTheRate(t *testing.T) {
	if got := iterationsLeft(10, 1, 1e-2, 1e-8); math.Abs(got-30) > 1e-9 {
		t.Errorf("%g iterations for six digits, after 10 for two", got)
	}
	for _, after := range []float64{1, 2, math.NaN()} {
		if got := iterationsLeft(10, 1, after, 1e-8); got != math.MaxFloat64 {
			t.Errorf("%g iterations after going from 1 to %g", got, after)
		}
	}
}
