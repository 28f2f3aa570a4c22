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
	*mcp.Problem
	bounds []interval
	// trail holds the tightenings in their order.
	trail []tightening
}

// A tightening says that a row, times a sign, gave a variable a new bound. entry is the variable's in that product.
type tightening struct {
	row, variable       int32
	sign, entry, change float64
}

// refute returns a candidate for a Farkas vector of p, or nil. The first sweep tightens nothing, so that one row is the proof if one is enough.
func (s *propagation) refute(p *mcp.Problem, sweeps int, negligible float64) []float64 {
	s.Problem, s.bounds, s.trail = p, vec.Resize(s.bounds, p.N), s.trail[:0]
	for i := range s.bounds {
		s.bounds[i] = boundsOf(p, i)
	}
	for sweep := range sweeps {
		before := len(s.trail)
		for i := range p.N {
			own := boundsOf(p, i)
			for _, d := range directions {
				if !own.isOpen(d) {
					continue
				}
				most := s.most(i, d)
				if most.misses(1, negligible) {
					return s.explain(i, d, -most.sum)
				}
				if sweep > 0 && most.infinite <= 1 {
					s.tighten(i, d, most)
				}
			}
		}
		if sweep > 0 && len(s.trail) == before {
			break
		}
	}
	return nil
}

// most returns the most that row i times a sign can be. It stops at the second infinite term, after which the row tells nothing.
func (s *propagation) most(i int, sign float64) (most extreme) {
	f := s.Linear()
	most.add(sign * f.Q[i])
	col, val := f.M.Row(i)
	for k := 0; k < len(col) && most.infinite <= 1; k++ {
		if entry := sign * val[k]; entry != 0 {
			most.add(entry * s.bounds[col[k]].end(entry))
		}
	}
	return most
}

// tighten gives each variable of a row the bound beyond which the others could not make up for it.
func (s *propagation) tighten(i int, sign float64, most extreme) {
	// A bound that moves by less than this share of its size is not worth a row of the proof.
	const leastChange = 1e-3
	col, val := s.Linear().M.Row(i)
	for k, j := range col {
		entry, b := sign*val[k], &s.bounds[j]
		others, finite := most.without(entry * b.end(entry))
		if entry == 0 || !finite {
			continue
		}
		bound := -(others + noise*most.size) / entry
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
	}
}

// explain starts from a row that misses zero by a gap, and goes back along the trail. Where the sum of the rows so far rests on a
// bound that was tightened, it adds the row that did that. It takes the older bound instead while that leaves half of the gap.
func (s *propagation) explain(i int, sign, gap float64) []float64 {
	y, slopes := make([]float64, s.N), make([]float64, s.N)
	add := func(i int, weight float64) {
		y[i] = plus(y[i], weight)
		col, val := s.Linear().M.Row(i)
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
