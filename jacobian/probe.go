package jacobian

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
)

// A Func sets dst to its value at x, or returns an error if it has none there.
// It must neither change nor keep x.
type Func func(dst, x []float64) error

// A probe evaluates a function at points that differ from x in a few components.
type probe struct {
	lower, upper []float64
	f            Func
	x            []float64
	trial        []float64 // equals x between evaluations
	step         []float64 // how far each component moved when it last did
	value        []float64 // f at the last point
}

func newProbe(rows, cols int, lower, upper []float64) (*probe, error) {
	if lower != nil && len(lower) != cols {
		return nil, fmt.Errorf("jacobian: lower has length %d, want %d", len(lower), cols)
	}
	if upper != nil && len(upper) != cols {
		return nil, fmt.Errorf("jacobian: upper has length %d, want %d", len(upper), cols)
	}
	p := &probe{
		lower: slices.Clone(lower), upper: slices.Clone(upper),
		trial: make([]float64, cols), step: make([]float64, cols), value: make([]float64, rows),
	}
	for j := range cols {
		if l, u := p.bounds(j); !(l <= u) {
			return nil, fmt.Errorf("jacobian: the bounds of x[%d], %v and %v, are not in order", j, l, u)
		}
	}
	return p, nil
}

func (p *probe) bounds(j int) (l, u float64) {
	l, u = math.Inf(-1), math.Inf(1)
	if p.lower != nil {
		l = p.lower[j]
	}
	if p.upper != nil {
		u = p.upper[j]
	}
	return l, u
}

// center makes x the point that later steps start from.
func (p *probe) center(f Func, x []float64) error {
	if f == nil {
		return fmt.Errorf("jacobian: the function is nil")
	}
	if err := checkVector("x", x, len(p.trial)); err != nil {
		return err
	}
	p.f, p.x = f, x
	copy(p.trial, x)
	return nil
}

func checkVector(name string, v []float64, n int) error {
	if len(v) != n {
		return fmt.Errorf("jacobian: %s has length %d, want %d", name, len(v), n)
	}
	if i := csr.FirstNotFinite(v); i >= 0 {
		return fmt.Errorf("jacobian: %s[%d] is %v: %w", name, i, v[i], csr.ErrNotFinite)
	}
	return nil
}

// neighbor returns x[j] moved by size·max(|x[j]|, 1). If a bound is in the way it
// moves the other way, and in a box too narrow for either, to the farther bound.
func (p *probe) neighbor(j int, size float64) float64 {
	x := p.x[j]
	l, u := p.bounds(j)
	if x < l {
		l = -math.MaxFloat64
	}
	if x > u {
		u = math.MaxFloat64
	}
	h := size * max(math.Abs(x), 1)
	switch {
	case l <= x+h && x+h <= u:
		return x + h
	case l <= x-h && x-h <= u:
		return x - h
	case u-x >= x-l:
		return u
	}
	return l
}

// evaluate sets dst to f at the trial point, which it then moves back to x.
func (p *probe) evaluate(dst []float64, moved []int) error {
	err := p.f(dst, p.trial)
	for _, j := range moved {
		p.trial[j] = p.x[j]
	}
	if i := csr.FirstNotFinite(dst); err == nil && i >= 0 {
		return fmt.Errorf("component %d is %v: %w", i, dst[i], csr.ErrNotFinite)
	}
	return err
}

// valueAtCenter returns f(x) in a new slice.
func (p *probe) valueAtCenter() ([]float64, error) {
	fx := make([]float64, len(p.value))
	if err := p.evaluate(fx, nil); err != nil {
		return nil, fmt.Errorf("jacobian: evaluating at x: %w", err)
	}
	return fx, nil
}

// move steps in all the given components at once, by size(j), and calls visit
// with step and value set. If f fails it steps the other way, and if that fails
// too it treats the two halves of the components apart. The domain of f may
// be as small as a variable, so the last resort is a step of that one's own size.
func (p *probe) move(ctx context.Context, cols []int, size func(j int) float64, visit func(cols []int) error) error {
	factors := append(make([]float64, 0, 4), 1, -1)
	if len(cols) == 1 && isSmall(p.x[cols[0]]) {
		factors = append(factors, p.x[cols[0]], -p.x[cols[0]])
	}
	var err error
	for _, factor := range factors {
		if err := ctx.Err(); err != nil {
			return err
		}
		for _, j := range cols {
			p.trial[j] = p.neighbor(j, factor*size(j))
			p.step[j] = p.trial[j] - p.x[j]
		}
		if err = p.evaluate(p.value, cols); err == nil {
			return visit(cols)
		}
	}
	if len(cols) == 1 {
		return fmt.Errorf("jacobian: evaluating next to x[%d] = %v: %w", cols[0], p.x[cols[0]], err)
	}
	if err := p.move(ctx, cols[:len(cols)/2], size, visit); err != nil {
		return err
	}
	return p.move(ctx, cols[len(cols)/2:], size, visit)
}

// jitter returns a fixed number in [0.5, 1) for each j, spread by the golden
// ratio, so that steps in different components do not cancel.
func jitter(j int) float64 {
	_, fraction := math.Modf(float64(j+1) * math.Phi)
	return 0.5 + fraction/2
}
