package presolve

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// impossibleRow returns a row that cannot have the sign which its variable asks for, as a Farkas vector, or nil. That is a proof for any matrix.
func impossibleRow(p *mcp.Problem, negligible float64) []float64 {
	for i := range p.N {
		for _, d := range directions {
			if boundsOf(p, i).isOpen(d) && most(p, i, d).misses(1, negligible) {
				y := make([]float64, p.N)
				y[i] = d
				return y
			}
		}
	}
	return nil
}

// most returns the most that row i times a sign can be. It stops at the first infinite term.
func most(p *mcp.Problem, i int, sign float64) (e extreme) {
	e.add(sign * p.Linear().Q[i])
	col, val := p.Linear().M.Row(i)
	for k := 0; k < len(col) && e.infinite == 0; k++ {
		if entry := sign * val[k]; entry != 0 {
			e.add(entry * boundsOf(p, col[k]).end(entry))
		}
	}
	return e
}

// exceeds reports whether a Farkas vector shows that some row misses its sign by more than a tolerance, everywhere within the bounds.
func exceeds(p *mcp.Problem, y []float64, tolerance float64) bool {
	f, slopes := p.Linear(), make([]float64, p.N)
	sumRows(slopes, f.M, y)
	most := vec.Dot(y, f.Q)
	for j, slope := range slopes {
		most += tolerance * math.Abs(y[j])
		if slope != 0 {
			most += slope * boundsOf(p, j).end(slope)
		}
	}
	return most < 0
}
