package forms

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// hubs are the shared expressions of a model that become variables, each with its own equation. A total
// that every row uses makes the Jacobian dense, but as a variable it adds only one row and one column.
type hubs struct {
	base  *algebra.Model // It is the caller's model.
	nodes []tape.Node    // They are on the base model's tape. Most models have none.
	wide  *algebra.Model // It is nil until it is needed.
}

func findHubs(m *algebra.Model) *hubs { return &hubs{base: m, nodes: m.Tape.Hubs(m.Expression)} }

// model returns the base model as it now stands, with a free variable and an equation for each hub, after its own. It has no start.
func (h *hubs) model() *algebra.Model {
	if len(h.nodes) == 0 {
		return h.base
	}
	if h.wide == nil {
		h.wide = h.widen()
	}
	copy(h.wide.Rows, h.base.Rows)
	copy(h.wide.Bounds, h.base.Bounds)
	copy(h.wide.Shift, h.base.Shift)
	return h.wide
}

func (h *hubs) widen() *algebra.Model {
	m, count := h.base, len(h.nodes)
	cut, place, definitions := m.Tape.Cut(h.nodes)
	w := &algebra.Model{
		Linear: m.Linear.Clone(), Tape: cut, Shift: make([]float64, len(m.Rows)+count), Names: h, ParameterName: m.ParameterName, MaxNonzeros: m.MaxNonzeros,
		Rows:   slices.Concat(m.Rows, slices.Repeat([]algebra.Row{{Partner: none}}, count)),
		Bounds: slices.Concat(m.Bounds, slices.Repeat([]algebra.Interval{algebra.Unbounded()}, count)),
	}
	for _, x := range m.Expression {
		w.Expression = append(w.Expression, place[x])
	}
	a := w.Linear
	a.Rows, a.Cols = len(w.Rows), len(w.Bounds)
	for k, definition := range definitions { // The new row is hub − definition = 0.
		w.Expression = append(w.Expression, cut.Unary(tape.Neg, definition))
		a.Col, a.Val = append(a.Col, len(m.Bounds)+k), append(a.Val, 1)
		a.Start = append(a.Start, len(a.Col))
	}
	return w
}

// Variable and Row implement [algebra.Names] for the model with hubs.
func (h *hubs) Variable(j int) string { return hubName(j, len(h.base.Bounds), h.base.Names.Variable) }
func (h *hubs) Row(i int) string      { return hubName(i, len(h.base.Rows), h.base.Names.Row) }

func hubName(k, firstHub int, baseName func(int) string) string {
	if k < firstHub {
		return baseName(k)
	}
	return fmt.Sprintf("(shared expression %d)", k-firstHub)
}

// complete returns a copy of the base model's variables in x, followed by the values that the hubs have there.
// A hub that is undefined is NaN, and so are the rows that use it.
func (h *hubs) complete(x []float64) []float64 {
	x = slices.Clone(x[:len(h.base.Bounds)])
	if h.nodes == nil {
		return x
	}
	values := make([]float64, h.base.Tape.Len())
	h.base.Tape.Evaluate(values, x)
	for _, node := range h.nodes {
		x = append(x, values[node])
	}
	return x
}
