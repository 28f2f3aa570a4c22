package sparsencp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// refineTiny goes on from a solution whose variables are tiny and were started so, as prices are beside
// a tiny numeraire. It asks the tolerance of their level, and keeps the solution in hand if that is too much.
func refineTiny(r *run, start []float64) {
	const budget = 40
	x, tol := r.result.X, r.settings.Tolerance
	tiny := func(c int) bool {
		return x[c] != 0 && start[c] != 0 && max(math.Abs(x[c]), math.Abs(start[c])) < tinyLevel
	}
	solution := model.Point{X: x, F: r.result.F, G: x}
	level, _ := r.judge.tinyRows(&solution, tiny)
	if level >= 1 {
		return
	}
	solution.X, solution.F = slices.Clone(x), slices.Clone(solution.F)
	passed := finding{solved: true, residual: r.result.Residual}
	r.settings.Tolerance, r.judge.solved = tol*level, false
	newton := func(r *run) error {
		if err := r.moveTo(solution.X); err != nil {
			return err
		}
		return r.stage("refinement", budget, newLinearization(r).iterate)
	}
	_ = plan{newton, escapeStages(r, start)[0]}.follow(r) // The judge knows how it went.
	if r.settings.Tolerance = tol; !r.judge.solved {
		r.judge.keep(&solution, passed)
	}
}
