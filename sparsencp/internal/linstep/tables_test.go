package linstep

import (
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/linearnames"
)

func TestEachNameThatAUserMayGiveHasARow(t *testing.T) {
	for _, solver := range linearnames.Solvers[string]() {
		for _, precond := range linearnames.Preconditioners[string]() {
			if solver == "auto" || solver == Direct || precond == "auto" || solver == LSMR && precond != None && precond != Jacobi {
				continue
			}
			s := newTestStep(solver)
			s.Config.Precond = precond
			s.Set(Restriction{J: grid(15, 4.5, 0)})
			solveRandom(t, s, 1e-8)
			want := strings.NewReplacer("+none", "", "cg+ilu", "cg+ic").Replace(solver + "+" + precond)
			wantSolver(t, s, want, 1, maxIterations)
		}
	}
}
