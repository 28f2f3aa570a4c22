package presolve

import (
	"math"

	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

const (
	// noise is the share of its terms that rounding may leave of a sum which should be zero.
	noise = 32 * mcp.Epsilon
	// provable is the share of its terms by which a sum must miss zero for a proof to rest on that.
	provable = 1e-11
)

// plus returns a + b, or zero if they cancel.
func plus(a, b float64) float64 {
	sum := a + b
	if math.Abs(sum) < noise*math.Abs(a) {
		return 0
	}
	return sum
}

// An interval holds the bounds of a variable.
type interval struct{ lower, upper float64 }

func boundsOf(p *mcp.Problem, i int) interval {
	lower, upper := p.Bounds(i)
	return interval{lower, upper}
}

func (b interval) hasLower() bool { return b.lower >= -math.MaxFloat64 }

func (b interval) hasUpper() bool { return b.upper <= math.MaxFloat64 }

func (b interval) isFree() bool { return !b.hasLower() && !b.hasUpper() }

// end returns the upper bound if the direction is positive, and otherwise the lower.
func (b interval) end(direction float64) float64 {
	if direction > 0 {
		return b.upper
	}
	return b.lower
}

// isOpen reports whether there is no bound in a direction. The variable's row times the direction is then at least zero at any solution.
func (b interval) isOpen(direction float64) bool { return math.Abs(b.end(direction)) > math.MaxFloat64 }

func (b interval) clamp(v float64) float64 { return min(max(v, b.lower), b.upper) }

// rest is a bound if there is one, and otherwise zero.
func (b interval) rest() float64 {
	switch {
	case b.hasLower():
		return b.lower
	case b.hasUpper():
		return b.upper
	}
	return 0
}

// snap returns the bound that v misses only by the rounding of terms of this size, or else v.
func (b interval) snap(v, size float64) float64 {
	switch {
	case math.Abs(v-b.lower) <= noise*size:
		return b.lower
	case math.Abs(v-b.upper) <= noise*size:
		return b.upper
	}
	return v
}

// times returns the values of factor·x. The factor must not be zero.
func (b interval) times(factor float64) interval {
	if factor < 0 {
		return interval{factor * b.upper, factor * b.lower}
	}
	return interval{factor * b.lower, factor * b.upper}
}

// cone returns the directions in which there is no bound. A Farkas vector lies in those.
func (b interval) cone() (c interval) {
	if !b.hasLower() {
		c.lower = b.lower
	}
	if !b.hasUpper() {
		c.upper = b.upper
	}
	return c
}

// An extreme is the least or the most that a row can be within the bounds.
type extreme struct {
	// sum is that of the finite terms, and size that of their magnitudes.
	sum, size float64
	infinite  int
}

func (e *extreme) add(term float64) {
	if size := math.Abs(term); size > math.MaxFloat64 {
		e.infinite++
	} else {
		e.sum, e.size = e.sum+term, e.size+size
	}
}

// without returns the sum of the other terms, if they are finite.
func (e extreme) without(term float64) (sum float64, finite bool) {
	if math.Abs(term) > math.MaxFloat64 {
		return e.sum, e.infinite == 1
	}
	return e.sum - term, e.infinite == 0
}

// misses reports whether the extreme, times a sign, is provably below zero, and by more than is negligible.
func (e extreme) misses(sign, negligible float64) bool {
	return e.infinite == 0 && sign*e.sum < -provable*e.size-negligible
}

// isAtMostZero reports whether the extreme, times a sign, is so but for rounding.
func (e extreme) isAtMostZero(sign float64) bool {
	return e.infinite == 0 && sign*e.sum <= noise*e.size
}

// An activity is the range of a row.
type activity struct{ least, most extreme }

func (a *activity) add(b interval) {
	a.least.add(b.lower)
	a.most.add(b.upper)
}

// end returns the most if the direction is positive, and otherwise the least.
func (a *activity) end(direction float64) extreme {
	if direction > 0 {
		return a.most
	}
	return a.least
}

// directions are up and down. A rule is stated for up, and holds for down with all signs changed.
var directions = [...]float64{1, -1}
