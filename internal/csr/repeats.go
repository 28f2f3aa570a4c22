package csr

import (
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// Repeats marks each row that has the pattern of the one before, as the unknowns of a node of a mesh do.
func (a *Matrix) Repeats(w parallel.Workers) []bool {
	repeats := make([]bool, a.Rows)
	parallel.Ranges(w, a.Rows, a.Grain(), a, func(a *Matrix, lo, hi int) {
		for i := lo; i < hi; i++ {
			repeats[i] = a.repeats(i)
		}
	})
	return repeats
}

// HasNodes reports whether a fair share of an even sample of the rows repeat.
func (a *Matrix) HasNodes() bool {
	const samples = 31
	const share = 4 // More than one row in this many must repeat.
	found := 0
	for i := range Sample(a.Rows, samples) {
		if a.repeats(i) {
			found++
		}
	}
	return share*found > min(samples, a.Rows)
}

func (a *Matrix) repeats(i int) bool {
	return i > 0 && slices.Equal(a.Col[a.Start[i-1]:a.Start[i]], a.Col[a.Start[i]:a.Start[i+1]])
}

// mulNodes is MulRows, to the same bits. Rows that repeat share their reads of Col and x, and their sums overlap in time.
func (a *Matrix) mulNodes(dst, x []float64, repeats []bool, lo, hi int) {
	for i := lo; i < hi; {
		end := i + 1
		for end < min(hi, i+largestNode) && repeats[end] {
			end++
		}
		if vec.AVX2 && end > i+1 {
			mulNodeAVX2(dst[i:end], x[:a.Cols], a.Col[a.Start[i]:a.Start[i+1]], a.Val[a.Start[i]:a.Start[end]])
		} else {
			a.mulSparseRows(dst, x, i, end)
		}
		i = end
	}
}

// largestNode is the most rows that the kernel takes at once.
const largestNode = 3
