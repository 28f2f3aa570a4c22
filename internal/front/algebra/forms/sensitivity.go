package forms

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Change has a number for each piece of a model's data: a direction in them, or a gradient by them. Bounds
// moves both bounds of a variable together. In a direction, a nil field does not change.
type Change struct{ Parameters, Shift, Bounds []float64 }

// A Sensitivity differentiates a solution by the model's data. It works on the rows as they are stated, with the
// auxiliary variables, since a substitution mixes the data of several rows. Later changes to the model do not reach it.
type Sensitivity struct {
	// Degenerate names the variables that are at a bound, with their rows zero too. The derivatives keep them there.
	Degenerate []string

	model         *algebra.Model
	x, parameters []float64
	// variables counts those of the caller's, which come before the hubs.
	variables int
	// The rows are zero and determine the variables in free, with the given Jacobian. Both lists have none for
	// what only a least-squares system adds. The variables in bound follow their bounds, and the rest stay.
	rows, free, bound []int
	jacobian          *csr.Matrix
	// err says why there is no Jacobian.
	err error

	settings *sparsencp.Settings
	// linear and values, which are those of the tape, are made when they are first needed.
	linear *sparsencp.Sensitivity
	values []float64
}

// Sensitivity returns that of the solution which the latest solve found.
func (s *Solver) Sensitivity() (*Sensitivity, error) {
	if s == nil || s.sensitivity == nil {
		return nil, algebra.Refuse("there is no solution to differentiate: solve the model first")
	}
	return s.sensitivity, nil
}

// newSensitivity takes a checked result, which still has the hubs.
func (p *pairing) newSensitivity(res *sparsencp.Result, tolerance float64, settings *sparsencp.Settings) *Sensitivity {
	d := &Sensitivity{model: p.stated, x: slices.Clone(res.X), parameters: slices.Clone(p.Tape.Parameters), variables: len(p.hubs.base.Bounds), settings: settings}
	rowOf := p.statedRows()
	for _, held := range res.Numeraires {
		if held.Index != none {
			rowOf[held.Index] = none
		}
	}
	var unknowns []int
	var functions []algebra.Function
	for j, i := range rowOf {
		if p.Bounds[j].Point() {
			d.bound = append(d.bound, j)
		} else if i != none {
			unknowns, functions = append(unknowns, j), append(functions, algebra.Body(i))
		}
	}
	leftOver := slices.DeleteFunc(p.openEquations(), p.isConstant)
	for _, i := range leftOver {
		functions = append(functions, algebra.Body(i))
	}
	s, x := algebra.NewSystem(p.Model, functions, unknowns, d.x), pick(d.x, unknowns)
	var all *csr.Matrix
	if all, d.err = jacobianAt(s, x); d.err != nil {
		return d
	}
	bodies, place := s.Bodies(d.x), slices.Repeat([]int{none}, len(unknowns))
	for k, j := range unknowns {
		i, atBound, degenerate := rowOf[j], false, false
		if _, slopes := all.Row(k); p.Rows[i].Partner == j {
			atBound, degenerate = classify(d.x[j], p.PairBounds(i), bodies[i], vec.MaxAbs(slopes), tolerance)
		}
		if degenerate {
			d.Degenerate = append(d.Degenerate, p.Names.Variable(j))
		}
		// A product is differentiated as the equation that it is, unless both of its factors are zero.
		if degenerate || atBound && p.stated.Rows[i].Partner == j {
			d.bound = append(d.bound, j)
		} else {
			place[k], d.rows, d.free = len(d.free), append(d.rows, i), append(d.free, j)
		}
	}
	if p.products != nil {
		if all, d.err = jacobianAt(algebra.NewSystem(p.stated, functions, unknowns, d.x), x); d.err != nil {
			return d
		}
	}
	d.jacobian, d.rows = restrict(all, place, len(d.free)), append(d.rows, leftOver...)
	if k := csr.FirstNotFinite(d.jacobian.Val); k >= 0 {
		d.err = fmt.Errorf("%w: a row has no finite derivative by %s at the solution", sparsencp.ErrEvaluation, p.Names.Variable(d.free[d.jacobian.Col[k]]))
	} else if len(leftOver) > 0 { // Those that have a variable may follow from each other here, so all of them take part.
		d.jacobian = leastSquares(d.jacobian)
		d.rows, d.free = slices.Concat(d.rows, slices.Repeat([]int{none}, len(d.free))), slices.Concat(slices.Repeat([]int{none}, len(d.rows)), d.free)
	}
	return d
}

// statedRows returns the row that determines each variable when none is substituted out, or none.
func (p *pairing) statedRows() []int {
	rowOf := slices.Repeat([]int{none}, len(p.Bounds))
	for _, h := range p.auxiliaries {
		rowOf[h.variable] = h.value.Row
	}
	for _, j := range p.having(paired) {
		rowOf[j] = p.statedIn[j]
		if h := p.Rows[rowOf[j]].Partner; h != none && h != j { // Variable j has taken the pair of h, and gives it back.
			rowOf[j], rowOf[h] = rowOf[h], rowOf[j]
		}
	}
	return rowOf
}

