package auto

import (
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/descent"
	"github.com/sparsencp/ncp/sparsencp/internal/lcp"
	"github.com/sparsencp/ncp/sparsencp/internal/merit"
	"github.com/sparsencp/ncp/sparsencp/internal/nonlinear"
	"github.com/sparsencp/ncp/sparsencp/internal/published"
)

// tables are all that the default does. A Strategy holds them, because some rows run other tables.
type tables struct {
	linear, withoutLimits, monotone, subproblem, nonlinear, newton, global, generalized, refinement table
}

var defaults = tables{
	linear: slices.Concat(normalForm, quick, table{farkas}, rounding, nonmonotone),
	// Pivoting on a sufficient matrix would take long to find what the interior-point method has shown: that a limit is needed.
	withoutLimits: slices.Concat(quick, table{lemke.onlyWhen(insufficient)}),
	monotone:      monotone,
	nonlinear:     slices.Concat(widePattern, table{knownNumeraire}, newton, pattern, global.eachFollowedBy(numeraire, polish)),
	newton:        newton,
	global:        global,
	// A subproblem has no later stages. More pivoting would cost as much as a whole solve by another stage.
	subproblem: slices.Concat(table{{name: "normal-form", do: (*Strategy).substitute}}, opening, table{
		{name: "interior-point", on: reduced, from: best, budget: cost(300), make: algorithm(lcp.NewInteriorPoint)},
		{name: "vertex", on: reduced, from: best, budget: cost(30), make: algorithm(lcp.NewLemke)},
	}),
	generalized: table{
		{name: "smoothing-newton", budget: cost(60), make: algorithm(newSmoothingNewton)},
		{name: "slacks", do: (*Strategy).solveWithSlacks},
	},
	refinement: table{
		{name: "refinement", when: hasMatrix, on: unitless, from: best, budget: cost(40), make: newLinearization},
		{name: "smoothing-refinement", on: equilibrated, from: start, budget: cost(100), make: algorithm(newSmoothingNewton)},
	},
}

// normalForm comes before any other row looks at a linear problem.
var normalForm = table{
	{name: "normal-form", do: (*Strategy).takeNormalForm},
	{name: "far-limits", when: droppedLimits, do: (*Strategy).tryWithoutLimits},
}

// quick is for a linear problem whose blocks are monotone, and have solutions.
var quick = slices.Concat(table{
	{name: "tableau", when: suitsTableau, make: newTableau},
	{name: "blocks", when: stronglyCoupled, make: newBlocks},
}, monotone)

// opening tries the cheapest methods on a linear problem, and presolves it for the others.
var opening = table{
	{name: "active-set", when: suitsActiveSet, budget: cost(80), restartHere: onMesh, make: newOpening},
	{name: "multilevel", when: suitsMultilevel, on: renumbered, budget: cost(60), restartHere: onMesh, make: algorithm(lcp.NewMultilevel)},
	{name: "thinning", when: suitsThinning, budget: cost(80), restartHere: onMesh, make: algorithm(lcp.NewThinning)},
	{name: "presolve", make: newPresolve},
}

// monotone is for a linear problem that has a solution, and is monotone or would be but for the rounding of a symmetric matrix.
var monotone = slices.Concat(table{parametric}, opening, table{
	{name: "interior-point", on: reduced, from: best, budget: cost(300), make: whileConvex(newInteriorPoint)},
	{name: "crossover", when: pathHasSlowed, on: besideReduced, budget: crossoverBudget, make: newCrossover},
	{name: "interior-point-resumed", when: pathHasSlowed, on: reducedAsLeft, budget: cost(300), resumes: "interior-point"},
	{name: "interior-point-whole", when: postsolveFellShort, on: unscaled, budget: cost(300), make: algorithm(lcp.NewInteriorPoint)},
	{name: "descent", when: suitsDescent, on: reduced, budget: cost(300), make: algorithm(descent.New)},
	// Free variables can leave the quadratic with a saddle point and no minimum.
	{name: "interior-point-again", when: metNegativeCurvature, on: reduced, from: best, budget: cost(300), make: newInteriorPoint},
})

// rounding ends a solve whose best point is far out and as good as it can be, unless it is cheap to find a nearer solution.
var rounding = table{
	{name: "vertex", when: limitedAndSmall, on: reduced, from: best, budget: cost(pivotingBudget), make: algorithm(lcp.NewLemke)},
	{name: "newton-from-origin", when: limitedAndSmall, on: equilibrated, from: origin, budget: cost(100), make: algorithm(newSmoothingNewton)},
	{name: "rounding", when: limited, do: settleForRounding},
}

