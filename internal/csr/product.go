package csr

import (
	"context"
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// blockEntries is enough work to repay handing it to another thread.
const blockEntries = 1 << 15

// Blocks returns the number of blocks of rows, about equal in entries, that a
// parallel loop over a should have. It is 1 for a small matrix.
func (a *Matrix) Blocks() int { return max(1, len(a.Col)/blockEntries) }

// Grain returns the rows that repay handing them to another thread.
func (a *Matrix) Grain() int { return max(1, a.Rows/a.Blocks()) }

// BlockStart returns the first row of block b, and Rows for b = Blocks().
func (a *Matrix) BlockStart(b int) int {
	if b == a.Blocks() {
		return a.Rows
	}
	row, _ := slices.BinarySearch(a.Start, b*blockEntries)
	return row
}

// columnsAhead is how many entries early the kernel for a scattered matrix fetches x.
const columnsAhead = 32

// A Product multiplies by A on up to Threads threads; zero means every core.
// It is not safe for concurrent use.
type Product struct {
	A       *Matrix
	Threads int

	dst, x []float64
	// repeats is nil unless the pattern, which is that of known, has nodes.
	repeats   []bool
	scattered bool
	known     Matrix
}

// Use sets A. Its pattern must then stay as it is for as long as its index arrays are in use, which allows faster products.
func (p *Product) Use(a *Matrix) {
	p.A = a
	if p.known.Start != nil && p.known.SamePattern(a) {
		return
	}
	p.known, p.repeats = Matrix{Rows: a.Rows, Cols: a.Cols, Start: a.Start, Col: a.Col}, nil
	p.scattered = vec.AVX2 && a.Scattered()
	if a.Blocks() > 1 && !a.nearlyFull() && a.HasNodes() {
		p.repeats = a.Repeats(parallel.Workers{})
	}
}

// MulVec sets dst = A·x, to the same bits as A.MulVec.
func (p *Product) MulVec(ctx context.Context, dst, x []float64) {
	if p.Threads == 1 || p.A.Blocks() == 1 {
		p.mulRows(dst, x, 0, p.A.Rows)
		return
	}
	p.dst, p.x = dst, x
	parallel.ForShort(ctx, parallel.Threads(p.Threads), p.A.Blocks(), p)
	p.dst, p.x = nil, nil
}

// Run implements parallel.Task.
func (p *Product) Run(block, _ int) {
	p.mulRows(p.dst, p.x, p.A.BlockStart(block), p.A.BlockStart(block+1))
}

func (p *Product) mulRows(dst, x []float64, lo, hi int) {
	a := p.A
	if p.repeats != nil {
		a.mulNodes(dst, x, p.repeats, lo, hi)
		return
	}
	if p.scattered { // That kernel reads some columns ahead, and so must leave the last rows alone.
		end := hi
		for end > lo && a.Start[end]+columnsAhead > len(a.Col) {
			end--
		}
		mulScatteredAVX2(dst[lo:end], x[:a.Cols], a.Start[lo:end+1], a.Col, a.Val[:len(a.Col)])
		lo = end
	}
	a.MulRows(dst, x, lo, hi)
}
