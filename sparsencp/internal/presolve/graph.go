package presolve

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A graph is a linear problem that can lose variables and gain entries. A node that is gone stays as it was at that moment, for postsolve.
type graph struct {
	nodes []node
	// bounds and states are apart from the nodes, because a pass over a row reads only these of its neighbours.
	bounds []interval
	states []state
	// queue lists the nodes that have changed since they were last examined.
	queue []int32
	// work counts the links that have been visited.
	work int

	// pool has the room for all links, and place is scratch for each node, which is zero between uses.
	pool  []link
	place []int32
}

// A node is a variable with its row and its column.
type node struct {
	links       []link
	diagonal, q float64
	// size is that of the terms which have been summed in q.
	size float64
	// spread is the largest factor, up or down, by which pivots have multiplied entries on their way into this node.
	spread float64
}

// A link from node i to node j has the entry M[i, j] of i's row, and the entry M[j, i] of i's column. Node j has its mirror image.
type link struct {
	to          int32
	row, column float64
}

// mirror returns the image of a link from node i.
func (l link) mirror(i int32) link { return link{i, l.column, l.row} }

type state uint8

const (
	gone    state = 1 << iota
	queued        // It is in the queue.
	stale         // Some of its links lead to nodes that are gone.
	grown         // Some of its links may lead to the same node.
	moved         // Its neighbours have not seen its new bounds.
	watched       // Postsolve needs its F.
)

// load makes g the problem p, with all nodes in the queue.
func (g *graph) load(p *mcp.Problem) {
	f, m, n := p.Linear(), p.Linear().M, p.N
	g.nodes, g.bounds, g.states = vec.Resize(g.nodes, n), vec.Resize(g.bounds, n), vec.Resize(g.states, n)
	g.queue, g.place, g.work = vec.Resize(g.queue, n), vec.Resize(g.place, n), 0
	g.pool = vec.Resize(g.pool, len(m.Col))[:0]
	oneWay := false
	for i := range n {
		v, first := node{q: f.Q[i], size: math.Abs(f.Q[i]), spread: 1}, len(g.pool)
		col, val := m.Row(i)
		for k, j := range col {
			if j == i {
				v.diagonal = val[k]
			} else if val[k] != 0 {
				column := g.nextEntry(m, j, i)
				g.pool, oneWay = append(g.pool, link{int32(j), val[k], column}), oneWay || column == 0
			}
		}
		v.links = slices.Clip(g.pool[first:])
		g.nodes[i], g.bounds[i], g.states[i], g.queue[i] = v, boundsOf(p, i), queued, int32(i)
	}
	clear(g.place)
	for i := 0; oneWay && i < n; i++ {
		for _, l := range g.nodes[i].links {
			if l.column == 0 {
				g.attach(l.to, l.mirror(int32(i)))
			}
		}
	}
}

// nextEntry returns m[i, j], for a j that does not fall from one call on a row to the next.
func (g *graph) nextEntry(m *csr.Matrix, i, j int) float64 {
	for k := m.Start[i] + int(g.place[i]); k < m.Start[i+1] && m.Col[k] <= j; k++ {
		g.place[i]++
		if m.Col[k] == j {
			return m.Val[k]
		}
	}
	return 0
}

// reserve returns an empty list with room for so many links.
func (g *graph) reserve(room int) []link {
	if len(g.pool)+room > cap(g.pool) {
		g.pool = make([]link, 0, room+len(g.nodes))
	}
	first := len(g.pool)
	g.pool = g.pool[:first+room]
	return g.pool[first : first : first+room]
}

// touch notes a change to node i, and queues it.
func (g *graph) touch(i int32, change state) {
	if g.states[i]&queued == 0 {
		g.queue = append(g.queue, i)
	}
	g.states[i] |= change | queued
}

// links returns those of node i: one to each neighbour that is left. Changes are only noted when they are made, and are paid for here.
func (g *graph) links(i int32) []link {
	v, s := &g.nodes[i], g.states[i]
	g.work += len(v.links)
	if s&grown != 0 {
		g.sumRepeats(v.links)
	}
	if s&(stale|grown) != 0 {
		left := v.links[:0]
		for _, l := range v.links {
			if g.states[l.to]&gone == 0 && (l.row != 0 || l.column != 0) {
				left = append(left, l)
			}
		}
		v.links, g.states[i] = left, s&^(stale|grown)
	}
	return v.links
}

// sumRepeats adds each link to the first that leads to the same node, and leaves zeros in its place.
func (g *graph) sumRepeats(links []link) {
	for k, l := range links {
		if g.place[l.to] == 0 {
			g.place[l.to] = int32(k + 1)
			continue
		}
		first := &links[g.place[l.to]-1]
		first.row, first.column, links[k] = plus(first.row, l.row), plus(first.column, l.column), link{to: l.to}
	}
	for _, l := range links {
		g.place[l.to] = 0
	}
}

// join adds the entries of a link from node i.
func (g *graph) join(i int32, l link) {
	if v := &g.nodes[i]; l.to == i {
		v.diagonal = plus(v.diagonal, plus(l.row, l.column))
		return
	}
	g.attach(i, l)
	g.attach(l.to, l.mirror(i))
}

func (g *graph) attach(i int32, l link) {
	v := &g.nodes[i]
	if len(v.links) == cap(v.links) {
		v.links = append(g.reserve(len(v.links)*3/2+2), v.links...)
	}
	v.links = append(v.links, l)
	g.touch(i, grown)
}

// shift adds a term to q.
func (v *node) shift(term float64) {
	v.q, v.size = v.q+term, v.size+math.Abs(term)
	if math.Abs(v.q) <= noise*v.size {
		v.q = 0
	}
}

// remove takes node i out, with its variable at a value.
func (g *graph) remove(i int32, value float64) {
	for _, l := range g.links(i) {
		if g.states[l.to]&gone == 0 { // The two nodes of a pivot keep their links to each other.
			g.nodes[l.to].shift(l.column * value)
			g.touch(l.to, stale)
		}
	}
	g.states[i] |= gone
}

// setBounds gives node i new ones.
func (g *graph) setBounds(i int32, b interval) {
	g.bounds[i] = b
	g.touch(i, moved)
}

// A survey is what one pass finds out about a node.
type survey struct {
	activity
	// skew says that the diagonal entry is zero, and that the column has the row's pattern and the opposite signs.
	// So it is for each constraint of a program, and for each variable that is linear in it.
	skew bool
	// largest is the magnitude of the row's largest entry off the diagonal.
	largest float64
}

func (g *graph) survey(i int32) survey {
	v := &g.nodes[i]
	constant := extreme{sum: v.q, size: v.size}
	s := survey{activity: activity{constant, constant}, skew: v.diagonal == 0}
	if v.diagonal != 0 {
		s.add(g.bounds[i].times(v.diagonal))
	}
	for _, l := range g.links(i) {
		if l.row*l.column >= 0 {
			s.skew = false
		}
		if size := math.Abs(l.row); size > s.largest {
			s.largest = size
		}
		if l.row != 0 {
			s.add(g.bounds[l.to].times(l.row))
		}
	}
	return s
}
