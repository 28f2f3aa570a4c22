package sparsencp

import (
	"github.com/sparsencp/ncp/sparsencp/internal/auto"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// Auto is the default method: a sequence of stages, each with a budget, that
// Result.Stages records. It returns a point within the bounds, never evaluates a
// nonlinear map outside them, and calls a point solved only if it also solves the
// problem with its rows equilibrated, so that tiny data cannot pass untouched.
type Auto struct{}

func (Auto) String() string { return "auto" }

// Defaults returns m, which has no parameters.
func (m Auto) Defaults() Auto { return m }

func (Auto) bind(r *engine.Run) (algorithm, error) {
	return algorithm{iterate: auto.New(r, SmoothingLM{}.Defaults().iterate).Solve, strict: true, staged: true}, nil
}
