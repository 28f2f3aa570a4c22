package nl

import (
	"context"

	"github.com/sparsencp/ncp/internal/domain"
)

// enterDomain moves x within the bounds. If a row is undefined there, it chooses values for the variables
// that start outside their bounds or at zero, which JuMP writes for one without a start. With smooth set,
// the rows must have derivatives too. It reports whether it has chosen any.
func (m *Model) enterDomain(ctx context.Context, x []float64, smooth bool) bool {
	search := domain.Search{Bounds: func(j int) (lower, upper float64) { return m.bounds[j].lower, m.bounds[j].upper }}
	// A row can be undefined only through its expression.
	inExpression := m.tape.Used(m.expression)
	for j, b := range m.bounds {
		if inExpression[j] && !b.point() && (x[j] == 0 || b.distance(x[j]) > 0) {
			search.Movable = append(search.Movable, j)
		}
		x[j] = b.clamp(x[j])
	}
	if search.Movable == nil {
		return false
	}
	values := make([]float64, m.tape.Len())
	search.Try = func(x []float64) (defined bool, suspects []int) {
		m.tape.Evaluate(values, x)
		return m.tape.Defined(values, m.expression, smooth)
	}
	defined, _ := search.Try(x)
	return !defined && search.Find(ctx, x)
}
