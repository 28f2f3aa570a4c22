package sparsencp

import (
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// linearize is the first stage for a nonlinear problem.
func linearize(r *run) error {
	return r.stage("linearization", 100, newLinearization(r).iterate)
}

// newtonFrom is linearize from x, or smoothing Newton if there is no matrix to make a linear problem of.
func newtonFrom(r *run, x []float64) error {
	if err := r.differentiateAt(x); err != nil {
		return err
	}
	if r.jf.Matrix == nil {
		return escapeStages(r, x)[0](r)
	}
	return linearize(r)
}

// newPolish returns a stage that takes Newton steps from the best point, if that is new and near a solution.
// The escapes converge slowly, and their budgets can end one step short. From far out, the steps would follow an asymptote.
func newPolish() func(*run) error {
	const near, budget = 1e-3, 10
	polished := near
	return func(r *run) error {
		if r.parent != nil || r.result.Residual >= polished || vec.MaxAbs(r.best()) > farRatio*max(1, r.judge.nonlinear.size) {
			return nil
		}
		defer func() { polished = r.result.Residual }()
		if err := r.differentiateAt(r.best()); err != nil || r.jf.Matrix == nil {
			return err
		}
		return r.stage("polish", budget, newLinearization(r).iterate)
	}
}

// linearization is Josephy's Newton method: each direction solves the linear
// complementarity problem that the Jacobian makes, so the iterates stay within the
// bounds and every technique for linear problems serves nonlinear ones too.
type linearization struct {
	inner   *session
	problem model.Problem // In the step from the current point.
	f       model.Affine
	units   model.Units
	scaled  []float64
	phi     smooth.Values
	fb      smooth.Theta
}

func newLinearization(r *run) *linearization {
	n := r.p.N
	l := &linearization{scaled: make([]float64, n), phi: smooth.Values{Phi: make([]float64, n)}}
	l.f = model.Affine{Q: make([]float64, n), Threads: r.linear.Threads}
	l.problem = model.Problem{N: n, F: &l.f, Lower: make([]float64, n), Upper: make([]float64, n)}
	l.inner = r.nested(&l.problem)
	return l
}

var errNoLinearization = stalled("the linearized problem has no solution within reach")

func (l *linearization) iterate(r *run) error {
	const backtrack, slope, short, patience = 0.5, 1e-4, 1e-2, 3
	l.inner.x0 = nil
	for crawls := 0; crawls < patience; {
		d, err := l.direction(r)
		if err != nil {
			return err
		}
		l.units.MeasureAt(r.jf, r.at.F)
		norm := l.merit(r, &r.at)
		t, err := r.searchPath(backtrack, func(x []float64, t float64) { l.place(r, x, t, d) },
			func(t float64) bool { return l.merit(r, &r.trial) <= (1-slope*t)*norm })
		if err != nil {
			return err
		}
		if err := r.accept(t, 0); err != nil {
			return err
		}
		if t < short {
			crawls++
		}
	}
	return errNoProgress
}

func (l *linearization) direction(r *run) ([]float64, error) {
	if err := r.differentiate(); err != nil {
		return nil, err
	}
	l.f.SetM(r.jf.Matrix)
	copy(l.f.Q, r.at.F)
	for i, x := range r.at.X {
		lower, upper := r.p.Bounds(i)
		l.problem.Lower[i], l.problem.Upper[i] = lower-x, upper-x
	}
	inner := l.inner
	residual := r.p.Residual(&r.at)
	if err := inner.restart(r.ctx, max(1e-4*min(1, residual), 0.1*r.settings.Tolerance)); err != nil {
		return nil, err
	}
	_ = plan{solveMonotone, pivotIfSmall}.follow(&inner.root) // The judge knows how it went.
	if !inner.judge.solved && !inner.judge.limited {
		return nil, errNoLinearization
	}
	if inner.x0 == nil {
		inner.x0 = make([]float64, r.p.N) // From now on the current point is a warm start.
	}
	return inner.result.X, nil
}

// place sets x to a step of t along d. A whole step to a bound lands exactly on it.
func (l *linearization) place(r *run, x []float64, t float64, d []float64) {
	vec.AddScaled(x, r.at.X, t, d)
	for i := range x {
		switch lower, upper := r.p.Bounds(i); {
		case x[i] < lower || t == 1 && d[i] == l.problem.Lower[i]:
			x[i] = lower
		case x[i] > upper || t == 1 && d[i] == l.problem.Upper[i]:
			x[i] = upper
		}
	}
}

// merit returns the Fischer-Burmeister norm at pt, in the units of the current point.
func (l *linearization) merit(r *run, pt *model.Point) float64 {
	for i, f := range pt.F {
		l.scaled[i] = f / l.units.Row[i]
	}
	smooth.Eval(&l.fb, &l.phi, pt.X, l.scaled, r.p.Lower, r.p.Upper)
	return vec.Norm(l.phi.Phi)
}
