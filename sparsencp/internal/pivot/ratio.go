package pivot

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
)

const (
	// zeroShare is the share of the data up to which a value counts as zero.
	zeroShare = 1e-13
	// pivotShare is the share of a column's largest entry up to which another is rounding error.
	pivotShare = 1e-11
)

// ratioTest returns the position that the entering variable takes, or -1, and the value that it has there.
func (p *Path) ratioTest() (position int, step float64) {
	if p.restoring > 0 {
		position = p.mostViolated()
	} else {
		position = p.blocking()
	}
	if position < 0 {
		return -1, 0
	}
	return position, max(0, p.value[position]/p.column[position])
}

// blocking returns the position whose variable reaches zero first, or -1.
//
// All that do so within the tolerance are tied, as in Harris, Pivot selection methods of the Devex LP code (1973). A tie goes to
// a variable that ends the path, and otherwise to the one that is first under an infinitesimal random change of q. That
// leaves no ties, and so no cycles (Charnes, 1952), and it shuns a small pivot, whose variable is slow to fall.
func (p *Path) blocking() int {
	floor, longest := pivotShare*vec.MaxAbs(p.column), math.Inf(1)
	value := p.value[:len(p.column)]
	p.tied = p.tied[:0]
	for i, c := range p.column {
		if value[i] <= longest*c && c > floor {
			p.tied, longest = append(p.tied, i), min(longest, (max(value[i], 0)*(1+zeroShare)+p.tolerance)/c)
		}
	}
	first, least := -1, math.Inf(1)
	for _, i := range p.tied {
		if value[i] > longest*p.column[i] {
			continue
		}
		if p.ends(p.basis.Variable[i]) {
			return i
		}
		if value[i] <= p.tolerance && !(p.drift[i] > 0) {
			p.drift[i] = p.drawDrift() // The tolerance has let it pass zero.
		}
		if ratio := p.drift[i] / p.column[i]; first < 0 || ratio < least {
			first, least = i, ratio
		}
	}
	return first
}

// mostViolated returns the position that the entering variable must raise furthest, or -1. Ties are broken as in blocking.
func (p *Path) mostViolated() int {
	position, most, mostDrift := -1, 0.0, 0.0
	for i, c := range p.column {
		if ratio, drift := p.value[i]/c, p.drift[i]/c; c < 0 && ratio > 0 && (ratio > most || ratio == most && drift > mostDrift) {
			position, most, mostDrift = i, ratio, drift
		}
	}
	return position
}

func (p *Path) drawDrift() float64 { return 1 + p.random.Float64() }

// A loopFinder knows a basis by a hash, and finds a repeat as in Brent, An improved Monte Carlo factorization
// algorithm (1980). A path from a point may be a closed loop, and rounding can defeat the rule against cycles.
type loopFinder struct {
	hash, marked uint64
	steps        int
}

// closes records a pivot, and reports whether it repeats an earlier one.
func (l *loopFinder) closes(entering, leaving int) bool {
	l.hash += scramble(entering) - scramble(leaving)
	l.steps++
	state := l.hash ^ scramble(^leaving)
	repeated := state == l.marked
	if l.steps&(l.steps-1) == 0 {
		l.marked = state
	}
	return repeated
}

func scramble(variable int) uint64 { return rand.NewPCG(1, uint64(variable)).Uint64() }
