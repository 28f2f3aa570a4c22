package forms

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/sparsencp"
)

// A tolerance passes a condition whose violation is within either bound. The relative one is a share of the condition's size.
type tolerance struct {
	absolute, relative float64
	// judged, if not nil, marks the rows whose pairs the solver has passed. They are not tested again.
	judged []bool
}

// check gives the hubs and the auxiliary variables their values at point, and tests every row and bound
// of the model there. It sets the X, F, Residual and Violations of res. Any system of the model serves as s.
func (p *pairing) check(res *sparsencp.Result, s *algebra.System, point []float64, tol tolerance) {
	x := p.hubs.complete(point)
	bodies := s.Bodies(x)
	gaps := p.restoreAuxiliaries(x, bodies)
	p.restoreProducts(x, bodies, gaps)
	res.X, res.F, res.Residual, res.Violations = x, bodies, 0, nil
	var size sizes
	if tol.relative > 0 {
		size = p.measure(s, x)
	}
	note := func(j, row int, residual, share float64) {
		if math.IsNaN(residual) {
			residual = math.Inf(1)
		}
		res.Residual = max(res.Residual, residual)
		// The bounds of an auxiliary variable are part of its pair.
		judged := tol.judged != nil && (row != none && tol.judged[row] || row == none && p.roles[j] == substituted)
		if residual > tol.absolute && !(share <= tol.relative) && !judged {
			p.noteViolation(res, j, row, residual)
		}
	}
	for i, r := range p.stated.Rows {
		switch j := r.Partner; {
		case j != none:
			b := p.stated.PairBounds(i)
			pair := func(ofX, ofRow float64) float64 {
				return math.Abs(min((x[j]-b.Lower)/ofX, max((x[j]-b.Upper)/ofX, gaps[i]/ofRow)))
			}
			note(j, i, pair(1, 1), pair(size.variable(j), size.row(i)))
		case r.Equation():
			note(none, i, math.Abs(gaps[i]), math.Abs(gaps[i])/size.row(i))
		case r.Inequality():
			note(none, i, r.Distance(gaps[i]), r.Distance(gaps[i])/size.row(i))
		}
	}
	for j, b := range p.stated.Bounds {
		if b != algebra.Unbounded() { // A hub may be NaN, and its row reports that.
			note(j, none, b.Distance(x[j]), b.Distance(x[j])/size.variable(j))
		}
	}
}

// keepsTheRest reports whether res, which is checked, keeps those conditions of the model that f does not state.
func (p *pairing) keepsTheRest(f *form, s *algebra.System, res *sparsencp.Result, tol tolerance) bool {
	if f.exact && p.products == nil || !algebra.Finite(res.Residual) {
		return algebra.Finite(res.Residual)
	}
	tol.judged = make([]bool, len(p.Rows))
	for k, j := range f.unknowns {
		if j != none {
			tol.judged[p.statedIn[j]] = p.pairs[j].bounds == algebra.Interval{Lower: f.lower[k], Upper: f.upper[k]}
		}
	}
	for _, q := range p.products { // The solver has seen the slack, and never the product.
		if q.slack.row != none {
			tol.judged[q.slack.row] = tol.judged[q.row]
		}
		tol.judged[q.row] = false
	}
	return p.holds(s, res.X, tol)
}

// holds reports whether x, which is the X of a checked result, passes the check under another tolerance.
func (p *pairing) holds(s *algebra.System, x []float64, tol tolerance) bool {
	point := slices.Clone(x)
	for _, h := range p.auxiliaries {
		point[h.variable] = 0
	}
	var rest sparsencp.Result
	p.check(&rest, s, point, tol)
	return rest.Violations == nil
}

// sizes are what a relative tolerance is a share of. None is below 1, because all the terms of a row can vanish at a solution.
// The zero value has 1 for all.
type sizes struct{ variables, rows []float64 }

func (s sizes) variable(j int) float64 { return atLeastOne(s.variables, j) }
func (s sizes) row(i int) float64      { return atLeastOne(s.rows, i) }

func atLeastOne(v []float64, k int) float64 {
	if v == nil {
		return 1
	}
	return max(1, math.Abs(v[k]))
}

// measure returns the sizes at x. An auxiliary variable has that of the terms that it stands for, which may cancel.
func (p *pairing) measure(s *algebra.System, x []float64) sizes {
	size := sizes{slices.Clone(x), s.Terms(x)}
	for _, h := range p.auxiliaries {
		size.variables[h.variable] = math.Abs(h.value.Weight) * size.rows[h.value.Row]
		rows, vals := p.columns.Row(h.variable)
		for k, i := range rows {
			if i != h.value.Row {
				size.rows[i] += math.Abs(vals[k]) * size.variables[h.variable]
			}
		}
	}
	if p.products != nil {
		stated := algebra.NewSystem(p.stated, nil, nil, x).Terms(x)
		for _, q := range p.products {
			size.rows[q.row] = stated[q.row]
		}
	}
	return size
}

// noteViolation keeps the violation if it is among the worst few.
func (p *pairing) noteViolation(res *sparsencp.Result, j, row int, residual float64) {
	worst := res.Violations
	if len(worst) == algebra.Listed && residual <= worst[len(worst)-1].Residual {
		return
	}
	v := sparsencp.Violation{Index: j, Residual: residual}
	switch {
	case j == none:
		v.Name, v.F = "row "+p.Names.Row(row), res.F[row]
	case row == none:
		v.Name, v.X = "bounds of "+p.Names.Variable(j), res.X[j]
	default:
		v.Name, v.X, v.F = p.Names.Variable(j)+" with row "+p.Names.Row(row), res.X[j], res.F[row]
	}
	worst = append(worst, v)
	slices.SortStableFunc(worst, func(v, w sparsencp.Violation) int { return cmp.Compare(w.Residual, v.Residual) })
	res.Violations = worst[:min(len(worst), algebra.Listed)]
}
