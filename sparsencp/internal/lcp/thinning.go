package lcp

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/activeset"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
)

// Thinning places the contact front of a body that bends. Active-set steps move it by one bound each, so they first
// see only bounds that lie far apart, and then twice as many along each line. The matrix stays, and with it the linear step.
type Thinning struct {
	*activeset.Method
	// spacing is the least distance between two bounds that count, in the graph of the variables that have one.
	spacing int
	ignored []bool
	// reachedFrom marks each variable with the latest search that has met it.
	reachedFrom, queue []int32
}

// NewThinning returns the method on r.
func NewThinning(r *engine.Run) *Thinning {
	return &Thinning{Method: activeset.New(r, activeset.Options{})}
}

// fewestSupports is the number of held bounds that keep a body in place which has no other support.
const fewestSupports = 3

// Start implements engine.Algorithm.
func (t *Thinning) Start() error {
	const widest = 64
	t.spacing = 1
	for t.spacing < widest && t.thin(2*t.spacing) >= 2*fewestSupports {
		t.spacing *= 2
	}
	return t.startLevel()
}

func (t *Thinning) startLevel() error {
	t.Options = activeset.Options{Gain: 0.95, Patience: 8, BreakCycles: true, Tentative: true}
	if t.spacing > 1 {
		t.FewestChanges, t.FewestHeld = enoughFor(t.thin(t.spacing)), fewestSupports
		t.Ignored = t.ignored
	}
	return t.Method.Start()
}

// Iterate implements engine.Algorithm.
func (t *Thinning) Iterate() error {
	err := t.Method.Iterate()
	if err == activeset.ErrNotPaying && t.spacing > 1 {
		t.spacing /= 2
		return t.startLevel()
	}
	return err
}

// thin ignores bounds, so that the others are about that far apart. It returns how many of those bind at the current point.
func (t *Thinning) thin(spacing int) (binding int) {
	p, units := t.Problem, t.Units().Row
	t.ignored, t.reachedFrom = vec.Resize(t.ignored, p.N), vec.Resize(t.reachedFrom, p.N)
	for i := range p.N {
		lower, upper := p.Bounds(i)
		t.ignored[i], t.reachedFrom[i] = false, 0
		if lower == upper || math.IsInf(lower, 0) && math.IsInf(upper, 0) {
			t.reachedFrom[i] = math.MaxInt32 // No search enters it.
		}
	}
	for root := range p.N {
		if t.reachedFrom[root] != 0 {
			continue
		}
		if to := t.At.X[root] - t.At.F[root]/units[root]; p.Clamp(root, to) != to {
			binding++
		}
		search := int32(root) + 1
		t.reachedFrom[root], t.queue = search, append(t.queue[:0], int32(root))
		for next, distance := 0, 1; distance < spacing; distance++ {
			level := t.queue[next:]
			next = len(t.queue)
			for _, i := range level {
				col, _ := p.Linear().M.Row(int(i))
				for _, j := range col {
					if t.reachedFrom[j] < search {
						t.reachedFrom[j], t.ignored[j], t.queue = search, true, append(t.queue, int32(j))
					}
				}
			}
		}
	}
	return binding
}
