package aggregate

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// A Level is one coarsening of a matrix A.
type Level struct {
	// AggregateOf is -1 for a row that is isolated, or whose diagonal dominates so far that relaxation alone solves for it.
	AggregateOf []int32
	// P is the smoothed interpolation from the aggregates to the rows, R is Pᵀ, and Coarse is R·A·P.
	P, R, Coarse *csr.Matrix
}

// Coarsen groups strongly coupled rows. It returns nil if there are no groups or more than most, or if the context ends.
func Coarsen(w parallel.Workers, a *csr.Matrix, symmetric bool, most int) *Level {
	c := Coarsener{Workers: w}
	c.Classify(a)
	aggregateOf, count := c.Aggregate(a)
	if count == 0 || count > most {
		return nil
	}
	l := &Level{aggregateOf, new(csr.Matrix), new(csr.Matrix), new(csr.Matrix)}
	c.Smooth(l.P, a, aggregateOf, count, symmetric)
	if w.Err() != nil {
		return nil
	}
	l.P.TransposeOn(w, l.R)
	if !c.Multiply(l.Coarse, l.R, a, l.P, math.MaxInt) {
		return nil
	}
	return l
}

// Known is a matrix with what has been found out about it, which spares multigrid the work.
type Known struct {
	*csr.Matrix
	Symmetric bool
	// Level, if not nil, coarsens the matrix as it was before some variables were given the rows and columns of the identity.
	// The entries that this made zero must still be stored.
	Level *Level
}

// Truncate sets coarse to R·A·P without the variables whose slot is zero, for a Known matrix a with the level l. Only
// the rows along the edge of those are computed: Kornhuber's truncated multigrid (1994). It reports false if the context ends.
func (c *Coarsener) Truncate(coarse *csr.Matrix, l *Level, a *csr.Matrix, slot []int32) bool {
	const (
		left  = 1 // a variable that is left out
		edge  = 2 // a variable with a neighbour that is left out
		inner = 4 // any other
	)
	kind := make([]uint8, a.Rows)
	parallel.Ranges(c.Workers, a.Rows, a.Grain(), a, func(a *csr.Matrix, lo, hi int) {
		for i := lo; i < hi; i++ {
			kind[i] = inner
			for _, j := range a.Col[a.Start[i]:a.Start[i+1]] {
				if slot[j] == 0 {
					kind[i] = edge
				}
			}
			if slot[i] == 0 {
				kind[i] = left
			}
		}
	})
	w := c.productWorkers(l.R, a, l.P)
	coarse.Reset(l.R.Rows, l.R.Rows, len(l.Coarse.Col))
	parallel.Fill(w, coarse, l.R.Rows, rowsPerPart, l, func(l *Level, dst *csr.Matrix, lo, hi, worker int) {
		var weights []float64
		for i := lo; i < hi; i++ {
			rows, val := l.R.Row(i)
			var kinds uint8
			for _, j := range rows {
				kinds |= kind[j]
			}
			switch kinds {
			case left:
				dst.AppendRow([]int{i}, []float64{1})
			case inner:
				dst.AppendRow(l.Coarse.Row(i))
			default:
				weights = append(weights[:0], val...)
				for k, j := range rows {
					if kind[j] == left {
						weights[k] = 0
					}
				}
				c.sums[worker].row(rows, weights, a, l.P).AppendTo(dst)
			}
		}
	})
	return w.Err() == nil
}
