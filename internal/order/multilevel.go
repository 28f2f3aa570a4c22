package order

import (
	"context"

	"github.com/sparsencp/ncp/internal/vec"
)

// A level is one of a sequence of ever coarser graphs.
type level struct {
	Graph
	nodeWeight, edgeWeight []int32
	coarse                 []int32 // each node's image in the next level
	cut                    cut
}

const (
	coarsest = 40 // nodes at which shrinking stops
	seeds    = 4  // cuts tried on that graph
)

// multilevel cuts the connected graph g after Karypis and Kumar, "A fast and high
// quality multilevel scheme for partitioning irregular graphs" (1998): shrink
// it, cut the small graph, and refine the cut on the way back. It returns nil if ctx ends.
func (s *separator) multilevel(ctx context.Context, g *Graph) *cut {
	fine := s.level(0)
	fine.Graph, fine.nodeWeight, fine.edgeWeight = *g, s.unit(g.Len()), s.unit(len(g.Adjacent))
	depth := 0
	for shrinking := true; shrinking && fine.Len() > coarsest; {
		if ctx.Err() != nil {
			return nil
		}
		depth++
		coarse := s.level(depth)
		s.coarsen(coarse, fine, int32(2+g.Len()/(coarsest/2)))
		shrinking, fine = coarse.Len() < fine.Len()-fine.Len()/10, coarse
	}
	for seed := range seeds {
		s.restart(&fine.Graph, s.below(fine.Len()))
		s.cutAtLevel(&s.trial, &fine.Graph, fine.nodeWeight)
		s.refiner.refine(&s.trial, &fine.Graph, fine.nodeWeight)
		if seed == 0 || s.trial.cost() < fine.cut.cost() {
			s.trial, fine.cut = fine.cut, s.trial
		}
	}
	for ; depth > 0; depth-- {
		if ctx.Err() != nil {
			return nil
		}
		fine, coarse := s.levels[depth-1], s.levels[depth]
		fine.cut = cut{vec.Resize(fine.cut.side, fine.Len()), coarse.cut.weight}
		for i, image := range fine.coarse {
			fine.cut.side[i] = coarse.cut.side[image]
		}
		s.refiner.refine(&fine.cut, &fine.Graph, fine.nodeWeight)
	}
	return &s.levels[0].cut
}

func (s *separator) level(depth int) *level {
	if depth == len(s.levels) {
		s.levels = append(s.levels, new(level))
	}
	return s.levels[depth]
}

// match pairs nodes along heavy edges, up to a joint weight of limit. A node left alone is its own mate.
func (s *separator) match(g *level, limit int32) (mate []int32) {
	n := g.Len()
	s.distance, s.queue = vec.Resize(s.distance, n), vec.Resize(s.queue, n)
	mate, visits := s.distance, s.queue
	vec.Fill(mate, none)
	// Shuffling only within windows keeps the accesses to memory close together.
	const window = 256
	for i := range visits {
		j := int32(i) - s.below(i%window+1)
		visits[i] = visits[j]
		visits[j] = int32(i)
	}
	for _, i := range visits {
		if mate[i] != none {
			continue
		}
		best, heaviest, room := i, int32(0), limit-g.nodeWeight[i]
		weights := g.edgeWeight[g.Start[i]:]
		for k, j := range g.Neighbours(i) {
			if weights[k] > heaviest && mate[j] == none && g.nodeWeight[j] <= room {
				best, heaviest = j, weights[k]
			}
		}
		mate[i], mate[best] = best, i
	}
	return mate
}

// coarsen sets coarse to fine with matched nodes joined.
func (s *separator) coarsen(coarse, fine *level, limit int32) {
	mate, n := s.match(fine, limit), int32(0)
	fine.coarse = vec.Resize(fine.coarse, fine.Len())
	for i, j := range mate {
		if int(j) >= i {
			fine.coarse[i], fine.coarse[j] = n, n
			n++
		}
	}
	// The last slot collects the edges within a pair, to keep a branch out of the loop.
	size := len(fine.Adjacent) + 1
	adjacent, weight := vec.Resize(coarse.Adjacent, size), vec.Resize(coarse.edgeWeight, size)
	coarse.Start, coarse.nodeWeight = append(coarse.Start[:0], 0), coarse.nodeWeight[:0]
	slot, end := s.queue[:n], int32(0) // of each coarse node in the lists so far
	vec.Fill(slot, none)
	for i, j := range mate {
		if int(j) < i {
			continue
		}
		self, start, total := fine.coarse[i], end, int32(0)
		slot[self], weight[size-1] = int32(size-1), 0
		for member := int32(i); ; member = j {
			total += fine.nodeWeight[member]
			weights := fine.edgeWeight[fine.Start[member]:]
			for k, neighbour := range fine.Neighbours(member) {
				image := fine.coarse[neighbour]
				p, fresh := slot[image], end
				weight[end] = 0
				if p < start {
					p, end = fresh, fresh+1
				}
				slot[image], adjacent[p] = p, image
				weight[p] += weights[k]
			}
			if member == j {
				break
			}
		}
		slot[self] = none
		coarse.Start, coarse.nodeWeight = append(coarse.Start, end), append(coarse.nodeWeight, total)
	}
	coarse.Adjacent, coarse.edgeWeight = adjacent[:end], weight[:end]
}
