package tape

import "slices"

// Clone returns a tape with the same nodes and parameters, on which more can be recorded.
func (t *Tape) Clone() *Tape {
	return &Tape{slices.Clip(t.Parameters), t.variables, slices.Clip(t.nodes), slices.Clip(t.constants)}
}

// Cut returns a copy of t with a new variable for each of the hubs, which must be in order. Node k of t
// becomes place[k] on the copy. A hub becomes its variable, and definitions holds its expression.
func (t *Tape) Cut(hubs []Node) (cut *Tape, place, definitions []Node) {
	cut, place = t.blank(t.variables+len(hubs)), make([]Node, len(t.nodes))
	for k := range t.nodes {
		place[k] = cut.copy(t, Node(k), place)
		if h := len(definitions); h < len(hubs) && hubs[h] == Node(k) {
			definitions, place[k] = append(definitions, place[k]), Node(t.variables+h)
		}
	}
	return cut, place, definitions
}

// Promote returns a copy of the roots in which some parameters have become the variables, in the given order.
// So a model can be recorded before its size is known. The tape t must have no variables.
func (t *Tape) Promote(variables, roots []Node) (promoted *Tape, newRoots []Node) {
	promoted = t.blank(len(variables))
	needed, place := t.needed(roots), make([]Node, len(t.nodes))
	for j, x := range variables {
		needed[x], place[x] = false, Node(j)
	}
	for k := range t.nodes {
		if needed[k] {
			place[k] = promoted.copy(t, Node(k), place)
		}
	}
	newRoots = make([]Node, len(roots))
	for i, x := range roots {
		newRoots[i] = place[x]
	}
	return promoted, newRoots
}

// blank returns a tape that shares the values of t's parameters, and has room for its nodes.
func (t *Tape) blank(variables int) *Tape {
	b := New(variables)
	b.Parameters, b.nodes, b.constants = t.Parameters, slices.Grow(b.nodes, t.Len()), slices.Grow(b.constants, t.Len())
	return b
}

// copy records node x of another tape, whose earlier nodes have their places here.
func (t *Tape) copy(from *Tape, x Node, place []Node) Node {
	switch n := from.nodes[x]; {
	case int(x) < from.variables:
		return x
	case n.isParameter():
		return t.record(n, 0)
	case n.op == leaf:
		return t.Constant(from.constants[x])
	default:
		return t.Binary(n.op, place[n.a], place[n.b])
	}
}
