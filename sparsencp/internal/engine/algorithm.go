package engine

import "math"

// An Algorithm works on one run. It owns its workspace, and serves any number of solves.
type Algorithm interface {
	// Start begins afresh at the run's current point.
	Start() error
	// Iterate takes one step, with any corrections that belong to it. It returns nil if another can follow.
	Iterate() error
}

// Cost is the currency of all budgets. An iteration, which solves a linear system, costs 1.
// A pivot can cost far less or more than that, and so is charged by its arithmetic.
type Cost float64

// flopsPerCost is the multiply-adds of pivoting that cost 1. They take about a millisecond. A power of two keeps sums of costs exact.
const flopsPerCost = 1 << 20

// Unlimited is a budget that is never spent.
const Unlimited Cost = math.MaxFloat64

// Attempt starts a, which works on r or on another run of its session, and iterates until it stops or has spent the budget.
func (r *Run) Attempt(a Algorithm, budget Cost) error {
	if err := a.Start(); err != nil {
		return err
	}
	return r.Resume(a, budget)
}

// Resume goes on with an attempt. A budget ends it only between steps, so nothing is lost by that.
func (r *Run) Resume(a Algorithm, budget Cost) error {
	for first := r.session.spent; r.session.spent-first < budget; {
		if err := a.Iterate(); err != nil {
			return err
		}
	}
	return ErrBudget
}

// A Stall counts the steps since a measure of progress last fell clearly below its record. The zero value has no record.
type Stall struct {
	Steps  int
	record float64
	set    bool
}

// Note counts a step that has led to value, and reports whether that is below gain times the record.
func (s *Stall) Note(value, gain float64) (progress bool) {
	s.Steps++
	progress = value < gain*s.record || !s.set && value < math.Inf(1)
	if progress {
		*s = Stall{record: value, set: true}
	}
	return progress
}
