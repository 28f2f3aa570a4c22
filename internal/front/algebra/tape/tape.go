// Package tape records expressions as a flat list of operations, and compiles them to a
// program that computes their values and exact gradients without recursion or allocation.
package tape

import (
	"math"
	"slices"
)

// A Node is a place on a tape. Node j is variable j, for each variable.
type Node int32

// A Tape holds expressions, which may share nodes. Operands come before their uses.
type Tape struct {
	variables int
	nodes     []node
	constants []float64 // by node, and 0 for one that is no constant
}

type node struct {
	op     Op
	degree degree
	a, b   Node
}

// degree says how a node depends on the variables.
type degree uint8

const (
	constant degree = iota
	linear
	nonlinear
)

// New returns a tape that holds the given number of variables.
func New(variables int) *Tape {
	t := &Tape{variables, make([]node, variables+1), make([]float64, variables+1)}
	for j := range variables {
		t.nodes[j].degree = linear
	}
	return t
}

// Len returns the number of nodes.
func (t *Tape) Len() int { return len(t.nodes) }

// Zero returns the constant 0.
func (t *Tape) Zero() Node { return Node(t.variables) }

// Constant records c.
func (t *Tape) Constant(c float64) Node {
	if c == 0 {
		return t.Zero()
	}
	return t.record(node{}, c)
}

// ConstantValue returns the value of x, if it depends on no variable.
func (t *Tape) ConstantValue(x Node) (c float64, ok bool) {
	return t.constants[x], t.nodes[x].degree == constant
}

// Linear reports whether x is an affine function of the variables.
func (t *Tape) Linear(x Node) bool { return t.nodes[x].degree <= linear }

// Unary records op(a).
func (t *Tape) Unary(op Op, a Node) Node { return t.Binary(op, a, t.Zero()) }

// Binary records op(a, b). It folds constants, so that no linear expression
// looks nonlinear for the way its coefficients are written.
func (t *Tape) Binary(op Op, a, b Node) Node {
	ca, aConstant := t.ConstantValue(a)
	cb, bConstant := t.ConstantValue(b)
	switch {
	case aConstant && bConstant:
		return t.Constant(op.value(ca, cb))
	case op == Add && a == t.Zero():
		return b
	case op == Add && b == t.Zero(), op == Pow && bConstant && cb == 1:
		return a
	case op == Pow && b == t.Zero() && t.Linear(a):
		return t.Constant(1)
	case op == Pow && bConstant && cb == 2:
		return t.Unary(Square, a)
	}
	d := nonlinear
	if op == Add || op == Sub || op == Neg || op == Mul && (aConstant || bConstant) || op == Div && bConstant {
		d = max(t.nodes[a].degree, t.nodes[b].degree)
	}
	return t.record(node{op, d, a, b}, 0)
}

// If records a choice. The branch not taken affects neither value nor gradient,
// even where it is undefined.
func (t *Tape) If(condition, then, otherwise Node) Node {
	if c, ok := t.ConstantValue(condition); ok && !math.IsNaN(c) {
		if c != 0 {
			return then
		}
		return otherwise
	}
	return t.Binary(Add, t.Binary(when, condition, then), t.Binary(unless, condition, otherwise))
}

// Piecewise records the continuous function of x that is 0 at 0 and has
// slopes[k] between breaks[k-1] and breaks[k]. At a break its derivative is
// the slope to the right.
func (t *Tape) Piecewise(x Node, slopes, breaks []float64) Node {
	sum := t.Zero()
	for k, slope := range slopes {
		clamped, origin := x, 0.0
		if k > 0 {
			clamped, origin = t.Binary(Max, clamped, t.Constant(breaks[k-1])), max(origin, breaks[k-1])
		}
		if k < len(breaks) {
			clamped, origin = t.Binary(Min, t.Constant(breaks[k]), clamped), min(origin, breaks[k])
		}
		run := t.Binary(Sub, clamped, t.Constant(origin))
		sum = t.Binary(Add, sum, t.Binary(Mul, t.Constant(slope), run))
	}
	return sum
}

// Used reports, for each variable, whether it is one of roots or an operand of any node.
func (t *Tape) Used(roots []Node) []bool {
	used := make([]bool, len(t.nodes))
	for _, x := range roots {
		used[x] = true
	}
	for _, n := range t.nodes {
		if n.op != leaf {
			used[n.a], used[n.b] = true, true
		}
	}
	return used[:t.variables]
}

// Evaluate sets value, which has an entry for each node, to the nodes' values at x.
// A [Program] gives the same values faster, but only those of its roots.
func (t *Tape) Evaluate(value, x []float64) {
	copy(value, t.constants)
	copy(value[:t.variables], x)
	for k, n := range t.nodes {
		if n.op != leaf {
			value[k] = n.op.value(value[n.a], value[n.b])
		}
	}
}

func (t *Tape) record(n node, c float64) Node {
	t.nodes, t.constants = push(t.nodes, n), push(t.constants, c)
	return Node(len(t.nodes) - 1)
}

// push appends x, and doubles a slice that is full. Append grows a long slice by a quarter, and so copies it far more often.
func push[T any](s []T, x T) []T {
	const least = 16
	if len(s) == cap(s) {
		s = slices.Grow(s, max(len(s), least))
	}
	return append(s, x)
}
