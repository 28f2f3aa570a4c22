package direct

import (
	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/dense"
)

// eliminateLDL factorizes the symmetric front s in its final place.
func (l *lane) eliminateLDL(s int32) error {
	f, shape, structure := &l.fronts[s], &l.assembly.Fronts[s], &l.structures[s]
	size, pivots, border := shape.Size(), int(shape.Pivots), int(shape.Border)
	f.rows, f.into = structure.Nodes, structure.InParent
	f.panel = dense.Over(l.factors.take(size*pivots), size, pivots)
	if shape.IsLeafColumn() {
		return l.eliminateColumn(f.panel.Data, structure)
	}
	f.stacked = border * border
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

// eliminateColumn factorizes a front that is a leaf column. Its parent computes the update.
func (l *lane) eliminateColumn(column []float64, structure *symbolic.Structure) error {
	clear(column)
	for _, e := range structure.Entries {
		column[e.Row] = l.a.Val[e.Source]
	}
	d, err := l.rule.Pivot(int(structure.Nodes[0]), column[0])
	inverse := 1 / d
	for k := range column {
		column[k] *= inverse
	}
	column[0] = d
	return err
}

func (m *multifrontal) solveLDL(x []float64) {
	w := m.work
	for s := range m.fronts {
		f := &m.fronts[s]
		m.prefetch(s + 1)
		if f.panel.Cols == 1 {
			forwardColumn(x, f.panel.Data, f.rows)
			continue
		}
		gather(w, x, f.rows)
		dense.SolveLower(&f.panel, w)
		dense.SolveDiagonal(&f.panel, w)
		scatter(x, w, f.rows)
	}
	for s := len(m.fronts) - 1; s >= 0; s-- {
		f := &m.fronts[s]
		m.prefetch(s - 1)
		if f.panel.Cols == 1 {
			backwardColumn(x, f.panel.Data, f.rows)
			continue
		}
		gather(w, x, f.rows)
		dense.SolveLowerTrans(&f.panel, w)
		scatter(x, w, f.rows[:f.panel.Cols])
	}
}

func forwardColumn(x, column []float64, rows []int32) {
	v := x[rows[0]]
	x[rows[0]] = v / column[0]
	for k, i := range rows[1:] {
		x[i] -= column[k+1] * v
	}
}

func backwardColumn(x, column []float64, rows []int32) {
	v := x[rows[0]]
	for k, i := range rows[1:] {
		v -= column[k+1] * x[i]
	}
	x[rows[0]] = v
}
