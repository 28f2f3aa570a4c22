package linstep

import (
	"context"
	"errors"
	"math"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// choice is where a LinearSolver stands between iterating and factoring. All costs are in Krylov iterations.
type choice struct {
	iterating bool
	// excepted says that the present matrix is factored although others are iterated on, since its held variables make that cheap.
	excepted bool
	// struggling says that a solve has outlasted analysisCost.
	struggling bool
	// thorough says that the cheap preconditioners have given way to OrderedILUT.
	thorough bool
	// last says that the present matrix has the partial preconditioner, beyond which there is none.
	last bool
	// spent counts the iterations with the present matrix. One factorization would have served them all.
	spent int
	// total counts those with all matrices, and outrun says that the present one has taken more than factoring it would.
	total  int
	outrun bool
}

const (
	// Below this order a factorization is too quick to be worth avoiding.
	smallestIterative, smallestCoarse = 2000, 200
	// analysisCost is about that of predicting a factorization's.
	analysisCost = 60
	// A factorization that costs more than thoroughCost takes several times as long as OrderedILUT with its iterations.
	thoroughCost = 600
	// mostIterations bounds one solve.
	mostIterations = 5000
	// flopsPerEntry is the factorization work that fits in the time which a
	// Krylov iteration spends on one entry of the matrix.
	flopsPerEntry = 120
)

// choose makes the first choice. A matrix that promises quick convergence is spared even the analysis until it disappoints.
func (s *LinearSolver) choose(a *csr.Matrix) {
	// A graph with so few entries in a row is nearly a tree, and hardly fills in.
	const treeLike = 3.5
	n := a.Rows
	switch s.Config.Solver {
	case Direct:
	case "":
		promising := (n >= smallestIterative || s.Coarse && n >= smallestCoarse) && s.structure.PositiveDiagonal && !s.structure.Narrow && !s.structure.Dense &&
			float64(len(a.Col)) > treeLike*float64(n)
		s.iterating = promising || s.Config.Precond != "" || s.Config.CustomPrecond != nil
	default:
		s.iterating = true
	}
}

// startAfresh follows a change of the matrix.
func (c *choice) startAfresh() {
	c.iterating = c.iterating && !c.outrun || c.excepted
	c.excepted, c.last, c.outrun, c.spent = false, false, false, 0
}

// Iterating reports whether the next solve begins with a Krylov method.
func (s *LinearSolver) Iterating() bool { return s.iterating }

func (s *LinearSolver) solve(ctx context.Context, x, b []float64, tol float64) error {
	if s.Config.Custom != nil {
		return s.solveCustom(ctx, x, b, tol)
	}
	automatic := s.Config.Solver == ""
	if automatic && !s.iterating && !s.thorough && !s.ready && s.matrix.Shift != nil && s.matrix.base.Rows >= smallestIterative {
		// The shift gives a diagonal to a matrix that promised nothing.
		cost, err := s.factoringCost(ctx)
		if err != nil {
			return err
		}
		s.iterating = s.becomeThorough(cost)
	}
	if s.iterating {
		done, err := s.iterateWhileCheaper(ctx, x, b, tol)
		if err != nil {
			return err
		}
		if done {
			return s.review(ctx)
		}
		s.excepted = s.factors.chosen == &s.factors.part
		s.iterating, s.ready = false, false
	}
	err := s.solveDirect(ctx, x, b, tol)
	if automatic && errors.Is(err, direct.ErrMemory) {
		s.iterating, s.ready, s.struggling = true, false, true
		if p := s.factors.chosen; p != nil { // Pivoting may have taken it past the prediction.
			p.flops, p.tooLarge = math.Inf(1), err
		}
		_, err = s.iterateWhileCheaper(ctx, x, b, tol)
	}
	return err
}

// iterateWhileCheaper iterates in rounds. After each, it predicts the iterations that are left from the
// rate so far, and gives up if factoring would cost less. It reports whether x is as good as it will get.
func (s *LinearSolver) iterateWhileCheaper(ctx context.Context, x, b []float64, tol float64) (done bool, err error) {
	// A Krylov method can idle before it converges, so no prediction counts for more than so many times what is spent.
	const mostLeft = 4
	// A factorization beyond hopeless is not worth waiting for, even in the place of an iteration that has failed.
	const hopeless = 10 * mostIterations
	vec.Shared(s.Config.Workers()).Clear(x)
	if s.Config.Solver != "" {
		_, err = s.iterate(ctx, x, b, tol, mostIterations)
		return true, err
	}
	if s.partial != nil && !s.ready { // The steps of an interior-point method only get harder.
		if _, err := s.usePartial(ctx, thoroughCost); err != nil {
			return false, err
		}
	}
	if s.last {
		_, err = s.iterate(ctx, x, b, tol, analysisCost)
		return true, err
	}
	if s.matrix.Shift == nil {
		s.spent = 0 // Only the solves of an interior-point step are sure to come together.
	}
	for taken, before, round := 0, 1.0, max(1, analysisCost-s.spent); ; {
		began := s.spent
		if converged, err := s.iterate(ctx, x, b, tol, round); converged || err != nil || s.matrix.atRounding(x, b) {
			return true, err
		}
		stuck, left := s.spent-began < round, iterationsLeft(s.spent-began, before, s.Residual, tol)
		taken, before, s.struggling = taken+s.spent-began, s.Residual, true
		if !stuck && left <= analysisCost && s.spent < 2*analysisCost {
			round = analysisCost // Even to ask would cost more.
			continue
		}
		cost, err := s.factoringCost(ctx)
		if err != nil {
			return false, err
		}
		if s.becomeThorough(cost) {
			clear(x)
			s.ready, s.spent, taken, before, round = false, 0, 0, 1, analysisCost
			continue
		}
		left = max(min(left, mostLeft*float64(s.spent)), float64(s.spent))
		if stuck || taken >= mostIterations {
			left = hopeless
		}
		if left >= cost {
			return false, nil
		}
		switch used, err := s.usePartial(ctx, left); {
		case used:
			return s.iterateWhileCheaper(ctx, x, b, tol)
		case err != nil || left == hopeless:
			return true, err
		}
		round = min(max(taken, analysisCost), mostIterations-taken)
	}
}

// review looks back on a solve. A long series of them, each too short to ask about factoring, can still be worth an analysis.
func (s *LinearSolver) review(ctx context.Context) error {
	const longSeries = 2 * analysisCost
	if s.Config.Solver != "" || s.Config.Precond != "" || s.Config.CustomPrecond != nil || s.thorough || s.Coarse || s.total < longSeries {
		return nil
	}
	if s.factors.chosen == nil {
		if _, err := s.factoringCost(ctx); err != nil {
			return err
		}
	}
	s.outrun = float64(s.spent) > costOf(s.factors.whole.flops, s.matrix.base)
	return nil
}

// becomeThorough does so if that is new, the choice is free, and factoring would cost enough. It reports whether it has.
func (s *LinearSolver) becomeThorough(cost float64) bool {
	c, m := s.Config, &s.structure
	become := !s.thorough && cost > thoroughCost && c.Precond == "" && c.CustomPrecond == nil && !m.Dense && !m.Diffusive && m.Nodes == nil && s.rowSigns() == nil
	s.thorough = s.thorough || become
	return become
}

// factoringCost is infinite if the factors would exceed the memory limit.
func (s *LinearSolver) factoringCost(ctx context.Context) (float64, error) {
	a := s.matrix.base
	if n := float64(a.Rows); s.structure.Dense || s.isSmall() {
		if 8*n*n > float64(s.Config.MemoryLimit) {
			return math.Inf(1), nil
		}
		return costOf(2*n*n*n/3, a), nil
	}
	if err := s.analyze(ctx); err != nil && !errors.Is(err, direct.ErrMemory) {
		return 0, err
	}
	return costOf(s.factors.chosen.flops, a), nil
}

// costOf returns the iterations with a that take as long as so many flops of a factorization.
func costOf(flops float64, a *csr.Matrix) float64 {
	return flops / (flopsPerEntry * float64(len(a.Val)+1))
}

// iterationsLeft extrapolates from so many that took the residual from before to after.
func iterationsLeft(taken int, before, after, goal float64) float64 {
	if !(after < before) {
		return math.MaxFloat64
	}
	return float64(taken) * math.Log(after/goal) / math.Log(before/after)
}
