package sparsencp

import (
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
)

// cycles breaks the small cycles of active sets that a large problem is likely to
// have somewhere. They come from variables that change sides together, so
// it puts off each change with probability ½.
type cycles struct {
	// flips counts each variable's changes, as far as restless.
	flips []uint8
	// repeats counts the changes of restless variables in the latest prediction.
	repeats  int
	delaying bool
	random   rand.PCG
}

const restless = 3

func (c *cycles) reset(n int) {
	c.flips, c.delaying = vec.Resize(c.flips, n), false
	clear(c.flips)
	c.random.Seed(1, 2)
}

// putsOff records that variable i is due to change, and reports whether it is to wait.
func (c *cycles) putsOff(i int) bool {
	if c.flips[i] < restless {
		c.flips[i]++
		return false
	}
	c.repeats++
	return c.delaying && c.random.Uint64()&1 == 0
}

// startDelaying does so once, if the changes are few and many of them are repeats.
func (c *cycles) startDelaying(changes int) bool {
	if c.delaying || 200*changes > len(c.flips) || 4*c.repeats <= changes {
		return false
	}
	c.delaying = true
	return true
}
