package nonlinear

import "github.com/sparsencp/ncp/sparsencp/internal/engine"

// InteriorPoint is a primal-dual interior-point method on F itself.
//
// It has no merit function, whose local minima are what stops the other methods. A proximal term about the
// current point takes its place: with a large weight the iterates follow the flow dx/dt = −F, and as that
// falls they become Newton's (Kelley and Keyes, Convergence analysis of pseudo-transient continuation, 1998).
type InteriorPoint struct {
	barrier
	// t is the length of the latest step.
	t     float64
	stall engine.Stall
}

// NewInteriorPoint returns a variant of the method on r.
func NewInteriorPoint(r *engine.Run, v Variant) *InteriorPoint {
	return &InteriorPoint{barrier: barrier{interior: interior{follower: newFollower(r)}, Variant: v}}
}

// Start implements engine.Algorithm.
func (m *InteriorPoint) Start() error {
	m.begin(firstFinish)
	m.t, m.stall = 1, engine.Stall{}
	return m.start()
}

// Iterate implements engine.Algorithm.
func (m *InteriorPoint) Iterate() (err error) {
	// The weight is doubled after a short step, and halved after a long one.
	const shortStep = 0.03
	// It gives up after patience steps that leave the residual above gain times its record. A large problem's can rise for long.
	const gain = 0.9
	patience := 30 + m.Problem.N/4
	if err = m.aim(m.t); err != nil {
		return err
	}
	if m.t, err = m.advance(); err != nil {
		return err
	}
	residual, err := m.accept(m.t)
	m.stall.Note(residual, gain)
	switch {
	case err != nil:
		return err
	case m.stall.Steps > patience:
		return engine.Stop("the residual has stopped falling")
	case m.t < shortStep:
		m.raise(2)
	case m.t > longStep:
		m.weight /= 2
	}
	return nil
}
