package auto

import (
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// suitsTableau asks for a small problem that is no re-solve, and whose linear solver is left to us. A whole path then takes less time than
// the analysis for one factorization, unless the matrix is a narrow band. Presolve does more for a linear program than pivots do.
func suitsTableau(s *Strategy) bool {
	const largestProgram = 600
	r, c, n := s.run, s.run.Config, s.run.Problem.N
	if n > largestProgram || s.session.Resumed || !c.IsAutomatic() || int64(8*n*n) > c.MemoryLimit {
		return false
	}
	is := r.Step.Structure(r.Problem.Linear().Matrix())
	return !is.Narrow && !is.Skew && (n < structure.MinIterative || !is.PositiveDiagonal && !r.Warm())
}

// tableauWork allows a small problem a few pivots for each variable. A larger one may have few variables that leave
// their bounds, and gets about a twentieth of the work of the interior-point method to show that.
func tableauWork(p *mcp.Problem) int {
	const perEntry = 100
	if p.N >= structure.MinIterative {
		return perEntry * len(p.Linear().M.Col)
	}
	return 2 * p.N * p.N * (p.N + 20)
}

// newTableau returns the stage that follows one path in dense storage. The whole is one iteration.
func newTableau(s *Strategy, r *engine.Run) engine.Algorithm {
	return once(func() error {
		if s.tableau == nil {
			s.tableau = new(pivot.Tableau)
		}
		var start []float64
		if r.Warm() {
			start = r.At.X
		}
		if err := s.tableau.Solve(r.Problem, r.Units().Row, start, tableauWork(r.Problem), &r.Trial); err != nil {
			return err
		}
		r.Config.Stats.RecordExact("pivot")
		if err := r.FullStep(); err != nil {
			return err
		}
		return engine.Stop("rounding leaves the end of the path short")
	})
}
