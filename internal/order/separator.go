package order

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
)

// The sides of a cut. No edge joins left and right.
const (
	left uint8 = iota
	right
	middle
)

// A cut assigns each node to a side.
type cut struct {
	side   []uint8
	weight [3]int32
}

// cost is the weight of the separator, raised by imbalance.
func (c *cut) cost() float64 {
	a, b := float64(c.weight[left]), float64(c.weight[right])
	if a == 0 || b == 0 {
		return math.Inf(1)
	}
	return float64(c.weight[middle]) * (a + b) * (a + b) / (4 * a * b)
}

// separator finds cuts. Its storage serves many graphs, and the cut that a
// method returns is valid until its next call.
type separator struct {
	random          rand.PCG
	levels          []*level
	ones            []int32
	queue, distance []int32
	layered, trial  cut
	refiner         refiner
}

// find returns the better of a level set and, if asked to try one, a multilevel
// cut. It reports whether those are still worth trying. The cut means nothing once ctx is done.
func (s *separator) find(ctx context.Context, g *Graph, multilevel bool) (*cut, bool) {
	c := s.byLevels(g)
	if c.weight[middle] == 0 || ctx.Err() != nil {
		return c, multilevel
	}
	if !multilevel {
		s.refiner.refine(c, g, s.unit(g.Len()))
		return c, false
	}
	other := s.multilevel(ctx, g)
	if ctx.Err() != nil {
		return c, false
	}
	if c.cost() < 1.5*other.cost() {
		s.refiner.refine(c, g, s.unit(g.Len()))
	}
	if other.cost() < c.cost() {
		return other, true
	}
	return c, false
}

// unit returns n weights of one.
func (s *separator) unit(n int) []int32 {
	for len(s.ones) < n {
		s.ones = append(s.ones, 1)
	}
	return s.ones[:n]
}

// below returns a pseudo-random number below n, from a sequence that is always the same.
func (s *separator) below(n int) int32 { return int32(s.random.Uint64() >> 32 * uint64(n) >> 32) }

// search appends to queue the nodes that root reaches, breadth first, and sets their distances.
func (s *separator) search(g *Graph, root int32) {
	queue, distance := append(s.queue, root), s.distance
	distance[root] = 0
	for head := len(s.queue); head < len(queue); head++ {
		i := queue[head]
		for _, j := range g.Neighbours(i) {
			if distance[j] == none {
				distance[j] = distance[i] + 1
				queue = append(queue, j)
			}
		}
	}
	s.queue = queue
}

func (s *separator) restart(g *Graph, root int32) {
	s.queue, s.distance = s.queue[:0], vec.Resize(s.distance, g.Len())
	vec.Fill(s.distance, none)
	s.search(g, root)
}

// byLevels cuts between components if g has several. Otherwise it takes a level
// set from a pseudo-peripheral node, as in George and Liu, "An automatic nested
// dissection algorithm for irregular finite element problems" (1978).
func (s *separator) byLevels(g *Graph) *cut {
	n, c := g.Len(), &s.layered
	s.restart(g, 0)
	if len(s.queue) == n {
		s.restart(g, s.queue[n-1])
		s.cutAtLevel(c, g, s.unit(n))
		return c
	}
	split := len(s.queue)
	for i := range int32(n) {
		if s.distance[i] == none {
			if end := len(s.queue); min(end, n-end) > min(split, n-split) {
				split = end
			}
			s.search(g, i)
		}
	}
	c.side, c.weight = vec.Resize(c.side, n), [3]int32{left: int32(split), right: int32(n - split)}
	for k, i := range s.queue {
		c.side[i] = left
		if k >= split {
			c.side[i] = right
		}
	}
	return c
}

// cutAtLevel sets c to the best level of the last search.
func (s *separator) cutAtLevel(c *cut, g *Graph, weight []int32) {
	var at cut
	for _, w := range weight {
		at.weight[right] += w
	}
	best := int32(none)
	for k, i := range s.queue {
		at.weight[right] -= weight[i]
		at.weight[middle] += weight[i]
		if k+1 == len(s.queue) || s.distance[s.queue[k+1]] != s.distance[i] {
			if best == none || at.cost() < c.cost() {
				best, c.weight = s.distance[i], at.weight
			}
			at.weight[left], at.weight[middle] = at.weight[left]+at.weight[middle], 0
		}
	}
	c.side = vec.Resize(c.side, g.Len())
	for i, distance := range s.distance {
		switch {
		case distance < best:
			c.side[i] = left
		case distance == best:
			c.side[i] = middle
		default:
			c.side[i] = right
		}
	}
}
