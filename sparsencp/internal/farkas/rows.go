package farkas

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Row is one that a proof uses.
type Row struct {
	Index int
	// Weight is its share of what the rows lack. The weights sum to 1, and do not depend on any units.
	Weight float64
}

// Rows returns those of the proof y, weightiest first.
//
// What a row lacks is −yᵢ·Fᵢ, where the variables that only it has do their best for it, and those that it shares are
// nearest to zero. So a demand weighs what it needs from the other rows. A row that lacks nothing has no weight, and
// among those the ones that offer most come first, since they are the limits that the demand runs into.
func Rows(p *mcp.Problem, y []float64) []Row {
	f, users := p.Linear(), make([]int32, p.N)
	var rows []Row
	for i, v := range y {
		if v == 0 {
			continue
		}
		rows = append(rows, Row{Index: i})
		col, val := f.M.Row(i)
		for k, j := range col {
			if val[k] != 0 {
				users[j]++
			}
		}
	}
	total := 0.0
	for r, row := range rows {
		value := f.Q[row.Index]
		col, val := f.M.Row(row.Index)
		for k, j := range col {
			x := favoured(p, j, y[row.Index]*val[k])
			if users[j] > 1 || math.IsInf(x, 0) {
				x = p.Clamp(j, 0)
			}
			value += val[k] * x
		}
		rows[r].Weight = -y[row.Index] * value
		total += max(0, rows[r].Weight)
	}
	slices.SortFunc(rows, func(a, b Row) int {
		return cmp.Or(cmp.Compare(max(0, b.Weight), max(0, a.Weight)), cmp.Compare(a.Weight, b.Weight), a.Index-b.Index)
	})
	for r, row := range rows {
		rows[r].Weight = 0
		if row.Weight > 0 {
			rows[r].Weight = row.Weight / total
		}
	}
	return rows
}
