package presolve

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A propagation looks for a row that cannot have the sign which its variable asks for. Each row of known sign
// tightens the bounds of its variables, for the other rows to use. That holds for any matrix. The bounds serve only the search.
type propagation struct {
	*mcp.Affine
	source *mcp.Problem
	// A row that misses its sign by no more than negligible counts as one that just reaches it.
	negligible float64
	bounds     []interval
	// trail holds the tightenings in their order.
	trail []tightening
	// queue lists the rows that may have more to tell, and queued marks them.
	queue  []int32
	queued []bool
	// work counts the entries that have been visited.
	work int
}

// A tightening says that a row, times a sign, gave a variable a new bound. entry is the variable's in that product.
type tightening struct {
	row, variable       int32
	sign, entry, change float64
}

// load makes s the search on p.
func (s *propagation) load(p *mcp.Problem, negligible float64) {
	s.Affine, s.source, s.negligible, s.bounds, s.trail = p.Linear(), p, negligible, vec.Resize(s.bounds, p.N), s.trail[:0]
	for i := range s.bounds {
		s.bounds[i] = boundsOf(p, i)
	}
}

// singleRow returns a row that is a proof by itself, as a Farkas vector, or nil. It queues the rows that can tighten a bound.
func (s *propagation) singleRow() []float64 {
	n := len(s.bounds)
	s.queue, s.queued, s.work = s.queue[:0], vec.Resize(s.queued, n), 0
	for i, own := range s.bounds {
		s.queued[i] = false
		for _, d := range directions {
			if !own.isOpen(d) {
				continue
			}
			most := s.most(i, d)
			if most.misses(1, s.negligible) {
				return s.explain(i, d, -most.sum)
			}
			if most.infinite <= 1 {
				s.enqueue(i)
			}
		}
	}
	return nil
}

func (s *propagation) enqueue(i int) {
	if !s.queued[i] {
		s.queued[i], s.queue = true, append(s.queue, int32(i))
	}
}

// propagate goes on from singleRow, and returns a candidate for a Farkas vector or nil. Bounds can creep without end, so it has limits.
func (s *propagation) propagate() []float64 {
	const visits = 8      // For each entry.
	const tightenings = 2 // For each variable.
	n := len(s.bounds)
	s.trail = slices.Grow(s.trail, tightenings*n)
	for next := 0; next < len(s.queue) && s.work < visits*len(s.M.Col) && len(s.trail) < tightenings*n; next++ {
		i := int(s.queue[next])
		s.queued[i] = false
		for _, d := range directions {
			if !boundsOf(s.source, i).isOpen(d) {
				continue
			}
			most := s.most(i, d)
			if most.misses(1, s.negligible) {
				return s.explain(i, d, -most.sum)
			}
			if most.infinite <= 1 {
				s.tighten(i, d, most)
			}
		}
	}
	return nil
}

// most returns the most that row i times a sign can be. It stops at the second infinite term, after which the row tells nothing.
func (s *propagation) most(i int, sign float64) extreme {
	sum, size, infinite := sign*s.Q[i], math.Abs(s.Q[i]), 0
	col, val := s.M.Row(i)
	s.work += len(col)
	for k, j := range col {
		entry := sign * val[k]
		switch term := entry * s.bounds[j].end(entry); {
		case term <= math.MaxFloat64:
			sum, size = sum+term, size+math.Abs(term)
		case entry == 0:
		case infinite == 1:
			return extreme{infinite: 2}
		default:
			infinite++
		}
	}
	return extreme{sum, size, infinite}
}

// tighten gives each variable of a row the bound beyond which the others could not make up for it.
func (s *propagation) tighten(i int, sign float64, most extreme) {
	// A bound that moves by less than this share of its size is not worth a row of the proof.
	const leastChange = 0.05
	col, val := s.M.Row(i)
	for k, j := range col {
		entry, b := sign*val[k], &s.bounds[j]
		others, finite := most.without(entry * b.end(entry))
		if entry == 0 || !finite {
			continue
		}
		bound := -(others + noise*most.size + s.negligible) / entry
		change := (bound - b.end(-entry)) * math.Copysign(1, entry)
		if !(change > leastChange*math.Abs(bound)) {
			continue
		}
		if entry > 0 {
			b.lower = bound
		} else {
			b.upper = bound
		}
		s.trail = append(s.trail, tightening{int32(i), int32(j), sign, entry, change})
		// The rows that have x_j are those that its own row has, if the pattern is symmetric. If it is not, the search only finds less.
		rows, _ := s.M.Row(j)
		s.work += len(rows)
		for _, row := range rows {
			if row != i {
				s.enqueue(row)
			}
		}
	}
}

// explain starts from a row that misses zero by a gap, and goes back along the trail. Where the sum of the rows so far rests on a
// bound that was tightened, it adds the row that did that. It takes the older bound instead while that leaves half of the gap.
func (s *propagation) explain(i int, sign, gap float64) []float64 {
	y, slopes := make([]float64, len(s.bounds)), make([]float64, len(s.bounds))
	add := func(i int, weight float64) {
		y[i] = plus(y[i], weight)
		col, val := s.M.Row(i)
		for k, j := range col {
			slopes[j] = plus(slopes[j], weight*val[k])
		}
	}
	add(i, sign)
	spare, weight := gap/2, 0.0
	for k, t := range slices.Backward(s.trail) {
		if needed := -slopes[t.variable] / t.entry; needed > weight {
			if loss := needed * math.Abs(t.entry) * t.change; loss < spare {
				spare -= loss
			} else {
				weight = needed
			}
		}
		// One multiple of a row serves all the bounds that it gave at one time.
		if weight > 0 && (k == 0 || s.trail[k-1].row != t.row || s.trail[k-1].sign != t.sign) {
			add(int(t.row), t.sign*weight)
			weight = 0
		}
	}
	return y
}

// exceeds reports whether a Farkas vector shows that some row misses its sign by more than a tolerance, everywhere within the bounds.
func exceeds(p *mcp.Problem, y []float64, tolerance float64) bool {
	f, slopes := p.Linear(), make([]float64, p.N)
	sumRows(slopes, f.M, y)
	most := vec.Dot(y, f.Q)
	for j, slope := range slopes {
		most += tolerance * math.Abs(y[j])
		if slope != 0 {
			most += slope * boundsOf(p, j).end(slope)
		}
	}
	return most < 0
}
