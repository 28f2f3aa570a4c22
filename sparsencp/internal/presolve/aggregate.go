package presolve

import "math"

// This file removes two nodes at a time: a skew node i, whose row gives x_j, and node j, whose row gives x_i.
// Both rows then count as equations, so neither variable may have a bound that can bind.

// aggregate looks for a partner of node i.
func (e *elimination) aggregate(i int32, s *survey) {
	// A pivot that adds to the matrix must be this share of its row's largest entry.
	const leastPivot = 0.01
	links, isEquation := e.nodes[i].links, e.bounds[i].isFree()
	isDoubleton := isEquation && len(links) == 2
	var best link
	shortest := math.MaxInt
	for _, l := range links {
		if !isDoubleton && (e.nodes[l.to].diagonal != 0 || !s.implies(l.row, e.bounds[l.to])) {
			continue
		}
		length := len(e.links(l.to))
		// The pair takes more entries with it than it adds.
		if length >= shortest || (length-1)*(len(links)-1) > length+len(links)-1 || length > 1 && math.Abs(l.row) < leastPivot*s.largest {
			continue
		}
		if !isEquation {
			if t := e.survey(l.to); !t.skew || !t.implies(l.column, e.bounds[i]) {
				continue
			}
		}
		best, shortest = l, length
	}
	if shortest == math.MaxInt {
		return
	}
	if isDoubleton {
		e.transferBounds(i, best)
	}
	e.pivot(i, best)
}

// implies reports whether a row, if it is zero, keeps the variable of one entry within its bounds b.
func (a *activity) implies(entry float64, b interval) bool {
	term := b.times(entry)
	for _, d := range directions {
		// The term is at most its upper bound if the others sum to at least minus that.
		others, finite := a.end(-d).without(term.end(-d))
		if !term.isOpen(d) && !(finite && d*(others+term.end(d)) >= -noise*a.end(-d).size) {
			return false
		}
	}
	return true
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
		e.nodes[k.to].shift(weight * q)
		e.nodes[k.to].size += math.Abs(weight) * v.size
		e.nodes[k.to].diagonal = plus(e.nodes[k.to].diagonal, weight*v.diagonal*slope) // Only a doubleton has one.
		for _, m := range v.links {
			if m.to != i {
				e.join(k.to, m.to, weight*m.row, m.column*slope)
			}
		}
	}
	e.states[i] |= gone
	e.remove(j, offset)
	e.remove(i, 0)
}
