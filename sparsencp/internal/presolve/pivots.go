package presolve

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/structure"
)

// This file chooses the pivots of substitutions.

// A census counts the entries that are not zero, off the diagonal.
type census struct {
	*mcp.Problem
	m               *csr.Matrix
	diagonal        []float64
	inRow, inColumn []int32
}

func takeCensus(p *mcp.Problem) census {
	m := p.Linear().M
	c := census{p, m, make([]float64, p.N), make([]int32, p.N), make([]int32, p.N)}
	for i := range p.N {
		col, val := m.Row(i)
		for k, j := range col {
			if j == i {
				c.diagonal[i] = val[k]
			} else if val[k] != 0 {
				c.inRow[i]++
				c.inColumn[j]++
			}
		}
	}
	return c
}

// only returns the variable of a row that has just one, off the diagonal, and otherwise -1.
func (c census) only(i int) int {
	if c.inRow[i] != 1 || c.diagonal[i] != 0 {
		return -1
	}
	j, _ := firstEntry(c.m, i)
	return j
}

// firstEntry returns the first one of row i that is not zero, and its column.
func firstEntry(m *csr.Matrix, i int) (j int, entry float64) {
	col, val := m.Row(i)
	k := slices.IndexFunc(val, func(v float64) bool { return v != 0 })
	return col[k], val[k]
}

// slacks finds each row that is one free variable w and a constant, where w stands for an expression.
// Either w's own equation gives that, or the row is a bound on w, and its multiplier is in w's equation alone. lone lists the rows of the first kind.
func (c census) slacks() (pivots []pivot, lone []int) {
	taken := make([]bool, c.N)
	for i := range c.N {
		w := c.only(i)
		if w < 0 || taken[w] || taken[i] || classOf(c.Problem, w) != free {
			continue
		}
		switch {
		case c.diagonal[w] != 0 && c.inColumn[w] == 1:
			pivots = append(pivots, pivot{w, w})
			lone = append(lone, i)
		case c.isLarge() && c.inColumn[i] == 1 && c.m.At(w, i) != 0 && c.isMultiplier(i):
			pivots = append(pivots, pivot{i, w})
		default:
			continue
		}
		taken[w], taken[i] = true, true
	}
	return pivots, lone
}

// isLarge reports whether it can pay to substitute for multipliers. That may cost digits, and gains nothing where factoring is cheap.
func (c census) isLarge() bool { return c.N >= structure.MinIterative }

// isMultiplier reports whether variable i has no diagonal entry, and at most one bound.
func (c census) isMultiplier(i int) bool {
	lower, upper := c.Bounds(i)
	return c.diagonal[i] == 0 && (math.IsInf(lower, 0) || math.IsInf(upper, 0))
}

// mostShared is how many constraints one node of a body can take part in: one for each dimension.
const mostShared = 3

// multipliers picks a pivot for as many variables without a diagonal entry as one substitution can take, and counts
// those that are left for the next. It reports false if some can never have one. An equation that is
// empty is dropped only from the first matrix, since one that a substitution has emptied may contradict the others.
func (c census) multipliers(first bool) (pivots []pivot, left int, ok bool) {
	var wanted []int
	constraints := make([]int32, c.N) // How many each variable is in.
	for i, d := range c.diagonal {
		switch {
		case d != 0:
		case c.isConstant(i) && (first || classOf(c.Problem, i) != free):
			pivots = append(pivots, pivot{i, noEquation})
		case !c.isMultiplier(i):
			return nil, 0, false
		default:
			wanted = append(wanted, i)
			c.eachIn(i, func(j int) { constraints[j]++ })
		}
	}
	// used marks the variables of the constraints and equations that are taken, and gone those that they replace or remove.
	used, gone := make([]bool, c.N), make([]bool, c.N)
	for _, i := range wanted {
		j := c.softest(i, constraints)
		if j < 0 {
			return nil, 0, false
		}
		clash := used[i] || used[j]
		c.eachIn(i, func(l int) { clash = clash || gone[l] })
		c.eachIn(j, func(l int) { clash = clash || gone[l] && c.diagonal[l] == 0 })
		if clash {
			left++
			continue
		}
		c.eachIn(i, func(l int) { used[l] = true })
		c.eachIn(j, func(l int) { used[l] = used[l] || c.diagonal[l] == 0 })
		pivots, gone[i], gone[j] = append(pivots, pivot{i, j}), true, true
	}
	return pivots, left, true
}

// eachIn visits the variables of row i.
func (c census) eachIn(i int, visit func(j int)) {
	col, val := c.m.Row(i)
	for k, j := range col {
		if val[k] != 0 {
			visit(j)
		}
	}
}

// softest returns the free variable that constraint i should replace, or -1. Of those in the fewest constraints, it is the one that
// yields most to the constraint's force. That measure has no units, and keeps the new matrix as well conditioned as the old.
func (c census) softest(i int, constraints []int32) int {
	// A variable that yields less than this share of the most would make the substitution unstable.
	const leastShare = 1e-5
	best, most, ofBest := -1, c.mostYield(i), 0.0
	c.eachIn(i, func(j int) {
		v := c.yield(i, j)
		if v > leastShare*most && classOf(c.Problem, j) == free && constraints[j] <= mostShared &&
			(best < 0 || constraints[j] < constraints[best] || constraints[j] == constraints[best] && v > ofBest) {
			best, ofBest = j, v
		}
	})
	return best
}

// yield is how far variable j alone gives way to a unit force of constraint i, as that constraint measures it.
func (c census) yield(i, j int) float64 {
	if c.diagonal[j] == 0 {
		return 0
	}
	v := -c.m.At(i, j) * c.m.At(j, i) / c.diagonal[j]
	if classOf(c.Problem, i) == free { // Its equation may have either sign.
		return math.Abs(v)
	}
	return v
}

func (c census) mostYield(i int) (most float64) {
	c.eachIn(i, func(j int) { most = max(most, c.yield(i, j)) })
	return most
}

// isStiff reports whether a pivot replaces a variable that is far stiffer than another in its constraint.
func (c census) isStiff(p pivot) bool {
	const ratio = 3 // Bodies of one material stay below this.
	return p.isMultiplier() && ratio*c.yield(p.variable, p.equation) < c.mostYield(p.variable)
}

// fixedAndDefined picks the variables that are fixed or isolated, and free ones with a strong diagonal entry and at most three
// others in their row or their column. No two of those are neighbours.
func fixedAndDefined(p *mcp.Problem) (pivots []pivot) {
	const minPivot = 0.1 // The diagonal must exceed this share of its row's largest entry.
	const maxOthers = 3  // This bounds the fill.
	c := takeCensus(p)
	defined, blocked := make([]bool, p.N), make([]bool, p.N)
	for i, d := range c.diagonal {
		col, val := c.m.Row(i)
		switch {
		case c.isConstant(i):
			pivots = append(pivots, pivot{i, noEquation})
		case classOf(p, i) != free || blocked[i] || min(c.inRow[i], c.inColumn[i]) > maxOthers || math.Abs(d) <= minPivot*vec.MaxAbs(val):
		case !slices.ContainsFunc(col, func(j int) bool { return defined[j] }):
			pivots, defined[i] = append(pivots, pivot{i, i}), true
			for _, j := range col {
				blocked[j] = true
			}
		}
	}
	return pivots
}

// isConstant reports whether variable i is fixed, or is in no row and has a row of zeros, so that q alone places it.
func (c census) isConstant(i int) bool {
	return classOf(c.Problem, i) == fixed || c.diagonal[i] == 0 && c.inRow[i] == 0 && c.inColumn[i] == 0
}