// classify reports whether x is nearer to a bound than its row, which has the value f and the given largest slope, is to zero.
// The pair is degenerate if both are there.
func classify(x float64, b algebra.Interval, f, slope, tolerance float64) (atBound, degenerate bool) {
	gap := x - b.Lower
	if b.Upper-x < gap {
		gap, f = b.Upper-x, -f
	}
	if !algebra.Finite(slope) {
		slope = 1
	}
	return gap*slope < f, gap <= tolerance/max(1, slope) && math.Abs(f) <= tolerance*min(1, slope)
}

// restrict returns the n columns of a that have a place, without the rows that match the others.
func restrict(a *csr.Matrix, place []int, n int) *csr.Matrix {
	b := &csr.Matrix{Rows: a.Rows - a.Cols + n, Cols: n, Start: make([]int, 1, a.Rows+1), Col: make([]int, 0, len(a.Col)), Val: make([]float64, 0, len(a.Col))}
	for i := range a.Rows {
		if i < a.Cols && place[i] == none {
			continue
		}
		cols, vals := a.Row(i)
		for k, j := range cols {
			if place[j] != none {
				b.Col, b.Val = append(b.Col, place[j]), append(b.Val, vals[k])
			}
		}
		b.Start = append(b.Start, len(b.Col))
	}
	return b
}

// entries yields the places in a list that do not hold none, with what they hold.
func entries(list []int) iter.Seq2[int, int] {
	return func(yield func(int, int) bool) {
		for k, v := range list {
			if v != none && !yield(k, v) {
				return
			}
		}
	}
}

func (d *Sensitivity) equations(ctx context.Context) (_ *sparsencp.Sensitivity, err error) {
	if d.linear == nil && d.err == nil {
		d.linear, err = linearSystem(ctx, d.jacobian, d.settings)
	}
	return d.linear, cmp.Or(d.err, err)
}

// isSingular tries a random change in the rows, which a singular Jacobian cannot match. It reports false if it cannot tell.
func (d *Sensitivity) isSingular(ctx context.Context) bool {
	linear, err := d.equations(ctx)
	if err != nil {
		return false
	}
	change := randomSide(d.jacobian)
	if slices.Contains(change, 0) {
		return true
	}
	_, err = linear.Derivative(ctx, sparsencp.Change{F: change})
	return errors.Is(err, sparsencp.ErrSingular)
}

// tapeValues returns the value of each node at the solution.
func (d *Sensitivity) tapeValues() []float64 {
	if d.values == nil {
		d.values = d.model.Tape.Extend(slices.Clone(d.x), d.parameters)
	}
	return d.values
}

// Derivative returns that of each variable along a change in the data.
func (d *Sensitivity) Derivative(ctx context.Context, change Change) ([]float64, error) {
	linear, err := d.equations(ctx)
	if err != nil {
		return nil, err
	}
	m := d.model
	dx, dp, moved := make([]float64, len(d.x)), make([]float64, len(d.parameters)), make([]float64, len(d.x))
	copy(dp, change.Parameters)
	copy(moved, change.Bounds)
	for _, j := range d.bound {
		dx[j] = moved[j]
	}
	bodies, push := make([]float64, len(m.Rows)), make([]float64, len(d.rows))
	m.Linear.MulVec(bodies, dx)
	vec.Axpy(bodies[:len(change.Shift)], 1, change.Shift)
	slopes := m.Tape.Forward(slices.Clone(dx), d.tapeValues(), dp)
	for k, i := range entries(d.rows) {
		if push[k] = bodies[i] + slopes[m.Expression[i]]; !algebra.Finite(push[k]) {
			return nil, fmt.Errorf("%w: row %s has no finite derivative along this change", sparsencp.ErrEvaluation, m.Names.Row(i))
		}
	}
	answer, err := linear.Derivative(ctx, sparsencp.Change{F: push})
	if err != nil {
		return nil, err
	}
	for k, j := range entries(d.free) {
		dx[j] = answer[k]
	}
	return dx[:d.variables], nil
}

// Gradient returns that of a scalar loss by the data, given its gradient by the variables.
func (d *Sensitivity) Gradient(ctx context.Context, loss []float64) (Change, error) {
	linear, err := d.equations(ctx)
	if err != nil {
		return Change{}, err
	}
	m, byVariable, byFree := d.model, make([]float64, len(d.x)), make([]float64, len(d.free))
	copy(byVariable, loss)
	for k, j := range entries(d.free) {
		if byFree[k] = byVariable[j]; !algebra.Finite(byFree[k]) {
			return Change{}, algebra.Refuse("the derivative of the loss by %s is %v", m.Names.Variable(j), byFree[k])
		}
	}
	answer, err := linear.Gradient(ctx, byFree)
	if err != nil {
		return Change{}, err
	}
	g := Change{Shift: make([]float64, len(m.Rows)), Bounds: make([]float64, len(d.x))}
	for k, i := range entries(d.rows) {
		g.Shift[i] = answer.F[k]
	}
	throughTerms := make([]float64, len(d.x))
	m.Linear.MulTransVec(throughTerms, g.Shift)
	var throughTape []float64
	throughTape, g.Parameters = m.Tape.Reverse(d.tapeValues(), m.Expression, g.Shift)
	for _, j := range d.bound {
		g.Bounds[j] = byVariable[j] + throughTerms[j] + throughTape[j]
	}
	return g, nil
}
