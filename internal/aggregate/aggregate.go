// Package aggregate builds the coarse levels of smoothed aggregation, after
// Vaněk, Mandel and Brezina (1996), for square matrices whose smoothest vector is
// nearly constant.
package aggregate

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// A Coarsener does what Coarsen does, in separate steps that reuse their storage.
type Coarsener struct {
	// Workers do not change any result.
	Workers parallel.Workers

	// weight is ±1/√|a_ii|, with the sign of a_ii, or zero for a row left out.
	weight      []float64
	strong      []bool // by entry
	aggregateOf []int32
	sums        []sums // by worker
}

const (
	// A row is left out if its other entries sum to less than this share of its diagonal.
	dominance = 0.3
	// A coupling is strong if it is this share of the strongest in its row.
	strength = 0.25
)

// Classify finds the strong couplings of a, which Aggregate and Smooth need. Only
// an entry opposite in sign to the diagonal can be strong.
func (c *Coarsener) Classify(a *csr.Matrix) {
	c.weight, c.strong = vec.Resize(c.weight, a.Rows), vec.Resize(c.strong, len(a.Col))
	parallel.Ranges(c.Workers, a.Rows, a.Grain(), classification{c, a}, classification.weigh)
	parallel.Ranges(c.Workers, a.Rows, a.Grain(), classification{c, a}, classification.mark)
}

type classification struct {
	*Coarsener
	a *csr.Matrix
}

func (c classification) weigh(lo, hi int) {
	a, weight := c.a, c.weight
	for i := lo; i < hi; i++ {
		col, val := a.Row(i)
		diagonal, sum := 0.0, 0.0
		for k, j := range col {
			sum += math.Abs(val[k])
			if j == i {
				diagonal = val[k]
			}
		}
		weight[i] = 0
		if size := math.Abs(diagonal); size > 0 && sum > (1+dominance)*size {
			weight[i] = math.Sqrt(size) / diagonal
		}
	}
}

func (c classification) mark(lo, hi int) {
	a, weight := c.a, c.weight
	for i := lo; i < hi; i++ {
		col, val := a.Row(i)
		w, strong := weight[i], c.strong[a.Start[i]:][:len(col)]
		if w == 0 {
			clear(strong)
			continue
		}
		// The diagonal's own measure is negative, so it needs no test.
		strongest := 0.0
		for k, j := range col {
			if s := -w * val[k] * math.Abs(weight[j]); s > strongest {
				strongest = s
			}
		}
		for k, j := range col {
			strong[k] = -w*val[k]*math.Abs(weight[j]) > strength*strongest
		}
	}
}

// Strong marks the entries that Classify found to be strong couplings.
func (c *Coarsener) Strong() []bool { return c.strong }

// Aggregate groups the rows as Coarsen does. Its result lasts until the next call.
func (c *Coarsener) Aggregate(a *csr.Matrix) (aggregateOf []int32, count int) {
	const free = -1
	of := vec.Resize(c.aggregateOf, a.Rows)
	c.aggregateOf = of
	vec.Fill(of, free)
	// A row whose strong neighbours are all free founds an aggregate with them.
rows:
	for i := range of {
		if of[i] != free || c.weight[i] == 0 {
			continue
		}
		col := a.Col[a.Start[i]:a.Start[i+1]]
		strong := c.strong[a.Start[i]:][:len(col)]
		for k, j := range col {
			if strong[k] && of[j] != free {
				continue rows
			}
		}
		for k, j := range col {
			if strong[k] {
				of[i], of[j] = int32(count), int32(count)
			}
		}
		if of[i] != free {
			count++
		}
	}
	// The rest join their strongest neighbour among those founders. Until all have
	// chosen, a choice g is held as -2-g, so that aggregates do not grow in chains.
	for i := range of {
		if of[i] != free || c.weight[i] == 0 {
			continue
		}
		strongest := 0.0
		for k := a.Start[i]; k < a.Start[i+1]; k++ {
			if g := of[a.Col[k]]; c.strong[k] && g >= 0 && math.Abs(a.Val[k]) > strongest {
				of[i], strongest = -2-g, math.Abs(a.Val[k])
			}
		}
	}
	for i, g := range of {
		of[i] = max(g, -2-g)
	}
	return of, count
}
