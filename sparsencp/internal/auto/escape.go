package auto

import (
	"math/rand/v2"

	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
)

// escape is the state of the stages for problems that are not monotone. Its run is on a view of
// base's problem that is equilibrated and defined outside the bounds, and waits until a stage needs it.
type escape struct {
	*engine.Run
	base   *Strategy
	start  []float64
	view   *mcp.View
	newton *merit.Newton
	random *rand.Rand
}

// smoothingShare is the smoothing of Newton's method, as a share of the residual.
const smoothingShare = 0.1

const newtonBudget, proximalBudget = 100, 600

// smoothingNewton returns that stage alone.
func (s *Strategy) smoothingNewton(start []float64) func() error {
	e := &escape{base: s, start: start}
	return e.stage("smoothing-newton", newtonBudget, e.smoothingNewton)
}

// withoutMatrix runs stage only if the Jacobian is known just by its products, which rules out the better ones.
func (s *Strategy) withoutMatrix(stage func() error) func() error {
	return func() error {
		if s.JF.Matrix != nil {
			return nil
		}
		return stage()
	}
}

// stage returns one that runs body from the start.
func (e *escape) stage(name string, budget int, body func() error) func() error {
	return func() error {
		e.prepare()
		if err := e.startAt(e.start); err != nil {
			return err
		}
		return e.Stage(name, budget, body)
	}
}

// method returns the stage that runs a published method from the start.
func (e *escape) method(m Method) func() error {
	return func() error {
		e.prepare()
		stage := e.base.named(m, e.Run)
		return e.stage(stage.Name, newtonBudget, stage.Body)()
	}
}

func (e *escape) prepare() {
	if e.Run != nil {
		return
	}
	e.view, e.random = mcp.NewView(e.base.Problem), rand.New(rand.NewPCG(1, 2))
	viewed := *e.base.Problem
	viewed.F = e.view
	e.Run = e.base.Child(&viewed, e.base.Problem.Project)
	e.newton = merit.NewNewton(e.Run, 0, smoothingShare)
}

// startAt moves to x, with the units that F has there.
func (e *escape) startAt(x []float64) error {
	e.base.Problem.Project(x, x)
	if err := e.base.DifferentiateAt(x); err != nil {
		return err
	}
	e.view.Units.MeasureAt(e.base.JF, e.base.At.F)
	return e.MoveTo(x)
}

func (e *escape) smoothingNewton() error { return e.newton.Solve() }

func (e *escape) smoothingLM() error {
	if e.base.JF.Matrix == nil {
		return engine.Stop("it needs a Jacobian matrix")
	}
	return e.base.named(SmoothingLM, e.Run).Body()
}

func (e *escape) proximal() error { return merit.Proximal(e.Run) }
