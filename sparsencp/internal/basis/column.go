package basis

import (
	"iter"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// A Column is a vector that stores its nonzeros by index or, if they lie close together, as one dense run.
type Column struct {
	// index is nil for a run, which begins at from.
	index []int32
	from  int
	val   []float64
}

// denseGain is how many entries of a run cost as much as one that is stored by index.
const denseGain = 4

// AddTo adds a times c to y, and returns the work that took.
func (c *Column) AddTo(y []float64, a float64) int {
	if c.index == nil {
		vec.Axpy(y[c.from:][:len(c.val)], a, c.val)
		return len(c.val) / denseGain
	}
	val := c.val[:len(c.index)]
	for k, i := range c.index {
		y[i] += a * val[k]
	}
	return len(val)
}

func (c *Column) dot(y []float64) (sum float64) {
	if c.index == nil {
		return vec.Dot(c.val, y[c.from:])
	}
	for k, i := range c.index {
		sum += c.val[k] * y[i]
	}
	return sum
}

// at returns entry i of a column whose indices ascend.
func (c *Column) at(i int) float64 {
	k, found := i-c.from, i >= c.from && i < c.from+len(c.val)
	if c.index != nil {
		k, found = slices.BinarySearch(c.index, int32(i))
	}
	if !found {
		return 0
	}
	return c.val[k]
}

func (c *Column) nonzeros() iter.Seq2[int, float64] {
	return func(yield func(int, float64) bool) {
		for k, v := range c.val {
			i := c.from + k
			if c.index != nil {
				i = int(c.index[k])
			}
			if v != 0 && !yield(i, v) {
				return
			}
		}
	}
}

// An Arena is the storage of columns that are made one after another, and dropped together.
type Arena struct {
	index []int32
	val   []float64
	// open counts the entries of the column that is being made, which come last.
	open int
	run  []float64
}

// Reset drops the columns, and keeps the storage.
func (a *Arena) Reset() { a.index, a.val, a.open = a.index[:0], a.val[:0], 0 }

// Add gives the next column the entry v at a new index i.
func (a *Arena) Add(i int, v float64) {
	a.index, a.val, a.open = append(a.index, int32(i)), append(a.val, v), a.open+1
}

// Column returns the column with the entries that were added since the last call.
func (a *Arena) Column() Column {
	// A shorter run does not repay the call of a kernel.
	const minRun = 16
	first, firstIndex := len(a.val)-a.open, len(a.index)-a.open
	c := Column{index: a.index[firstIndex:], val: a.val[first:]}
	a.open = 0
	if len(c.val) < minRun {
		return c
	}
	from, to := int(slices.Min(c.index)), int(slices.Max(c.index))+1
	if to-from > denseGain*len(c.val) {
		return c
	}
	a.run = vec.Resize(a.run, to-from)
	clear(a.run)
	for k, i := range c.index {
		a.run[int(i)-from] = c.val[k]
	}
	a.index, a.val = a.index[:firstIndex], append(a.val[:first], a.run...)
	return Column{from: from, val: a.val[first:]}
}

// Pack returns the column with the entries of x that are not negligible.
func (a *Arena) Pack(x []float64) Column {
	floor, count := negligible*vec.MaxAbs(x), 0
	for i, v := range x {
		if math.Abs(v) > floor {
			count++
			if denseGain*count > len(x) {
				return a.whole(x, floor)
			}
			a.Add(i, v)
		}
	}
	return a.Column()
}

// whole makes all of x the next column.
func (a *Arena) whole(x []float64, floor float64) Column {
	first := len(a.val) - a.open
	a.index, a.val, a.open = a.index[:len(a.index)-a.open], append(a.val[:first], x...), 0
	for i, v := range x {
		if math.Abs(v) < floor {
			a.val[first+i] = 0
		}
	}
	return Column{val: a.val[first:]}
}

// negligible is the share of a vector's largest entry below which others count as zero. The
// inverse of a banded matrix decays without end, and would fill vectors with subnormal numbers.
const negligible = 1e-40
