package presolve

import (
	"cmp"
	"math"
	"slices"
)

// This file removes two nodes at a time: a skew node i, whose row gives x_j, and node j, whose row gives x_i.
// Both rows then count as equations, so neither variable may have a bound that can bind.

const (
	// mostAdded is the most links that a pivot on a longer row than a doubleton may add. A chain would else be copied again at each of its steps.
	mostAdded = 16
	// mostSpread limits a node's spread. The factors of a chain such as x' = 0.9·x + u multiply, until no scaling can even them out.
	mostSpread = 50
)

// aggregate pivots on node i and the neighbour with the shortest row among those that suit.
func (e *elimination) aggregate(i int32, s *survey) {
	links, isEquation := e.nodes[i].links, e.bounds[i].isFree()
	isDoubleton := isEquation && len(links) == 2
	isLoose := s.least.infinite > 1 && s.most.infinite > 1 // Such a row implies no bound.
	var best link
	shortest := math.MaxInt
	for _, l := range links {
		if !isDoubleton && (isLoose && !e.bounds[l.to].isFree() || !s.implies(l.row, e.bounds[l.to]) || e.nodes[l.to].diagonal != 0) {
			continue
		}
		length := len(e.links(l.to))
		added := (length - 1) * (len(links) - 1)
		switch {
		case length >= shortest:
		case added >= length+len(links) || added > mostAdded && !isDoubleton: // The pair must take more links with it than it adds.
		case !isEquation && (e.nodes[i].size > e.huge || !e.isImplied(i, l)):
		case added == 0 || e.keepsSpread(i, l) && e.keepsSpread(l.to, l.mirror(i)):
			best, shortest = l, length
		}
	}
	if shortest == math.MaxInt {
		return
	}
	if isDoubleton {
		e.transferBounds(i, best)
	}
	if shortest > 1 {
		e.passSpread(i, best)
		e.passSpread(best.to, best.mirror(i))
	}
	e.pivot(i, best)
}

// isImplied reports whether the neighbour at l is skew, and its row keeps x_i within its bounds.
func (e *elimination) isImplied(i int32, l link) bool {
	s := e.survey(l.to)
	return s.skew && s.implies(l.column, e.bounds[i])
}

// spread is what the node of one link gets from the pivot in the same row.
func (e *elimination) spread(l, pivot link) float64 {
	ratio := math.Abs(cmp.Or(l.row/pivot.row, l.column/pivot.column))
	return e.nodes[pivot.to].spread * max(ratio, 1/ratio)
}

func (e *elimination) keepsSpread(i int32, pivot link) bool {
	return !slices.ContainsFunc(e.nodes[i].links, func(l link) bool { return l.to != pivot.to && e.spread(l, pivot) > mostSpread })
}

func (e *elimination) passSpread(i int32, pivot link) {
	for _, l := range e.nodes[i].links {
		if v := &e.nodes[l.to]; l.to != pivot.to {
			v.spread = max(v.spread, e.spread(l, pivot))
		}
	}
}

// implies reports whether a row, if it is zero, keeps the variable of one entry within its bounds b.
func (a *activity) implies(entry float64, b interval) bool {
	term := b.times(entry)
	return a.least.limits(term, 1) && a.most.limits(term, -1)
}

// limits reports whether a term of the least sum cannot pass its upper bound, as the others cannot fall far enough to make up for that.
func (e *extreme) limits(term interval, direction float64) bool {
	if term.isOpen(direction) {
		return true
	}
	others, finite := e.without(term.end(-direction))
	return finite && direction*(others+term.end(direction)) >= -noise*e.size
}

// transferBounds gives the bounds of one variable of a doubleton equation to the other.
func (e *elimination) transferBounds(i int32, from link) {
	v := &e.nodes[i]
	to := v.links[0]
	if to == from {
		to = v.links[1]
	}
	term, old := e.bounds[from.to].times(from.row), e.bounds[to.to]
	implied := interval{plus(v.q, term.lower), plus(v.q, term.upper)}.times(-1 / to.row)
	b := interval{old.clamp(implied.lower), old.clamp(implied.upper)}
	if b == old {
		return
	}
	r := removal{kind: transferring, i: i, j: from.to}
	if b.lower == old.lower {
		r.direction = 1
	} else if b.upper == old.upper {
		r.direction = -1
	}
	e.stack = append(e.stack, r)
	e.setBounds(to.to, b)
	e.states[to.to] |= watched
}

// pivot substitutes for x_j by row i, and for x_i by row j, where l leads from i to j.
func (e *elimination) pivot(i int32, l link) {
	j := l.to
	u, v := &e.nodes[i], &e.nodes[j]
	e.stack = append(e.stack, removal{kind: pivoting, i: i, j: j})
	offset := -u.q / l.row
	q := plus(v.q, v.diagonal*offset)
	for _, k := range u.links {
		if k.to == j {
			continue
		}
		// x_j has slope times x_k, and row k gains weight times row j.
		slope, weight := -k.row/l.row, -k.column/l.column
		w := &e.nodes[k.to]
		w.size += math.Abs(weight) * v.size
		w.shift(weight * q)
		w.diagonal = plus(w.diagonal, weight*v.diagonal*slope) // Node j has a diagonal entry only if k is the one other node.
		for _, m := range v.links {
			if m.to != i {
				e.join(k.to, link{m.to, weight * m.row, m.column * slope})
			}
		}
	}
	e.states[i] |= gone
	e.remove(j, offset)
	e.remove(i, 0)
}
