package main

import (
	"cmp"
	"math"
	"slices"
)

// countShift is added to both counts of a ratio, so that a rise from 2 to 4 is not taken for a doubling.
const countShift = 10

// A count is the iterations or the evaluations of a solve, in the baseline and now.
type count struct{ before, now int }

func (c count) ratio() float64 { return float64(c.now+countShift) / float64(c.before+countShift) }

// counts holds a count for each problem of a family.
type counts []count

func (cs counts) total() (sum count) {
	for _, c := range cs {
		sum.before += c.before
		sum.now += c.now
	}
	return sum
}

// meanRatio returns the geometric mean of the ratios, in which short and long solves weigh the same.
func (cs counts) meanRatio() float64 {
	sum := 0.0
	for _, c := range cs {
		sum += math.Log(c.ratio())
	}
	return math.Exp(sum / float64(max(len(cs), 1)))
}

// without returns the counts less the one that is largest by the given measure.
func (cs counts) without(measure func(count) float64) counts {
	sorted := slices.SortedFunc(slices.Values(cs), func(a, b count) int { return cmp.Compare(measure(a), measure(b)) })
	return sorted[:max(len(sorted)-1, 0)]
}

func (c count) growth() float64 { return float64(c.now - c.before) }
