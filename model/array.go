package model

import (
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
)

// maxInputs is the most variables and parameters that a model may have. It is the default limit for a file too.
const maxInputs = 50_000_000

// An Array has a variable or a parameter for each combination of labels, one from each of its sets.
// The last index changes fastest. An element is named as in flow[north,south,wheat].
type Array struct {
	model *Model
	name  string
	shape []int
	// Its elements are so many inputs, from first on.
	first, count int
	mistake      error
}

// Vars adds an array of variables, each as [Model.Var] would.
func (m *Model) Vars(name string, sets ...[]string) Array {
	a := m.declare("variable", name, math.NaN(), sets)
	m.variables = slices.Grow(m.variables, a.count)
	for k := a.first; k < a.first+a.count; k++ {
		m.inputs[k].variable = len(m.variables)
		m.variables = append(m.variables, variable{input: k, bounds: algebra.Interval{Upper: math.Inf(1)}})
	}
	return a
}

// Params adds an array of parameters, which all have the given value until they are set.
func (m *Model) Params(name string, value float64, sets ...[]string) Array {
	return m.declare("parameter", name, value, sets)
}

func (m *Model) declare(kind, name string, value float64, sets [][]string) Array {
	m.grow(kind, name, &m.declared)
	a, size := Array{model: m, name: name, first: len(m.inputs)}, 1.0
	for _, set := range sets {
		a.shape, size = append(a.shape, len(set)), size*float64(len(set))
		if label, twice := repeated(set); twice {
			m.fail("%s %s has the label %q twice in one set", kind, name, label)
		}
	}
	if size > float64(maxInputs-len(m.inputs)) {
		a.mistake = fmt.Errorf("%s %s has %.3g elements, and a model may have %d in all", kind, name, size, maxInputs)
		m.fail("%w", a.mistake)
		return a
	}
	a.count = int(size)
	if a.count == 0 {
		return a
	}
	m.inputs = slices.Grow(m.inputs, a.count)
	eachIndex(nil, sets, func(index string) {
		m.inputs = append(m.inputs, input{name, index, m.draft.Parameter(value), algebra.None})
	})
	return a
}

// eachIndex visits the indices in brackets that begin with the prefix, and go on with a label from each of the sets.
func eachIndex(prefix []byte, sets [][]string, visit func(string)) {
	switch {
	case len(sets) == 0 && prefix == nil:
		visit("")
	case len(sets) == 0:
		visit(string(append(prefix, ']')))
	default:
		separator := byte(',')
		if prefix == nil {
			const room = 128 // Most indices fit, and so share one buffer.
			prefix, separator = make([]byte, 0, room), '['
		}
		for _, label := range sets[0] {
			eachIndex(append(append(prefix, separator), label...), sets[1:], visit)
		}
	}
}

func repeated(labels []string) (label string, found bool) {
	seen := make(map[string]bool, len(labels))
	for _, label := range labels {
		if seen[label] {
			return label, true
		}
		seen[label] = true
	}
	return "", false
}

// At returns the element at one position in each set. Positions count from 0.
func (a Array) At(positions ...int) Expr {
	switch {
	case a.model == nil:
		return Expr{}
	case a.mistake != nil:
		return Expr{model: a.model, mistake: a.mistake}
	case len(positions) != len(a.shape):
		return Expr{model: a.model, mistake: fmt.Errorf("%s takes %d indices, and got %d", a.name, len(a.shape), len(positions))}
	}
	k := 0
	for d, position := range positions {
		if position < 0 || position >= a.shape[d] {
			return Expr{model: a.model, mistake: fmt.Errorf("index %d of %s is %d, and its set has %d labels", d+1, a.name, position, a.shape[d])}
		}
		k = k*a.shape[d] + position
	}
	return a.element(k)
}

func (a Array) element(k int) Expr { return Expr{model: a.model, node: a.model.inputs[a.first+k].node} }

// All returns the elements in order.
func (a Array) All() []Expr {
	if a.model == nil {
		return []Expr{{}} // Their sum is then a mistake, and not zero.
	}
	all := make([]Expr, a.count)
	for k := range all {
		all[k] = a.element(k)
	}
	return all
}

// Bounds sets those of each variable, as [Expr.Bounds] does, and returns a.
func (a Array) Bounds(lower, upper float64) Array {
	for k := range a.count {
		a.element(k).Bounds(lower, upper)
	}
	return a
}

// Free takes away the bounds of each variable, and returns a.
func (a Array) Free() Array { return a.Bounds(math.Inf(-1), math.Inf(1)) }

// Start sets that of each variable, as [Expr.Start] does, and returns a.
func (a Array) Start(value float64) Array {
	for k := range a.count {
		a.element(k).Start(value)
	}
	return a
}
