package sparsencp

import (
	"fmt"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// Lemke is Lemke's complementary pivoting with a lexicographic ratio test, for
// linear problems with any bounds. It solves every feasible copositive-plus
// problem and many others; after a ray it tries Lemke and Howson's start, which
// solves bimatrix games. An iteration is one pivot of a
// dense inverse, so the method suits a few thousand variables at most. It
// ignores the start.
type Lemke struct{}

func (Lemke) String() string { return "lemke" }

func (m Lemke) traits() traits { return traits{copy: m, budgetPerVariable: pivotsPerVariable} }

// Defaults returns m, which has no parameters.
func (m Lemke) Defaults() Lemke { return m }

func (m Lemke) check(p *model.Problem) error { return requireLinear(m, p) }

const pivotsPerVariable = 20

var errRay = stalled("the path ends in a ray")

func (Lemke) iterate(r *run) error {
	err := followPath(r, func(f *pivot.Form) *pivot.Path { return pivot.NewPath(f, nil) })
	if err == errRay {
		err = followPath(r, pivot.NewGamePath)
	}
	return err
}

func followPath(r *run, start func(*pivot.Form) *pivot.Path) error {
	form := pivot.Standardize(r.ctx, r.p)
	if need, limit := form.Bytes(), r.linear.MemoryLimit; need > limit {
		return fmt.Errorf("%w: the basis needs %d bytes, and the limit is %d", direct.ErrMemory, need, limit)
	}
	path := start(form)
	r.p.Reserve(&r.trial)
	for state := pivot.Moving; state == pivot.Moving; {
		if state = path.Pivot(); state == pivot.Ray {
			return errRay
		}
		path.Point(r.trial.X)
		r.linear.Stats.Solver, r.linear.Stats.Precond, r.linear.Stats.Tolerance = "pivot", "", 0
		if err := r.jump(0); err != nil {
			return err
		}
	}
	// The basis is right, and rounding has built up: solve with it afresh.
	return r.activeSet.iterate(r, pace{gain: 0.5, patience: 4, exact: true})
}
