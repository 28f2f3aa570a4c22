package presolve

import "math"

// This file holds the rules that need only the range of one row.

// examine applies the first rule that suits node i.
func (e *elimination) examine(i int32) {
	s, v, b := e.survey(i), &e.nodes[i], e.bounds[i]
	if len(v.links) == 0 && v.diagonal == 0 && v.q == 0 {
		e.fix(i, b.clamp(0))
		return
	}
	for _, d := range directions {
		// A row that is never positive sends its variable up.
		most := s.end(d)
		switch {
		case !most.isAtMostZero(d):
			continue
		case b.isOpen(d) && most.misses(d, e.negligible):
			e.conflict = append(e.conflict, weight{i, d})
		case b.isOpen(d) && s.skew:
			e.force(i, d)
		case !b.isOpen(d) && (s.skew && math.Abs(b.end(d))*s.largest <= e.huge || v.diagonal > 0 || most.misses(d, 0)):
			// This is a dominated variable, or a redundant constraint. If the row can reach zero, a solution may have the
			// variable elsewhere. But the row's variables are then on their bounds, and a skew column only presses them harder.
			e.fix(i, b.end(d))
		default:
			continue
		}
		return
	}
	switch {
	case s.largest == 0 && v.diagonal > 0:
		e.fix(i, b.clamp(-v.q/v.diagonal))
	case !s.skew:
	case len(v.links) == 1 && !(b.hasLower() && b.hasUpper()):
		e.makeBound(i)
	default:
		e.aggregate(i, &s)
	}
}

// fix removes a variable whose value is known.
func (e *elimination) fix(i int32, value float64) {
	e.stack, e.bounds[i] = append(e.stack, removal{kind: fixing, i: i}), interval{value, value}
	e.remove(i, value)
}

// release removes a skew node whose row the bounds of its variables are about to enforce. Its variable rests until postsolve, and then takes up their reactions.
func (e *elimination) release(i int32, direction float64) {
	e.stack = append(e.stack, removal{kind: releasing, i: i, direction: int8(direction)})
	e.remove(i, e.bounds[i].rest())
	e.states[i] |= watched
	for _, l := range e.nodes[i].links {
		e.states[l.to] |= watched
	}
}

// force is for a row that must be at least zero, and can be no more. Each of its variables is on a bound.
func (e *elimination) force(i int32, direction float64) {
	e.release(i, direction)
	for _, l := range e.nodes[i].links {
		e.fix(l.to, e.bounds[l.to].end(direction*l.row))
	}
}

// makeBound turns a row of one variable into a bound on that. In a program it is a singleton constraint, or a
// singleton column, which bounds a multiplier. The earlier rules have made sure that the new bound lies between the old ones.
func (e *elimination) makeBound(i int32) {
	l, own := e.nodes[i].links[0], e.bounds[i]
	b, root := e.bounds[l.to], -e.nodes[i].q/l.row
	if own.isFree() {
		e.release(i, 0)
		e.fix(l.to, root)
		return
	}
	direction := 1.0
	if own.hasUpper() {
		direction = -1
	}
	if direction*l.row > 0 {
		b.lower = root
	} else {
		b.upper = root
	}
	e.release(i, direction)
	e.setBounds(l.to, b)
}
