package order

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// refiner shrinks a separator by the moves of Ashcraft and Liu, "A partition
// improvement algorithm for generalized nested dissection" (1994): a node leaves
// for one side, and its neighbours on the other take its place.
type refiner struct {
	members []int32 // of the separator
	gain    []int32 // of moving a member
	heap    []candidate
	pushes  int64
	history []move
}

// A candidate with the larger key has the larger gain or, failing that, came later.
type candidate struct {
	key  int64
	node int32
}

type move struct {
	node int32
	from uint8
}

// refine sweeps towards each side in turn until neither helps.
func (r *refiner) refine(c *cut, g *Graph, weight []int32) {
	r.gain, r.members = vec.Resize(r.gain, g.Len()), r.members[:0]
	for i, side := range c.side {
		if side == middle {
			r.members = append(r.members, int32(i))
		}
	}
	to := left
	if c.weight[right] < c.weight[left] {
		to = right
	}
	const maxSweeps = 12
	for sweep, failures := 0, 0; sweep < maxSweeps && failures < 2; sweep, to = sweep+1, 1-to {
		failures++
		if r.sweep(c, g, weight, to) {
			failures = 0
		}
	}
}

// sweep moves the best member to one side again and again, uphill too, then goes
// back to the best cut it saw. It reports whether that is a new one.
func (r *refiner) sweep(c *cut, g *Graph, weight []int32, to uint8) bool {
	from, side := 1-to, c.side
	r.heap, r.history, r.pushes = r.heap[:0], r.history[:0], 0
	for _, i := range r.members {
		gain := weight[i]
		for _, j := range g.Neighbours(i) {
			if side[j] == from {
				gain -= weight[j]
			}
		}
		r.push(i, gain)
	}
	shift := func(i int32, to uint8) {
		r.history = append(r.history, move{i, side[i]})
		c.weight[side[i]] -= weight[i]
		c.weight[to] += weight[i]
		side[i] = to
	}
	bestCost, bestWeight, kept := c.cost(), c.weight, 0
	patience := min(2*len(r.members), 400)
	for idle := 0; idle < patience && len(r.heap) > 0; {
		// Gains only rise, so a node's outdated entries come up after it has left.
		i := r.pop()
		if side[i] != middle {
			continue
		}
		shift(i, to)
		for _, j := range g.Neighbours(i) {
			if side[j] != from {
				continue
			}
			shift(j, middle)
			gain := weight[j]
			for _, k := range g.Neighbours(j) {
				if side[k] == from {
					gain -= weight[k]
				} else if side[k] == middle {
					r.push(k, r.gain[k]+weight[j])
				}
			}
			r.push(j, gain)
		}
		idle++
		if cost := c.cost(); cost < bestCost {
			bestCost, bestWeight, kept, idle = cost, c.weight, len(r.history), 0
		} else if cost > 1.5*bestCost {
			break
		}
	}
	for k := len(r.history) - 1; k >= kept; k-- {
		side[r.history[k].node] = r.history[k].from
	}
	c.weight = bestWeight
	for _, m := range r.history[:kept] {
		if m.from == from {
			r.members = append(r.members, m.node)
		}
	}
	r.members = slices.DeleteFunc(r.members, func(i int32) bool { return side[i] != middle })
	return kept > 0
}

func (r *refiner) push(i, gain int32) {
	r.gain[i] = gain
	r.pushes++
	item := candidate{int64(gain)<<32 + r.pushes, i}
	heap := append(r.heap, item)
	k := len(heap) - 1
	for ; k > 0 && heap[(k-1)/2].key < item.key; k = (k - 1) / 2 {
		heap[k] = heap[(k-1)/2]
	}
	heap[k], r.heap = item, heap
}

func (r *refiner) pop() int32 {
	heap, n := r.heap, len(r.heap)-1
	top, item, k := heap[0].node, heap[n], 0
	for child := 1; child < n; k, child = child, 2*child+1 {
		if heap[child+1].key > heap[child].key {
			child++
		}
		if heap[child].key <= item.key {
			break
		}
		heap[k] = heap[child]
	}
	heap[k], r.heap = item, heap[:n]
	return top
}
