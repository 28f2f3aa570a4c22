package direct

import "github.com/sparsencp/ncp/internal/dense"

// eliminateLDL factorizes the symmetric front s in its final place.
func (l *lane) eliminateLDL(s int32) error {
	f, shape, structure := &l.fronts[s], &l.assembly.Fronts[s], &l.structures[s]
	size, pivots, border := shape.Size(), int(shape.Pivots), int(shape.Border)
	f.rows, f.into, f.stacked = structure.Nodes, structure.InParent, border*border
	f.panel = dense.Over(l.factors.take(size*pivots), size, pivots)
	f.update = dense.Over(f.stack.take(f.stacked), border, border)
	if err := l.sum.run(s, f.panel, f.update); err != nil {
		return err
	}
	panel, val := f.panel.Data, l.a.Val
	for _, e := range structure.Entries {
		panel[int(e.Row)+int(e.Col)*size] += val[e.Source]
	}
	return l.engine.LDL(f.panel, f.update, f.rows, l.rule)
}

func (m *multifrontal) solveLDL(x []float64) {
	w := m.work
	for s := range m.fronts {
		f := &m.fronts[s]
		m.prefetch(s + 1)
		gather(w, x, f.rows)
		dense.SolveLower(&f.panel, w)
		dense.SolveDiagonal(&f.panel, w)
		scatter(x, w, f.rows)
	}
	for s := len(m.fronts) - 1; s >= 0; s-- {
		f := &m.fronts[s]
		m.prefetch(s - 1)
		gather(w, x, f.rows)
		dense.SolveLowerTrans(&f.panel, w)
		scatter(x, w, f.rows[:f.panel.Cols])
	}
}
