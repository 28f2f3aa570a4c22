package activeset

import (
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
)

// cycling breaks the small cycles of active sets that a large problem is likely to have somewhere.
// They come from variables that change sides together, so it defers each such change with
// probability ½. Without it, a few variables send the whole problem to the interior-point method.
type cycling struct {
	// flips counts each variable's changes, as far as cyclingFlips.
	flips     []uint8
	deferring bool
	random    rand.PCG
}

const (
	// A variable that has changed sides this often is taken to be cycling.
	cyclingFlips = 3
	// Deferring starts if at most one variable in fewChanges changes, and over one change in manyRepeats is a repeat.
	fewChanges  = 200
	manyRepeats = 4
	// deferringPatience is long enough for a cycle to break with near certainty.
	deferringPatience = 12
)

func (c *cycling) reset(n int) {
	c.flips, c.deferring = vec.Resize(c.flips, n), false
	clear(c.flips)
	c.random.Seed(1, 2)
}

// flip records that variable i is due to change, and reports whether it is cycling.
func (c *cycling) flip(i int) bool {
	if c.flips[i] < cyclingFlips {
		c.flips[i]++
		return false
	}
	return true
}

// defers reports whether the change of a cycling variable is to wait.
func (c *cycling) defers() bool { return c.deferring && c.random.Uint64()&1 == 0 }

// startDeferring does so once, if the changes are few and many of them are repeats.
func (c *cycling) startDeferring(p prediction) bool {
	start := !c.deferring && fewChanges*p.changes <= len(c.flips) && manyRepeats*p.repeats > p.changes
	c.deferring = c.deferring || start
	return start
}
