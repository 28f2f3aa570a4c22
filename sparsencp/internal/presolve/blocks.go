package presolve

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Blocks is the block triangular form of a linear problem: the strongly connected components of the graph in which a variable
// depends on those in its row. A fixed variable depends on none. Each block comes after all that it depends on.
type Blocks struct {
	// Of is the block of each variable.
	Of []int32
	// Largest is the size of the largest block.
	Largest int

	// The variables of block b are variables[start[b]:start[b+1]].
	variables, start []int32
	// low is zero for a variable not yet met. Otherwise it is the earliest visit that can be reached from there, or finished.
	low   []int32
	calls []call
	open  []int32
}

// A call is a variable on the path of the search, with the next entry of its row.
type call struct {
	variable, visit int32
	next            int
}

const finished = math.MaxInt32

// Len returns the number of blocks.
func (b *Blocks) Len() int { return len(b.start) - 1 }

// Variables returns the variables of a block.
func (b *Blocks) Variables(block int) []int32 { return b.variables[b.start[block]:b.start[block+1]] }

// Find is the algorithm of Tarjan, Depth-first search and linear graph algorithms (1972), without recursion.
func (b *Blocks) Find(p *mcp.Problem) {
	m := p.Linear().M
	b.Of, b.low, b.variables, b.start, b.Largest = vec.Resize(b.Of, p.N), vec.Resize(b.low, p.N), b.variables[:0], append(b.start[:0], 0), 0
	clear(b.low)
	visits := int32(0)
	enter := func(i int) {
		visits++
		next := m.Start[i]
		if classOf(p, i) == fixed {
			next = m.Start[i+1]
		}
		b.low[i], b.open, b.calls = visits, append(b.open, int32(i)), append(b.calls, call{int32(i), visits, next})
	}
	for root := range p.N {
		if b.low[root] == 0 {
			enter(root)
		}
		for len(b.calls) > 0 {
			c := &b.calls[len(b.calls)-1]
			k, end, low := c.next, m.Start[c.variable+1], b.low[c.variable]
			for ; k < end && (b.low[m.Col[k]] != 0 || m.Val[k] == 0); k++ {
				if m.Val[k] != 0 {
					low = min(low, b.low[m.Col[k]])
				}
			}
			c.next, b.low[c.variable] = k, low
			if k < end {
				enter(m.Col[k]) // This entry is read again on the return.
				continue
			}
			if low == c.visit {
				b.close(c.variable)
			}
			b.calls = b.calls[:len(b.calls)-1]
		}
	}
}

// close makes a block of the open variables from root on.
func (b *Blocks) close(root int32) {
	first := len(b.open) - 1
	for b.open[first] != root {
		first--
	}
	members := b.open[first:]
	for _, i := range members {
		b.low[i], b.Of[i] = finished, int32(b.Len())
	}
	b.variables, b.open, b.Largest = append(b.variables, members...), b.open[:first], max(b.Largest, len(members))
	b.start = append(b.start, int32(len(b.variables)))
}

// Coupling returns the share of the entries by which one block depends on another, fixed variables aside.
func (b *Blocks) Coupling(p *mcp.Problem) float64 {
	m, between := p.Linear().M, 0
	for i, block := range b.Of {
		col, val := m.Row(i)
		for k, j := range col {
			if b.Of[j] != block && val[k] != 0 && classOf(p, i) != fixed && classOf(p, j) != fixed {
				between++
			}
		}
	}
	return float64(between) / float64(max(1, len(m.Col)))
}

// OneWayExceeds estimates whether more than that share of the entries have no mirror image.
func OneWayExceeds(m *csr.Matrix, share float64) bool {
	return pairsExceed(m, share, func(_, image float64) bool { return image == 0 })
}

// pairsExceed estimates whether more than that share of the entries are not zero, and pass a test with their mirror image.
// It takes one entry from each of some even runs, so that it meets the rows in order.
func pairsExceed(m *csr.Matrix, share float64, test func(entry, image float64) bool) bool {
	samples := min(256, len(m.Col))
	row, found, within := 0, 0, 0.0
	for run := range samples {
		lo, hi := parallel.Cut(len(m.Col), samples, run)
		_, within = math.Modf(within + math.Phi)
		k := lo + int(within*float64(hi-lo))
		for m.Start[row+1] <= k {
			row++
		}
		if m.Val[k] != 0 && test(m.Val[k], m.At(m.Col[k], row)) {
			if found++; float64(found) > share*float64(samples) {
				return true
			}
		}
	}
	return false
}
