package forms

import (
	"cmp"
	"slices"

	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

// restateConflict turns the proof that f is infeasible into one on the model's rows. A row can serve f more than once, as a range does.
func (p *pairing) restateConflict(f *form, res *sparsencp.Result) {
	var rows []sparsencp.ConflictRow
	place := map[int]int{}
	for _, c := range res.Conflict {
		g, isRow := p.asStated(f.functions[c.Index])
		if !isRow {
			continue
		}
		k, seen := place[g.Row]
		if !seen {
			k, place[g.Row] = len(rows), len(rows)
			rows = append(rows, sparsencp.ConflictRow{Index: g.Row, Name: p.Names.Row(g.Row)})
		}
		rows[k].Multiplier += g.Weight * c.Multiplier
		rows[k].Weight += c.Weight
	}
	slices.SortStableFunc(rows, func(a, b sparsencp.ConflictRow) int { return cmp.Compare(b.Weight, a.Weight) })
	indices := make([]int, len(rows))
	for k, row := range rows {
		indices[k] = row.Index
		if row.Index >= len(p.hubs.base.Rows) { // The equation of a hub is no row of the caller's.
			rows[k].Index = none
		}
	}
	res.Farkas, res.Conflict, res.Advice = nil, rows, phrase.Conflict(indices, p.Names.Row)
}
