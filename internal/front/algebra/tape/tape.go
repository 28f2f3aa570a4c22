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
	// Parameters holds the values of the parameters, which may change at any time.
	Parameters []float64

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
	constant   degree = iota
	parametric        // It depends on parameters alone. A leaf of this degree is parameter a.
	linear
	nonlinear
)

// New returns a tape that holds the given number of variables.
func New(variables int) *Tape {
	t := &Tape{variables: variables, nodes: make([]node, variables+1), constants: make([]float64, variables+1)}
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

// Parameter records a new parameter. Its index in Parameters is the number of earlier ones.
func (t *Tape) Parameter(value float64) Node {
	t.Parameters = push(t.Parameters, value)
	return t.record(node{degree: parametric, a: Node(len(t.Parameters) - 1)}, 0)
}

// ParameterIndex returns the index of x in Parameters, if it is a parameter.
func (t *Tape) ParameterIndex(x Node) (k int, ok bool) {
	return int(t.nodes[x].a), t.nodes[x].isParameter()
}

func (n node) isParameter() bool { return n.op == leaf && n.degree == parametric }

// varies reports whether x depends on a variable.
func (t *Tape) varies(x Node) bool { return t.nodes[x].degree > parametric }

func (t *Tape) isConstant(x Node) bool { return t.nodes[x].degree == constant }

// ConstantValue returns the value of x, if it depends on no variable and no parameter.
func (t *Tape) ConstantValue(x Node) (c float64, ok bool) {
	return t.constants[x], t.isConstant(x)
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
		return t.Constant(op.Value(ca, cb))
	case op == Add && a == t.Zero():
		return b
	case op == Add && b == t.Zero(), op == Pow && bConstant && cb == 1:
		return a
	case op == Pow && b == t.Zero() && t.Linear(a):
		return t.Constant(1)
	case op == Pow && bConstant && cb == 2:
		return t.Unary(Square, a)
	}
	d := max(t.nodes[a].degree, t.nodes[b].degree)
	keepsDegree := op.additive() || op == Neg || op == Mul && !(t.varies(a) && t.varies(b)) || op == Div && !t.varies(b)
	if d == linear && !keepsDegree {
		d = nonlinear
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

// Used reports, for each variable, whether any of the roots depends on it.
func (t *Tape) Used(roots []Node) []bool { return t.needed(roots)[:t.variables] }

// needed marks the nodes that the roots depend on.
func (t *Tape) needed(roots []Node) []bool {
	needed := make([]bool, len(t.nodes))
	for _, x := range roots {
		needed[x] = true
	}
	for k, n := range slices.Backward(t.nodes) {
		if needed[k] && n.op != leaf {
			needed[n.a], needed[n.b] = true, true
		}
	}
	return needed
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
