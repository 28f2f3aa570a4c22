package linstep

import (
	"context"
	"errors"
	"math"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// A method is the kind of solver in use. The Krylov methods are in order of strength.
type method int8

const (
	factoring method = iota
	// quickKrylov is CG or BiCGStab, with a cheap preconditioner.
	quickKrylov
	// steadyKrylov has GMRES in the place of BiCGStab, which is cheaper but less sure.
	steadyKrylov
	// thresholdKrylov is GMRES with threshold ILU.
	thresholdKrylov
	// splittingKrylov is GMRES with the splitting preconditioner. It is chosen anew for each matrix.
	splittingKrylov
)

// A choice is a method, with the reason for switching to it. The first choice has no reason.
type choice struct {
	method method
	reason string
}

// policy chooses the backend for the matrices of one pattern, by their predicted costs. It decides
// at four moments, each an ordered list: firstMethod, beforeSetup, afterRound and afterSolve.
type policy struct {
	matrix
	factored  factored
	iterative iterative
	normal    *normalEquations

	// next is the choice that the next matrix starts with.
	next choice
	// strongest is the Krylov method that these matrices have come to need, up to thresholdKrylov.
	strongest method
	// spent counts the iterations that one factorization would have replaced, and total counts all.
	spent, total int
	coarse       bool
	// widest is the pattern's structure.WidestLevel, or zero until that is needed.
	widest int
}

const (
	// minIterativeOrder is the order below which a factorization is quicker than an accurate solve by a Krylov method.
	minIterativeOrder = 2000
	// analysisCost is about the iterations that it takes to predict the cost of a factorization.
	analysisCost = 60
	// highCost is the cost above which a factorization takes several times as long as threshold ILU with its iterations.
	highCost = 600
	// compactBody is the most iterations that the first digit takes on a body that does not bend.
	compactBody = 15
	// maxIterations is the most that one solve may take.
	maxIterations = 5000
)

// reset starts afresh with the pattern of j.
func (p *policy) reset(c *Config, j mcp.Jacobian, coarse bool) {
	p.forget()
	p.config, p.coarse, p.factored.matrix, p.iterative.matrix = c, coarse, &p.matrix, &p.matrix
	p.base, p.Structure = j.Matrix, structure.Inspect(j.Matrix)
	p.Diffusive = p.Diffusive || coarse
	p.switchTo(p.firstMethod(false), "")
}

// forget keeps only the storage that serves any pattern.
func (p *policy) forget() {
	room, small, solver := p.room, p.factored.small.a, p.iterative.krylov
	*p = policy{}
	p.room, p.factored.small.a, p.iterative.krylov = room, small, solver
}

// switchTo chooses the method of this matrix and of those that follow.
func (p *policy) switchTo(m method, reason string) {
	p.choice, p.next, p.strongest, p.ready = choice{m, reason}, choice{m, reason}, max(p.strongest, m), false
}

// backend returns the one that carries out the present choice.
func (p *policy) backend() backend {
	switch c := p.config; {
	case c.Custom != nil:
		return callersSolver{&p.matrix}
	case p.method == factoring:
		return &p.factored
	case c.Solver == LSMR || c.Solver == CG && !p.symmetric():
		if p.normal == nil {
			p.normal = newNormalEquations(&p.matrix)
		}
		return p.normal
	}
	return &p.iterative
}

// solve solves by the present choice. It is called again after each switch.
func (p *policy) solve(ctx context.Context, x, b []float64, tol float64) error {
	automatic, limit := p.config.Solver == "" && p.config.Custom == nil, maxIterations
	if automatic && !p.ready {
		if err := p.beforeSetup(ctx); err != nil {
			return err
		}
	}
	p.measured = 0
	if p.method != factoring {
		vec.Shared(p.config.workers()).Clear(x)
	}
	if p.method == splittingKrylov {
		limit = analysisCost // There is nothing stronger to switch to, so it gets one round.
	} else if automatic && p.method != factoring {
		return p.iterate(ctx, x, b, tol)
	}
	_, err := p.run(ctx, p.backend(), x, b, tol, limit)
	if f := &p.factored; automatic && err == nil && p.method == factoring && p.Rough && f.sparse.usesPart() {
		p.iterative.stale.keep(&p.matrix, f.sparse.part.factor, f.kind, f.sparse.partHeld)
		p.next.reason = "those factors precondition the sets that follow"
	}
	if automatic && errors.Is(err, direct.ErrMemory) {
		p.switchTo(max(p.strongest, steadyKrylov), "the factors would exceed the memory limit")
		return p.solve(ctx, x, b, tol)
	}
	return err
}

// iterate runs a Krylov method in rounds, so that afterRound can stop it.
func (p *policy) iterate(ctx context.Context, x, b []float64, tol float64) error {
	if !p.hasBarrier() {
		p.spent = 0 // Only the solves of an interior-point step are sure to share a matrix.
	}
	for taken, before, limit := 0, 1.0, p.firstRound(); ; before = p.measured {
		began := p.config.Stats.Iterations
		converged, err := p.run(ctx, p.backend(), x, b, tol, limit)
		round := p.config.Stats.Iterations - began
		taken, p.spent, p.total = taken+round, p.spent+round, p.total+round
		done := err != nil || converged || p.atRounding(x, b)
		if !done {
			done = round < limit || taken >= maxIterations // The method has failed.
			limit, err = p.afterRound(ctx, taken, iterationsLeft(round, before, p.measured, tol), done)
		}
		switch {
		case err != nil:
			return err
		case !p.ready: // afterRound has switched.
			return p.solve(ctx, x, b, tol)
		case done:
			return p.afterSolve(ctx)
		}
	}
}

// firstRound returns the iterations after which a switch is worth a thought.
func (p *policy) firstRound() int {
	switch {
	case p.Nodes != nil && p.nearNull == nil && p.total == 0 && !p.hasBarrier():
		return compactBody
	case p.isBrokenUp():
		return analysisCost / 2 // So few entries are left that minimum degree is quick.
	}
	return max(1, analysisCost-p.spent)
}

// iterationsLeft extrapolates from a round whose iterations took the residual from before to after.
func iterationsLeft(iterations int, before, after, goal float64) float64 {
	if !(after < before) {
		return math.MaxFloat64
	}
	return float64(iterations) * math.Log(after/goal) / math.Log(before/after)
}

// firstMethod chooses for a new pattern. A matrix that promises quick convergence is spared even the analysis until it disappoints.
func (p *policy) firstMethod(rough bool) method {
	const treeLike = 3.5 // A graph with so few entries in a row is nearly a tree, and hardly fills in.
	switch n := p.base.Rows; {
	case p.config.Solver == Direct:
		return factoring
	case p.config.Solver != "" || p.config.hasPreconditioner():
		return quickKrylov
	case n < structure.MinIterative || n < minIterativeOrder && !rough && !p.coarse:
		return factoring
	case p.Narrow || p.Dense || !p.PositiveDiagonal && !(rough && p.suitsShift()) || float64(len(p.base.Col)) <= treeLike*float64(n):
		return factoring
	case n < minIterativeOrder && !p.Diffusive && !p.fillsIn():
		return factoring
	}
	return quickKrylov
}

func (p *policy) fillsIn() bool {
	if p.widest == 0 {
		p.widest = structure.WidestLevel(p.base)
	}
	// So many flops for each entry make a factorization as dear as several rough solves with their preconditioners.
	const heavy = 300
	return math.Pow(float64(p.widest), 3) > heavy*float64(len(p.base.Col))
}

// suitsShift reports whether a small shift lets a Krylov method take a matrix with gaps in its diagonal. A saddle point has cheap symmetric factors.
func (p *policy) suitsShift() bool {
	_, saddle := p.rowSigns()
	return !p.Skew && !saddle
}

// beforeSetup reconsiders the choice for a new matrix.
func (p *policy) beforeSetup(ctx context.Context) (err error) {
	switch {
	case p.method == factoring && p.hasBarrier() && p.strongest < thresholdKrylov && p.base.Rows >= minIterativeOrder:
		// The shift gives a diagonal to a matrix that promised nothing without one.
		var cost float64
		if cost, err = p.factored.Cost(ctx); err == nil {
			p.tryThreshold(cost)
		}
	case p.method == thresholdKrylov && p.iterative.splitting != nil:
		// The last step of an interior-point method needed the splitting, and its steps only get harder.
		err = p.trySplitting(ctx, highCost)
	}
	return err
}

// afterRound follows a round that did not converge, and returns the limit of the next. The solve has taken so many
// iterations, and their rate predicts that so many are left. It has failed if it broke down or reached maxIterations.
func (p *policy) afterRound(ctx context.Context, taken int, left float64, failed bool) (limit int, err error) {
	const maxGrowth = 4                 // A Krylov method can idle before it converges, so at most this times what is spent counts as left.
	const hopeless = 10 * maxIterations // No costlier factorization is worth waiting for, even after a failure.
	if p.method == quickKrylov {
		p.method, p.strongest = steadyKrylov, steadyKrylov // The preconditioner stays.
		if !p.symmetric() {
			p.reason = "BiCGStab converges slowly"
		}
		p.next = p.choice
	}
	if g := p.iterative.lacksRotations(); g != nil && left > 2*compactBody {
		g.findRotations()
		p.reason, p.ready = "the body bends, and its rotations have been found", false
		return 0, nil
	}
	if !failed && left <= analysisCost && p.spent < 2*analysisCost {
		return analysisCost, nil // Even to ask what factoring costs would take longer than to go on.
	}
	reason := "factoring costs less than the iterations that are left"
	left = max(min(left, maxGrowth*float64(max(p.spent, analysisCost))), float64(p.spent))
	if failed {
		left, reason = hopeless, "the Krylov method failed to converge"
	}
	switch cost, err := p.factored.Cost(ctx); {
	case err != nil || p.tryThreshold(cost):
		return 0, err
	case cost <= left && p.factored.sparse.usesPart():
		p.choice, p.ready = choice{factoring, "the free variables alone are cheap to factor"}, false // The next matrix iterates again.
	case cost <= left:
		p.switchTo(factoring, reason)
	}
	return min(max(taken, analysisCost), maxIterations-taken), p.trySplitting(ctx, left)
}

// afterSolve chooses for the next matrix. A long series of solves, each too short to ask about factoring, can still be worth an analysis.
func (p *policy) afterSolve(ctx context.Context) (err error) {
	const longSeries = 2 * analysisCost
	if p.config.hasPreconditioner() || p.method >= thresholdKrylov || p.coarse || p.isBrokenUp() || p.total < longSeries {
		return nil
	}
	if p.factored.sparse.chosen == nil {
		_, err = p.factored.Cost(ctx)
	}
	p.next = p.choice
	if err == nil && float64(p.spent) > p.iterationsFor(p.factored.sparse.whole.flops) {
		p.next = choice{factoring, "the last iterations cost more than factoring"}
	}
	return err
}

// tryThreshold switches to threshold ILU if factoring has a high cost, and reports whether it did.
// Multigrid's matrices are better served as they are, and saddle points are not served by it.
func (p *policy) tryThreshold(cost float64) bool {
	if p.strongest == thresholdKrylov || !(cost > highCost) || p.config.hasPreconditioner() ||
		p.Dense || p.Diffusive || p.Nodes != nil || p.factored.sparse.negated != nil {
		return false
	}
	p.switchTo(thresholdKrylov, "the factors would fill in heavily")
	p.spent, p.iterative.stale = 0, staleFactors{}
	return true
}

// trySplitting switches this matrix from threshold ILU to the splitting preconditioner, if that costs at most the budget.
func (p *policy) trySplitting(ctx context.Context, budget float64) error {
	if p.method != thresholdKrylov || !p.hasBarrier() {
		return nil
	}
	it := &p.iterative
	if it.splitting == nil {
		p.factored.sparse.part = plan{} // The factors of an earlier set are as large as the new ones, and no use again.
		it.splitting = &splitting{inner: LinearSolver{Config: p.config.directOnly()}}
	}
	if ok, err := it.splitting.factor(ctx, &p.matrix, budget); !ok {
		it.splitting = nil
		return err
	}
	p.choice, p.ready = choice{splittingKrylov, "the system is too nearly singular for threshold ILU"}, false
	return nil
}
