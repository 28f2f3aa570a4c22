package merit

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// Levenberg is the Levenberg-Marquardt method on the Fischer-Burmeister equation. Its damping follows
// the ratio of the gain to the predicted one: Nielsen, Damping parameter in Marquardt's method (1999).
type Levenberg struct {
	*Merit
	// It ends after patience steps that leave the merit above gain times its record.
	gain     float64
	patience int

	fb       smooth.Theta
	damping  float64
	progress engine.Stall
}

// NewLevenberg returns the method on r.
func NewLevenberg(r *engine.Run, gain float64, patience int) *Levenberg {
	return &Levenberg{Merit: New(r), gain: gain, patience: patience}
}

// Start implements engine.Algorithm.
func (m *Levenberg) Start() error {
	const firstDamping = 1e-2
	m.Reset(&m.fb)
	m.damping, m.progress = firstDamping, engine.Stall{}
	return nil
}

// Iterate raises the damping until a whole step lowers the merit.
func (m *Levenberg) Iterate() error {
	const lightest = 1e-30
	const heaviest = 1e10
	const steepestFall = 0.1
	for rise := 2.0; m.damping < heaviest; m.damping, rise = rise*m.damping, 2*rise {
		next, ratio, err := m.try()
		if err != nil {
			return err
		}
		if ratio > Armijo {
			m.damping = max(lightest, m.damping*max(steepestFall, 1-math.Pow(2*ratio-1, 3)))
			m.progress.Note(next, m.gain)
			if err := m.Run.Accept(1, m.damping); err != nil || m.progress.Steps < m.patience {
				return err
			}
			return engine.ErrNoProgress
		}
	}
	return engine.ErrNoStep
}

// try returns the merit after a step with the present damping, and the gain over the predicted one. That is zero if the step is no use.
func (m *Levenberg) try() (next, ratio float64, err error) {
	norm, err := m.Linearize()
	if err != nil {
		return 0, 0, err
	}
	slope, curvature, err := m.Damped(m.damping)
	if err != nil {
		return 0, 0, err
	}
	_, err = m.SearchPath(Backtrack, 1, func(x []float64, t float64) { vec.AddScaled(x, m.At.X, t, m.D) }, func(float64) bool {
		next = m.Norm(&m.Trial)
		ratio = (next - norm) * (next + norm) / (2*slope + curvature)
		return next < norm && ratio > Armijo
	})
	switch {
	case err == nil:
		return next, ratio, nil
	case m.IsFinal(err):
		return 0, 0, err
	}
	return 0, 0, nil
}
