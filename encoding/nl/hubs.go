package nl

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/internal/algebra/tape"
	"github.com/sparsencp/ncp/internal/csr"
)

// hubs are the expressions of a file that a model has made variables, after the file's own. A
// total that every row uses makes the Jacobian dense, and as a variable adds one row and one column.
type hubs struct {
	file  *Model
	nodes []tape.Node // on the file's tape
}

// withHubs returns m with a free variable and an equation for each hub, or m itself if it has none.
func (m *Model) withHubs() *Model {
	nodes := m.tape.Hubs(m.expression)
	if nodes == nil {
		return m
	}
	cut, place, definitions := m.tape.Cut(nodes)
	w, count := *m, len(nodes)
	w.hubs, w.tape, w.variables, w.rows = &hubs{m, nodes}, cut, m.variables+count, m.rows+count
	w.expression, w.variableNames, w.rowNames, w.compiled = nil, nil, nil, new(compiled)
	for i, x := range m.expression {
		w.expression, w.rowNames = append(w.expression, place[x]), append(w.rowNames, m.rowName(i))
	}
	for j := range m.variables {
		w.variableNames = append(w.variableNames, m.Name(j))
	}
	w.linear = m.linear.Clone()
	w.linear.Rows, w.linear.Cols = w.rows, w.variables
	for h, definition := range definitions {
		name := fmt.Sprint("(shared expression ", h, ")")
		w.variableNames, w.rowNames = append(w.variableNames, name), append(w.rowNames, name)
		w.expression = append(w.expression, cut.Unary(tape.Neg, definition))
		appendUnitRow(w.linear, m.variables+h)
	}
	w.constraints = slices.Concat(m.constraints, slices.Repeat([]constraint{{partner: none}}, count))
	w.start = slices.Concat(m.start, make([]float64, count))
	w.bounds = slices.Concat(m.bounds, slices.Repeat([]interval{unbounded()}, count))
	return &w
}

func appendUnitRow(a *csr.Matrix, column int) {
	a.Col, a.Val = append(a.Col, column), append(a.Val, 1)
	a.Start = append(a.Start, len(a.Col))
}

// settle returns the file's variables in x, followed by the values that the hubs have there.
// One that is undefined is NaN, and so are the rows that use it.
func (h *hubs) settle(x []float64) []float64 {
	if h == nil {
		return x
	}
	x = slices.Clone(x[:h.file.variables])
	values := make([]float64, h.file.tape.Len())
	h.file.tape.Evaluate(values, x)
	for _, node := range h.nodes {
		x = append(x, values[node])
	}
	return x
}
