package auto

import (
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// suitsTableau asks for a small problem without a start, whose linear solver is left to us. A whole path
// then takes less time than the analysis for one factorization, unless the matrix is a narrow band.
func suitsTableau(s *Strategy) bool {
	r, c, n := s.run, s.run.Config, s.run.Problem.N
	return n < structure.MinIterative && !r.Warm() && c.IsAutomatic() && int64(8*n*n) <= c.MemoryLimit && !r.Step.Structure(r.Problem.Linear().Matrix()).Narrow
}

// newTableau returns the stage that follows one path in dense storage. The whole is one iteration.
func newTableau(s *Strategy, r *engine.Run) engine.Algorithm {
	return once(func() error {
		if s.tableau == nil {
			s.tableau = new(pivot.Tableau)
		}
		if err := s.tableau.Solve(r.Problem, r.Units().Row, &r.Trial); err != nil {
			return err
		}
		r.Config.Stats.Solver, r.Config.Stats.Precond, r.Config.Stats.Tolerance = "pivot", "", 0
		if err := r.FullStep(); err != nil {
			return err
		}
		return engine.Stop("rounding leaves the end of the path short")
	})
}
