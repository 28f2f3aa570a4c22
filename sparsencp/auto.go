package sparsencp

import (
	"github.com/sparsencp/ncp/sparsencp/internal/auto"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// Auto is the default method: a sequence of stages, each with a budget, that
// Result.Stages records. It returns a point within the bounds, never evaluates a
// nonlinear map outside them, and calls a point solved only if it also solves the
// problem with its rows equilibrated, so that tiny data cannot pass untouched.
// On a linear problem its last stages are the other methods, so that it solves what any of them does.
type Auto struct{}

func (Auto) String() string { return "auto" }

// Defaults returns m, which has no parameters.
func (m Auto) Defaults() Auto { return m }

func (Auto) bind(r *engine.Run) (algorithm, error) {
	return algorithm{iterate: auto.New(r, stageOf).Solve, strict: true, staged: true}, nil
}

// stageOf returns a method with its defaults, as a stage of Auto runs it on r.
func stageOf(method auto.Method, r *engine.Run) auto.Stage {
	m := [...]Method{
		auto.Continuation: Continuation{}, auto.PenalizedNewton: PenalizedNewton{}, auto.SmoothingLM: SmoothingLM{}, auto.TrustRegion: TrustRegion{},
		auto.PiecewiseBroyden: PiecewiseBroyden{}, auto.ActiveSet: ActiveSet{}, auto.InteriorPoint: InteriorPoint{}, auto.Lemke: Lemke{},
	}[method]
	a, _ := m.bind(r) // The defaults are valid, and Auto asks for a method only where it applies.
	return auto.Stage{Name: m.String(), Budget: a.budget(r.Problem.N), Body: a.iterate}
}
