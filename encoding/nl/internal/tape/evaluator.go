package tape

import "slices"

// An Evaluator holds the values of a finished tape at one point. It serves one
// goroutine; a tape may have many.
type Evaluator struct {
	tape    *Tape
	value   []float64
	partial [][2]float64 // of each node by its operands
	// Between calls, adjoint and waiting are zero.
	adjoint []float64
	waiting []int32
	queue   []Node
}

// NewEvaluator returns an evaluator for t, to which nothing may be added afterwards.
func NewEvaluator(t *Tape) *Evaluator {
	n := t.Len()
	return &Evaluator{t, slices.Clone(t.constants), make([][2]float64, n), make([]float64, n), make([]int32, n), make([]Node, 0, n)}
}

// Evaluate computes every node at x.
func (e *Evaluator) Evaluate(x []float64) {
	copy(e.value[:e.tape.variables], x)
	for k := e.tape.variables; k < len(e.value); k++ {
		if n := e.tape.nodes[k]; n.op != leaf {
			e.value[k] = n.op.value(e.value[n.a], e.value[n.b])
		}
	}
}

// Value returns the value of x at the point last evaluated: NaN if it is undefined there.
func (e *Evaluator) Value(x Node) float64 { return e.value[x] }

// Differentiate prepares Gradient for the point last evaluated.
func (e *Evaluator) Differentiate() {
	for k := e.tape.variables; k < len(e.value); k++ {
		if n := e.tape.nodes[k]; n.op != leaf {
			e.partial[k][0], e.partial[k][1] = n.op.partials(e.value[n.a], e.value[n.b], e.value[k])
		}
	}
}

// Gradient calls visit once for each variable that root depends on, with the
// derivative by it. Which variables those are does not depend on the point.
//
// In the chain rule zero times anything is zero, so an infinite or undefined
// derivative reaches only the variables that move it.
func (e *Evaluator) Gradient(root Node, visit func(variable int, derivative float64)) {
	nodes := e.tape.nodes
	if nodes[root].degree == constant {
		return
	}
	e.countUses(root)
	e.adjoint[root] = 1
	// A node joins the queue once all its uses have added to its adjoint.
	queue := append(e.queue, root)
	for next := 0; next < len(queue); next++ {
		k := queue[next]
		n, w := nodes[k], e.adjoint[k]
		e.adjoint[k] = 0
		if n.op == leaf {
			visit(int(k), w)
			continue
		}
		for side, operand := range [2]Node{n.a, n.b} {
			if nodes[operand].degree == constant {
				continue
			}
			if d := e.partial[k][side]; w != 0 && d != 0 {
				e.adjoint[operand] += w * d
			}
			if e.waiting[operand]--; e.waiting[operand] == 0 {
				queue = append(queue, operand)
			}
		}
	}
}

// countUses sets waiting to the number of times each node is an operand within root.
func (e *Evaluator) countUses(root Node) {
	nodes := e.tape.nodes
	queue := append(e.queue, root)
	for next := 0; next < len(queue); next++ {
		n := nodes[queue[next]]
		if n.op == leaf {
			continue
		}
		for _, operand := range [2]Node{n.a, n.b} {
			if nodes[operand].degree == constant {
				continue
			}
			if e.waiting[operand]++; e.waiting[operand] == 1 {
				queue = append(queue, operand)
			}
		}
	}
}
