package mcp

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/jacobian"
)

// Nonlinear guards a caller's functions, and supplies the derivative where
// the caller does not.
type Nonlinear struct {
	// Name is "F" or "G", for errors.
	Name string

	Func       func(dst, x []float64) error           // The caller's values.
	Derivative func(x []float64) (*sparse.CSR, error) // The caller's Jacobian, or nil.
	Pattern    mat.Matrix                             // For differences, or nil to detect it.
	// Width is the length of the longest row of Pattern. A Jacobian by differences takes at least so many evaluations.
	Width int
	// Free asks for no matrix where there is no Derivative.
	Free bool
	// Domain holds the bounds that finite differences stay within.
	Domain *Problem

	Calls   int           // Of Func.
	Elapsed time.Duration // In Func and Derivative.

	differences *jacobian.Differences
	sketched    *csr.Matrix
	given       csr.Matrix
	own         Jacobian
	// latest is the point of the latest call to Func, with its values, or is empty.
	latest Point
	// ownAt is the point of the Jacobian in own, or is empty.
	ownAt []float64
}

// A Fault is a mistake in a caller's function that no shorter step can mend.
type Fault struct{ error }

// unwritten is a NaN that no arithmetic produces.
const unwritten = 0x7ff8_dead_beef_0001

// Reset begins a solve, for which Func may have changed.
func (f *Nonlinear) Reset() {
	f.Calls, f.Elapsed, f.latest.X, f.ownAt = 0, 0, f.latest.X[:0], f.ownAt[:0]
}

// Value implements Map. A method, its view of the problem and the judge ask for
// the same point in turn, and get it from one call.
func (f *Nonlinear) Value(_ context.Context, dst, x []float64) error {
	if slices.Equal(x, f.latest.X) {
		copy(dst, f.latest.F)
		return nil
	}
	err := f.call(dst, x)
	if err == nil {
		f.latest.X, f.latest.F = append(f.latest.X, x...), append(f.latest.F[:0], dst...)
	}
	return err
}

func (f *Nonlinear) call(dst, x []float64) error {
	f.latest.X = f.latest.X[:0]
	vec.Fill(dst, math.Float64frombits(unwritten))
	began := time.Now()
	err := f.Func(dst, x)
	f.Calls++
	f.Elapsed += time.Since(began)
	if err != nil {
		return fmt.Errorf("%s: %w", f.Name, err)
	}
	i := csr.FirstNotFinite(dst)
	switch {
	case i < 0:
		return nil
	case math.Float64bits(dst[i]) == unwritten:
		return Fault{fmt.Errorf("%s left component %s unwritten (assign to dst; do not add to it)", f.Name, f.Domain.Names.InError(i))}
	}
	return fmt.Errorf("component %s of %s is %v", f.Domain.Names.InError(i), f.Name, dst[i])
}

// Jacobian implements Map.
func (f *Nonlinear) Jacobian(ctx context.Context, x, fx []float64) (Jacobian, error) {
	if f.Free {
		return Jacobian{Sketch: f.sketch(x, fx)}, nil
	}
	if len(x) > 0 && slices.Equal(x, f.ownAt) {
		return f.own, nil
	}
	m, err := f.derive(ctx, x, fx)
	if err == nil {
		err = f.given.Adopt(m)
	}
	if err != nil {
		return Jacobian{}, fmt.Errorf("the Jacobian of %s: %w", f.Name, err)
	}
	if n := len(x); f.given.Rows != n || f.given.Cols != n {
		return Jacobian{}, Fault{fmt.Errorf("the Jacobian of %s is %d×%d, want %d×%d", f.Name, f.given.Rows, f.given.Cols, n, n)}
	}
	f.own.Take(&f.given)
	f.ownAt = append(f.ownAt[:0], x...)
	return f.own, nil
}

// Take makes j a copy of m, in j's own storage if the pattern is the same.
func (j *Jacobian) Take(m *csr.Matrix) {
	j.Version++
	if j.Matrix != nil && j.SamePattern(m) {
		copy(j.Val, m.Val)
		return
	}
	j.Matrix = m.Clone()
}

// Forget drops what finite differences have learned, so that a pattern that was
// detected is detected again at the next point. It must follow each change to the bounds.
func (f *Nonlinear) Forget() { f.differences, f.ownAt = nil, f.ownAt[:0] }

// Detects reports whether the caller gave values only.
func (f *Nonlinear) Detects() bool { return f.Derivative == nil && f.Pattern == nil }

// over returns the same map with a matrix for its Jacobian, whose differences stay within another domain.
func (f *Nonlinear) over(domain *Problem) *Nonlinear {
	return &Nonlinear{Name: f.Name, Func: f.Func, Derivative: f.Derivative, Pattern: f.Pattern, Domain: domain}
}

// WithTwin lends use a twin of the map, which leaves the Jacobians that f has handed out as they are.
func (f *Nonlinear) WithTwin(use func(Map)) {
	twin := *f
	twin.given, twin.own, twin.ownAt = csr.Matrix{}, Jacobian{}, nil
	use(&twin)
	f.Calls, f.Elapsed, f.latest = twin.Calls, twin.Elapsed, twin.latest
}

func (f *Nonlinear) derive(ctx context.Context, x, fx []float64) (m *sparse.CSR, err error) {
	if f.Derivative != nil {
		began := time.Now()
		m, err = f.Derivative(x)
		f.Elapsed += time.Since(began)
		return m, err
	}
	if f.differences == nil {
		lower, upper := f.domain(len(x))
		pattern := f.Pattern
		if pattern == nil {
			if pattern, err = jacobian.DetectPattern(ctx, f.call, x, lower, upper); err != nil {
				return nil, err
			}
		}
		if f.differences, err = jacobian.NewDifferences(pattern, lower, upper); err != nil {
			return nil, err
		}
	}
	return f.differences.Jacobian(ctx, f.call, x, fx)
}

// domain returns the bounds on x. Those of a generalized problem are on G instead.
func (f *Nonlinear) domain(n int) (lower, upper []float64) {
	if f.Domain.G != nil {
		return nil, nil
	}
	if f.Domain.Lower == nil {
		return make([]float64, n), f.Domain.Upper
	}
	return f.Domain.Lower, f.Domain.Upper
}

// sketch returns the differences along a few seeded random vectors, or nil if the map fails there.
func (f *Nonlinear) sketch(x, fx []float64) *csr.Matrix {
	const width = 3
	n := len(x)
	if f.sketched == nil {
		b := csr.NewBuilder(n, width)
		for k := range n * width {
			b.Add(k/width, k%width, 0)
		}
		f.sketched = b.Matrix()
	}
	random, near, value := rand.New(rand.NewPCG(1, 2)), make([]float64, n), make([]float64, n)
	step := math.Sqrt(Epsilon) * max(1, vec.MaxAbs(x))
	for k := range width {
		for i, v := range x {
			move := step * (2*random.Float64() - 1)
			near[i] = v + move
			if f.Domain.G == nil && f.Domain.Clamp(i, near[i]) != near[i] {
				near[i] = f.Domain.Clamp(i, v-move)
			}
		}
		if f.call(value, near) != nil {
			return nil
		}
		for i, v := range value {
			f.sketched.Val[i*width+k] = (v - fx[i]) / step
		}
	}
	return f.sketched
}
