package forms

import (
	"context"

	"github.com/sparsencp/ncp/internal/domain"
	"github.com/sparsencp/ncp/internal/front/algebra"
)

// enterDomain moves x within the bounds. If a row is undefined there, it chooses new values for the variables
// that start outside their bounds or at zero, which usually means that they were given no start. With smooth
// set, the rows must have derivatives too. It reports whether it has chosen any values.
func enterDomain(ctx context.Context, m *algebra.Model, x []float64, smooth bool) bool {
	search := domain.Search{Bounds: func(j int) (lower, upper float64) { return m.Bounds[j].Lower, m.Bounds[j].Upper }}
	// A row can be undefined only through its expression.
	inExpression := m.Tape.Used(m.Expression)
	for j, b := range m.Bounds {
		if inExpression[j] && !b.Point() && (x[j] == 0 || b.Distance(x[j]) > 0) {
			search.Movable = append(search.Movable, j)
		}
		x[j] = b.Clamp(x[j])
	}
	if search.Movable == nil {
		return false
	}
	values := make([]float64, m.Tape.Len())
	search.Try = func(x []float64) (defined bool, suspects []int) {
		m.Tape.Evaluate(values, x)
		return m.Tape.Defined(values, m.Expression, smooth)
	}
	defined, _ := search.Try(x)
	return !defined && search.Find(ctx, x)
}
