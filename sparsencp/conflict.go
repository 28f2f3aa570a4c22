package sparsencp

import (
	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp/internal/farkas"
)

// explainProof thins the proof of an infeasible problem, and lists its rows.
func (s *Solver) explainProof() {
	// Thinning may take so many multiply-adds for each entry of the matrix and each iteration, which is under a tenth of the solve.
	const workPerEntry = 2
	const setUp = 3          // Checking and presolving the problem cost about as much as so many iterations.
	const leastWork = 20_000 // This takes some tens of microseconds.
	r, p := &s.result, &s.problem
	if p.Linear() == nil { // With G, the proof is one for another problem, which has slacks.
		return
	}
	budget := leastWork + workPerEntry*int64(p.N+len(p.Linear().M.Val))*int64(setUp+r.Iterations)
	r.Farkas = farkas.Thin(s.session.Root.Ctx(), p, &s.config, r.Farkas, budget)
	var rows []int
	for _, row := range farkas.Rows(p, r.Farkas) {
		rows = append(rows, row.Index)
		r.Conflict = append(r.Conflict, ConflictRow{Index: row.Index, Name: p.Names.InResult(row.Index), Multiplier: r.Farkas[row.Index], Weight: row.Weight})
	}
	r.Advice = phrase.Conflict(rows, p.Names.InResult)
}
