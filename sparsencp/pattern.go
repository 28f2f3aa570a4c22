package sparsencp

import (
	"fmt"

	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// A pattern takes a few evaluations for each variable to detect. That is done at
// once up to the first of these orders, and up to the second if all else has failed.
const largestDetected, largestDetectedInNeed = 3000, 100_000

// detectPattern follows the failure of Newton's method on maps that supply values
// only. Jacobian-free GMRES may have been too weak, or the pattern may have
// missed terms that vanish at the start: it tries again with that of the best point.
func detectPattern(r *run, start []float64) error {
	var detecting, free []*model.Nonlinear
	for _, f := range r.nonlinearMaps() {
		if f != nil && f.Detects() {
			detecting = append(detecting, f)
		}
	}
	if detecting == nil || r.root.p.N > largestDetectedInNeed {
		return nil
	}
	entries := func() int {
		if r.differentiate() != nil || r.jf.Matrix == nil {
			return 0
		}
		return len(r.jf.Col)
	}
	if err := r.moveTo(r.best()); err != nil {
		return err
	}
	before, after := entries(), 0
	err := r.stage("pattern", 1, func(r *run) error {
		for _, f := range detecting {
			if f.Forget(); f.Free {
				f.Free, free = false, append(free, f)
			}
		}
		r.differentiated = false
		if err := r.differentiate(); err != nil {
			for _, f := range free {
				f.Free = true
			}
			return err
		}
		after = entries()
		return stalled(fmt.Sprintf("detected %d entries of the Jacobian, where %d were known", after, before))
	})
	if r.isFinal(err) || after <= before {
		return err
	}
	if err := r.moveTo(start); err != nil {
		return err
	}
	return linearize(r)
}
