package forms

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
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
	// Row rows[k] is zero and determines variable free[k], with the given Jacobian. The variables in bound follow their bounds, and the rest stay.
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
	d := &Sensitivity{model: p.Model, x: slices.Clone(res.X), parameters: slices.Clone(p.Tape.Parameters), variables: len(p.hubs.base.Bounds), settings: settings}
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
	s := algebra.NewSystem(p.Model, functions, unknowns, d.x)
	if d.err = s.FindPattern(); d.err != nil {
		return d
	}
	x := make([]float64, len(unknowns))
	for k, j := range unknowns {
		x[k] = d.x[j]
	}
	all, bodies, place := s.Jacobian(x), s.Bodies(d.x), slices.Repeat([]int{none}, len(unknowns))
	for k, j := range unknowns {
		_, slopes := all.Row(k)
		if i := rowOf[j]; p.Rows[i].Partner == j && d.isAtBound(j, p.PairBounds(i), bodies[i], vec.MaxAbs(slopes), tolerance) {
			d.bound = append(d.bound, j)
		} else {
			place[k], d.rows, d.free = len(d.free), append(d.rows, i), append(d.free, j)
		}
	}
	d.jacobian = restrict(all, place, len(d.free))
	if k := csr.FirstNotFinite(d.jacobian.Val); k >= 0 {
		d.err = fmt.Errorf("%w: a row has no finite derivative by %s at the solution", sparsencp.ErrEvaluation, p.Names.Variable(d.free[d.jacobian.Col[k]]))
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

// isAtBound reports whether variable j is nearer to a bound than its row, which has the value f and the given largest slope, is to zero.
func (d *Sensitivity) isAtBound(j int, b algebra.Interval, f, slope, tolerance float64) bool {
	gap := d.x[j] - b.Lower
	if b.Upper-d.x[j] < gap {
		gap, f = b.Upper-d.x[j], -f
	}
	if !algebra.Finite(slope) {
		slope = 1
	}
	if gap <= tolerance/max(1, slope) && math.Abs(f) <= tolerance*min(1, slope) {
		d.Degenerate = append(d.Degenerate, d.model.Names.Variable(j))
		return true
	}
	return gap*slope < f
}

// restrict returns the rows and columns of a that have a place.
func restrict(a *csr.Matrix, place []int, n int) *csr.Matrix {
	b := &csr.Matrix{Rows: n, Cols: n, Start: make([]int, 1, n+1), Col: make([]int, 0, len(a.Col)), Val: make([]float64, 0, len(a.Col))}
	for i := range a.Rows {
		if place[i] == none {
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

// equations returns the sensitivity of the system J·x = 0, which solves for any other right side.
func (d *Sensitivity) equations(ctx context.Context) (*sparsencp.Sensitivity, error) {
	if d.linear != nil || d.err != nil {
		return d.linear, d.err
	}
	n := len(d.free)
	solver, err := sparsencp.NewSolver(sparsencp.Problem{F: sparsencp.Affine{M: d.jacobian.CSR(), Q: make([]float64, n)}, Lower: slices.Repeat([]float64{math.Inf(-1)}, n)}, d.settings)
	if err == nil {
		_, err = solver.Solve(ctx)
	}
	if err == nil {
		d.linear, err = solver.Sensitivity(ctx)
	}
	return d.linear, err
}

// isSingular tries a random change in the rows, which a singular Jacobian cannot match. It reports false if it cannot tell.
func (d *Sensitivity) isSingular(ctx context.Context) bool {
	linear, err := d.equations(ctx)
	if err != nil {
		return false
	}
	change, random := make([]float64, len(d.free)), rand.New(rand.NewPCG(1, 2))
	d.jacobian.RowSizes(change)
	for k, size := range change {
		if size == 0 {
			return true
		}
		change[k] *= 1 + random.Float64()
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
	for k, i := range d.rows {
		if push[k] = bodies[i] + slopes[m.Expression[i]]; !algebra.Finite(push[k]) {
			return nil, fmt.Errorf("%w: row %s has no finite derivative along this change", sparsencp.ErrEvaluation, m.Names.Row(i))
		}
	}
	answer, err := linear.Derivative(ctx, sparsencp.Change{F: push})
	if err != nil {
		return nil, err
	}
	for k, j := range d.free {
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
	for k, j := range d.free {
		if byFree[k] = byVariable[j]; !algebra.Finite(byFree[k]) {
			return Change{}, algebra.Refuse("the derivative of the loss by %s is %v", m.Names.Variable(j), byFree[k])
		}
	}
	answer, err := linear.Gradient(ctx, byFree)
	if err != nil {
		return Change{}, err
	}
	g := Change{Shift: make([]float64, len(m.Rows)), Bounds: make([]float64, len(d.x))}
	for k, i := range d.rows {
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
