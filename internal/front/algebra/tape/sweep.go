package tape

import "slices"

// This file interprets the tape, one pass for each result. A Program is faster, but takes time to
// compile, knows only its roots, and has no derivatives by the parameters.

// Evaluate sets value, which has an entry for each node, to the nodes' values at x.
func (t *Tape) Evaluate(value, x []float64) {
	copy(value[:t.variables], x)
	t.Extend(value[:t.variables], t.Parameters)
}

// Extend appends to the values of the first nodes those of the rest. The first include the variables.
func (t *Tape) Extend(value, parameters []float64) []float64 {
	value = slices.Grow(value, t.Len()-len(value))
	for _, n := range t.nodes[len(value):] {
		v := t.constants[len(value)]
		if n.op != leaf {
			v = n.op.Value(value[n.a], value[n.b])
		} else if n.isParameter() {
			v = parameters[n.a]
		}
		value = append(value, v)
	}
	return value
}

// Forward is Extend for the derivatives along a direction, given all the values, and the change in each parameter.
func (t *Tape) Forward(slope, value, parameters []float64) []float64 {
	slope = slices.Grow(slope, t.Len()-len(slope))
	for _, n := range t.nodes[len(slope):] {
		s := 0.0
		if n.op != leaf && (slope[n.a] != 0 || slope[n.b] != 0) {
			a, b, v := value[n.a], value[n.b], value[len(slope)]
			s = times(n.op.slopeByA(a, b, v), slope[n.a]) + times(n.op.slopeByB(a, b, v), slope[n.b])
		} else if n.isParameter() {
			s = parameters[n.a]
		}
		slope = append(slope, s)
	}
	return slope
}

// Reverse returns the gradient of the sum of the roots times their weights, given all the values.
func (t *Tape) Reverse(value []float64, roots []Node, weights []float64) (variables, parameters []float64) {
	adjoint, parameters := make([]float64, t.Len()), make([]float64, len(t.Parameters))
	for i, x := range roots {
		adjoint[x] += weights[i]
	}
	for k, n := range slices.Backward(t.nodes) {
		if n.op != leaf && adjoint[k] != 0 {
			a, b, v := value[n.a], value[n.b], value[k]
			adjoint[n.a] += times(adjoint[k], n.op.slopeByA(a, b, v))
			adjoint[n.b] += times(adjoint[k], n.op.slopeByB(a, b, v))
		} else if n.isParameter() {
			parameters[n.a] += adjoint[k]
		}
	}
	return slices.Clone(adjoint[:t.variables]), parameters
}