// nonmonotone is for a linear problem that is not monotone. The rows on
// the unscaled problem are the methods that have a name, so that the default solves what any of them does.
var nonmonotone = table{
	{name: "late-blocks", when: weaklyCoupled, make: newBlocks},
	lemke,
	{name: "late-farkas", when: isLargeAndInsufficient, on: unscaled, make: algorithm(lcp.NewFarkas)},
	{name: "filter", when: isQuadraticProgram, on: reduced, from: origin, budget: cost(500), make: newQuadraticFilter},
	{name: "proximal", on: reduced, from: origin, budget: proximalBudget, make: algorithm(merit.NewProximal)},
	{name: "lemke-resumed", when: pivotingCutShort, on: reduced, from: best, budget: cost(pivotingBudget), resumes: "lemke"},
	{name: "continuation", on: unscaled, budget: cost(BudgetByName), make: algorithm(published.Continuation{}.New)},
	{name: "penalized-newton", on: unscaled, budget: cost(BudgetByName), make: algorithm(published.PenalizedNewton{}.New)},
	{name: "smoothing-lm", on: equilibrated, from: best, budget: cost(200), make: algorithm(published.SmoothingLM{}.New)},
	{name: "restarts", on: equilibrated, from: best, budget: cost(20000), make: newRestarts},
	{name: "branching", when: fewActiveSets, on: reduced, from: best, budget: cost(2000), make: algorithm(lcp.NewBranching)},
	{name: "active-set-unscaled", on: unscaled, budget: cost(BudgetByName), make: algorithm(ActiveSet)},
	{name: "interior-point-unscaled", on: unscaled, budget: cost(BudgetByName), make: algorithm(lcp.NewInteriorPoint)},
	{name: "trust-region", on: unscaled, budget: cost(BudgetByName), make: algorithm(published.TrustRegion{}.New)},
	{name: "smoothing-lm-unscaled", on: unscaled, budget: cost(BudgetByName), make: algorithm(published.SmoothingLM{}.New)},
	{name: "piecewise-broyden", on: unscaled, budget: cost(BudgetByName), make: algorithm(published.PiecewiseBroyden{}.New)},
	{name: "lemke-unscaled", on: unscaled, budget: cost(pivotingBudget), make: algorithm(Lemke)},
}

// farkas comes before rounding, since a point far out along the ray of an infeasible problem can look limited by that.
var farkas = stage{name: "farkas", when: suitsFarkas, on: unscaled, make: algorithm(lcp.NewFarkas)}

var parametric = stage{name: "parametric", when: suitsParametric, make: newParametric}

var lemke = stage{name: "lemke", on: reduced, from: best, budget: firstPivotingBudget, make: newFirstPivoting}

// widePattern tries to do without the caller's pattern, if each Jacobian would take very many evaluations.
var widePattern = table{
	{name: "jacobian-free", when: avoidsPattern, on: equilibrated, budget: cost(100), make: newWhileCheaper},
	{name: "given-pattern", when: avoidsPattern, do: (*Strategy).takePattern},
}

// newton is Newton's method on a nonlinear problem. A large one without a start gets it along a central path.
var newton = table{
	{name: "interior-point", when: startsCold, on: unitless, budget: cost(300), make: algorithm(lcp.NewInteriorPoint)},
	{name: "linearization", when: hasMatrix, on: plainUnits, budget: cost(newtonBudget), make: newLinearization},
	{name: "smoothing-newton", when: jacobianFree, on: equilibrated, budget: cost(100), make: algorithm(newSmoothingNewton)},
}

// pattern is for when Newton's method may have failed for want of a numeraire, or of some of the Jacobian's entries.
var pattern = table{
	numeraire,
	{name: "pattern", when: detectsPattern, from: best, make: newPatternDetection},
	{name: "relinearization", when: patternHasGrown, on: unitless, from: start, budget: cost(newtonBudget), make: newLinearization},
	polish,
}

// global is for a nonlinear problem on which Newton's method is lost. Where that ended is likely a local
// minimum or far out, so these go back to the start, or near it. The paths that succeed take 20 to 150 iterations.
var global = table{
	{name: "filter", when: isProgram, on: unitless, from: start, budget: cost(500), make: newFilter},
	{name: "least-squares", when: hasMatrix, on: equilibrated, from: start, budget: cost(200), make: algorithm(newLeastSquares)},
	{name: "linearization-onward", when: hasMatrix, on: unitless, from: leastSquaresEnd, budget: cost(newtonBudget), make: newLinearization},
	{name: "interior-point-near", when: hasMatrix, on: plainUnits, from: start, budget: cost(200), make: variant(nonlinear.Near)},
	{name: "homotopy", when: hasMatrix, on: unitless, from: leastSquaresEnd, budget: cost(200), make: algorithm(nonlinear.NewHomotopy)},
	{name: "interior-point-onward", when: homotopyGained, on: unitless, from: furthest, budget: cost(200), make: variant(nonlinear.Near)},
	{name: "interior-point-downhill", when: hasMatrix, on: unitless, from: start, budget: cost(200), make: variant(nonlinear.Downhill)},
	{name: "proximal", when: jacobianFree, on: equilibrated, from: start, budget: cost(600), make: algorithm(merit.NewProximal)},
	{name: "restarts", on: equilibrated, from: start, budget: cost(20000), make: newRestarts},
}

// Any stage may be the one to show that the scale drifts, or may end just short of a solution. So numeraire and polish follow each.
var (
	knownNumeraire = stage{name: "known-numeraire", when: scaleWasOpen, do: (*Strategy).holdNumeraires}
	numeraire      = stage{name: "numeraire", do: (*Strategy).holdNumeraires}
	polish         = stage{name: "polish", when: nearSolution, on: unitless, from: best, budget: cost(20), make: newLinearization}
)

// newtonBudget is only a last guard. Newton's method ends by itself once it stops converging.
const newtonBudget = 1000

// BudgetByName is the iterations of a method that is chosen by name.
const BudgetByName = 2000
