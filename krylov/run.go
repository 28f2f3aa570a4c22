package krylov

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// A method works in passes. Its recurrences drift from the true residual, so
// each pass is judged by a fresh one, from which the next pass starts.
type method interface {
	// measure computes the relative residual of r.x.
	measure(r *run) float64
	// pass improves r.x until r.step says to stop or the recurrences end.
	pass(r *run) error
}

// A run is the state of one solve that all methods share.
type run struct {
	Settings
	Result
	ctx   context.Context
	vec   vec.Shared
	a     Operator
	x, b  []float64
	bNorm float64
	zero  bool  // x is still zero
	halt  error // why no further iteration may start
}

// solve checks the input and repeats m's passes for as long as they gain.
func (r *run) solve(ctx context.Context, m method, a Operator, x, b []float64, s *Settings) (Result, error) {
	*r = run{ctx: ctx, a: a, x: x, b: b, halt: ctx.Err()}
	defer func() { *r = run{} }() // a workspace must not keep the caller's data alive
	if err := r.prepare(s); err != nil {
		return Result{Residual: math.NaN()}, err
	}
	if r.bNorm == 0 {
		clear(x)
		return Result{}, nil
	}
	var failure error
	for previous := math.Inf(1); ; previous = r.Residual {
		r.Residual = m.measure(r)
		switch {
		case r.Residual <= r.Tolerance:
			return r.Result, nil
		case failure != nil:
			return r.Result, failure
		case r.halt != nil:
			return r.Result, r.halt
		case !finite(r.Residual):
			return r.Result, errNotFinite
		case r.Residual >= previous:
			return r.Result, errStagnant
		}
		failure = m.pass(r)
		r.zero = false
	}
}

func (r *run) prepare(s *Settings) error {
	if s != nil {
		r.Settings = *s
	}
	r.vec = vec.Shared{Ctx: r.ctx, Threads: r.Threads}
	switch {
	case r.a == nil:
		return errors.New("krylov: the operator is nil")
	case !(r.Tolerance >= 0):
		return fmt.Errorf("krylov: Tolerance is %v, want zero or more", r.Tolerance)
	case r.Threads < 0:
		return fmt.Errorf("krylov: Threads is %d, want zero or more", r.Threads)
	case r.MaxIterations < 0:
		return fmt.Errorf("krylov: MaxIterations is %d, want zero or more", r.MaxIterations)
	}
	if a, ok := r.a.(interface{ Dims() (int, int) }); ok {
		if rows, cols := a.Dims(); rows != len(r.b) || cols != len(r.x) {
			return fmt.Errorf("krylov: the operator is %d×%d, but b has length %d and x %d", rows, cols, len(r.b), len(r.x))
		}
	}
	if r.Tolerance == 0 {
		r.Tolerance = 1e-8
	}
	if r.MaxIterations == 0 {
		r.MaxIterations = 100 + 10*len(r.x)
	}
	r.bNorm = r.vec.Norm(r.b)
	if !finite(r.bNorm) {
		return describeNotFinite("b", r.b)
	}
	largest := r.vec.MaxAbs(r.x)
	if !finite(largest) {
		return describeNotFinite("x", r.x)
	}
	r.zero = largest == 0
	return nil
}

func describeNotFinite(name string, v []float64) error {
	if i := csr.FirstNotFinite(v); i >= 0 {
		return fmt.Errorf("krylov: %s[%d] is %v", name, i, v[i])
	}
	return fmt.Errorf("krylov: the norm of %s overflows", name)
}

// step counts an iteration that left the given estimate of the relative
// residual, and reports whether the pass should end.
func (r *run) step(relative float64) (stop bool) {
	r.Iterations++
	if r.Progress != nil {
		r.Progress(r.Iterations, relative)
	}
	r.halt = r.ctx.Err()
	if r.halt == nil && r.Iterations >= r.MaxIterations {
		r.halt = ErrIterationLimit
	}
	return r.halt != nil || relative <= r.Tolerance
}

// residual sets dst = b − Ax and returns its norm.
func (r *run) residual(dst []float64) float64 {
	if r.zero {
		r.vec.Copy(dst, r.b)
		return r.bNorm
	}
	r.a.MulVec(dst, r.x)
	r.vec.AddScaled(dst, r.b, -1, dst)
	return r.vec.Norm(dst)
}

// precondition returns M⁻¹v, in *space, or v itself if there is no preconditioner.
func (r *run) precondition(space *[]float64, v []float64) []float64 {
	if r.Preconditioner == nil {
		return v
	}
	*space = vec.Resize(*space, len(v))
	r.Preconditioner.Apply(*space, v)
	return *space
}

// square is the part that the methods for square systems share.
type square struct {
	run run
	// A pass scales the residual r to norm 1, which keeps inner products in
	// range, and scales its corrections of x back by rNorm.
	r     []float64
	rNorm float64
}

func (w *square) solve(ctx context.Context, m method, a Operator, x, b []float64, s *Settings) (Result, error) {
	if len(x) != len(b) {
		return Result{Residual: math.NaN()}, fmt.Errorf("krylov: x has length %d, but b has %d", len(x), len(b))
	}
	w.r = vec.Resize(w.r, len(x))
	return w.run.solve(ctx, m, a, x, b, s)
}

func (w *square) measure(r *run) float64 {
	w.rNorm = r.residual(w.r)
	return w.rNorm / r.bNorm
}

// normalize sets dst = v/norm, even if 1/norm overflows.
func (r *run) normalize(dst, v []float64, norm float64) {
	const boost = 0x1p600
	if norm < 1/boost {
		r.vec.Scale(dst, boost, v)
		v, norm = dst, norm*boost
	}
	r.vec.Scale(dst, 1/norm, v)
}

// positive returns nil if v is a positive number, and cause if it is any other.
func positive(v float64, cause error) error {
	switch {
	case !finite(v):
		return errNotFinite
	case v <= 0:
		return cause
	}
	return nil
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// exhausted is the fall in a pass's residual beyond which its recurrences are
// all rounding error.
const exhausted = 1e-18

// rotation returns the Givens rotation that takes (a, b) to (r, 0).
func rotation(a, b float64) (c, s, r float64) {
	r = math.Hypot(a, b)
	if r == 0 {
		return 1, 0, 0
	}
	return a / r, b / r, r
}
