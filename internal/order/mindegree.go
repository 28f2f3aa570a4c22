package order

import (
	"context"
	"math/bits"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

const none = -1

// MinimumDegree returns the ordering of Amestoy, Davis and Duff, "An approximate
// minimum degree ordering algorithm" (1996).
//
// A large graph that fills in almost completely would take far more than linear
// time. Once what is left of it has many times the edges of the original, its
// nodes are taken by their degrees as they stand.
func MinimumDegree(ctx context.Context, g *Graph) ([]int32, error) {
	var q quotient
	return q.order(ctx, g, g.Len(), make([]int32, 0, g.Len()))
}

// A node of the quotient graph starts as a variable, and ends merged into
// another variable or as an element: the clique left by its elimination.
type node struct {
	// A variable's list holds its elements, then its variables. An element's
	// holds its variables. Lists may name nodes that have since died.
	start, elements, length int32
	// weight counts the nodes that a live variable stands for. It is negated
	// while the variable is in the pivot's element, and zero for other nodes.
	weight int32
	// degree bounds a variable's external degree. It is the weight of an
	// element's variables, and zero once the element is absorbed.
	degree int32
	// seen is the last step that met an element, and outside is then the weight
	// of its variables that the pivot's element lacks.
	seen, outside int32
	// next and previous link variables of equal degree. In the pivot's element,
	// next links those of equal hash instead, and previous is the hash.
	next, previous int32
	// member links the nodes merged with this one in a ring.
	member int32
}

// quotient is the state of the elimination. Its storage can serve many graphs.
type quotient struct {
	nodes     []node
	lists     []int32
	byDegree  []int32 // first variable of each degree
	byHash    []int32
	marks     []int32
	mark      int32
	free      int32 // nodes from this one on count in degrees but are never eliminated
	variables int32 // live ones
	remaining int32 // their weight
	least     int32 // no variable has a smaller degree
	ordered   []int32
}

// order appends an ordering of the first free nodes of g to dst.
func (q *quotient) order(ctx context.Context, g *Graph, free int, dst []int32) ([]int32, error) {
	crowded := q.load(g, free)
	q.ordered = dst
	end := len(dst) + free - len(crowded)
	maxEdges, hopeless := max(1<<23, 10*int64(len(g.Adjacent)+g.Len())), false
	for step := int32(1); len(q.ordered) < end; step++ {
		if step%256 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		for q.byDegree[q.least] == none {
			q.least++
		}
		p := q.byDegree[q.least]
		hopeless = hopeless || int64(q.variables)*int64(min(q.least, q.variables)) > maxEdges
		q.unlink(p)
		q.emit(p)
		if !hopeless {
			q.eliminate(p, step)
		}
	}
	return append(q.ordered, crowded...), nil
}

// load sets up the quotient graph, and returns the crowded nodes it leaves out.
func (q *quotient) load(g *Graph, free int) (crowded []int32) {
	n := g.Len()
	q.nodes, q.byDegree, q.marks = vec.Resize(q.nodes, n), vec.Resize(q.byDegree, n+1), vec.Resize(q.marks, n)
	q.byHash = vec.Resize(q.byHash, 1<<min(bits.Len(uint(n)), 12))
	q.lists = append(slices.Grow(q.lists[:0], 2*len(g.Adjacent)+n), g.Adjacent...)
	vec.Fill(q.byDegree, none)
	vec.Fill(q.byHash, none)
	clear(q.marks)
	q.mark, q.free, q.remaining, q.least = 0, int32(free), int32(n), 0
	limit := int32(g.crowded())
	for i := range int32(n) {
		degree := g.Start[i+1] - g.Start[i]
		q.nodes[i] = node{start: g.Start[i], length: degree, weight: 1, degree: degree, member: i}
		if degree > limit {
			q.nodes[i].weight = 0
			q.remaining--
			if i < q.free {
				crowded = append(crowded, i)
			}
		}
	}
	q.variables = q.remaining
	for _, i := range crowded {
		for _, j := range g.Neighbours(i) {
			q.nodes[j].degree--
		}
	}
	for i := range q.free {
		if q.nodes[i].weight > 0 {
			q.link(i)
		}
	}
	return crowded
}

func (q *quotient) link(i int32) {
	v := &q.nodes[i]
	v.next, v.previous = q.byDegree[v.degree], none
	if v.next != none {
		q.nodes[v.next].previous = i
	}
	q.byDegree[v.degree] = i
	q.least = min(q.least, v.degree)
}

func (q *quotient) unlink(i int32) {
	v := &q.nodes[i]
	if v.next != none {
		q.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		q.nodes[v.previous].next = v.next
	} else {
		q.byDegree[v.degree] = v.next
	}
}

// emit orders the variable i and the nodes merged with it.
func (q *quotient) emit(i int32) {
	q.nodes[i].weight = 0
	q.variables--
	for j := i; ; {
		q.ordered = append(q.ordered, j)
		q.remaining--
		j = q.nodes[j].member
		if j == i {
			return
		}
	}
}

func (q *quotient) eliminate(p, step int32) {
	clique := q.formElement(p)
	q.measureElements(clique, step)
	for _, i := range clique {
		q.updateVariable(i, p)
	}
	for _, i := range clique {
		if v := &q.nodes[i]; v.weight != 0 && i < q.free {
			q.mergeTwins(v.previous)
		}
	}
	live, weight := clique[:0], int32(0)
	for _, i := range clique {
		if v := &q.nodes[i]; v.weight != 0 {
			v.weight = -v.weight
			weight += v.weight
			live = append(live, i)
		}
	}
	for _, i := range live {
		if v := &q.nodes[i]; i < q.free {
			v.degree = min(v.degree+weight, q.remaining) - v.weight
			q.link(i)
		}
	}
	e := &q.nodes[p]
	e.length, e.degree = int32(len(live)), weight
	q.lists = q.lists[:e.start+e.length]
}

// formElement turns p into the element of all variables it reaches, absorbs the
// elements on the way, and returns those variables.
func (q *quotient) formElement(p int32) []int32 {
	v, start := &q.nodes[p], len(q.lists)
	for _, e := range q.lists[v.start : v.start+v.elements] {
		if e := &q.nodes[e]; e.degree > 0 {
			q.gather(q.lists[e.start : e.start+e.length])
			e.degree = 0
		}
	}
	q.gather(q.lists[v.start+v.elements : v.start+v.length])
	v.start = int32(start)
	return q.lists[start:]
}

func (q *quotient) gather(variables []int32) {
	for _, i := range variables {
		if v := &q.nodes[i]; v.weight > 0 {
			v.weight = -v.weight
			q.lists = append(q.lists, i)
			if i < q.free {
				q.unlink(i)
			}
		}
	}
}

// measureElements finds |Lₑ \ Lₚ| for every element that meets the clique Lₚ.
func (q *quotient) measureElements(clique []int32, step int32) {
	nodes := q.nodes
	for _, i := range clique {
		v := &nodes[i]
		for _, e := range q.lists[v.start : v.start+v.elements] {
			e := &nodes[e]
			outside := e.outside
			if e.seen != step {
				outside = e.degree
			}
			e.seen, e.outside = step, outside+v.weight
		}
	}
}

// updateVariable prunes the list of i, adds the element p to it, and bounds the
// part of its degree that lies outside that element.
func (q *quotient) updateVariable(i, p int32) {
	nodes := q.nodes
	v := &nodes[i]
	list := q.lists[v.start : v.start+v.length]
	var kept, hash int32
	degree := 0
	for _, j := range list[:v.elements] {
		if e := &nodes[j]; e.outside > 0 {
			degree += int(e.outside)
			hash += j
			list[kept] = j
			kept++
		} else {
			e.degree = 0 // Aggressive absorption: the element lies within p.
		}
	}
	elements := kept
	for _, j := range list[v.elements:] {
		if weight := nodes[j].weight; weight > 0 {
			degree += int(weight)
			hash += j
			list[kept] = j
			kept++
		}
	}
	if kept == 0 && i < q.free {
		q.emit(i) // Mass elimination: it causes no further fill.
		return
	}
	// There is room, since i has lost either p or an element that p absorbed.
	list[kept] = list[elements]
	list[elements] = p
	v.elements, v.length, v.degree = elements+1, kept+1, int32(min(int(v.degree), degree))
	if i < q.free {
		hash &= int32(len(q.byHash) - 1)
		v.next, v.previous = q.byHash[hash], hash
		q.byHash[hash] = i
	}
}

// mergeTwins merges the variables of one hash that have equal lists.
func (q *quotient) mergeTwins(hash int32) {
	nodes := q.nodes
	i := q.byHash[hash]
	q.byHash[hash] = none
	for ; i != none && nodes[i].next != none; i = nodes[i].next {
		v := &nodes[i]
		q.mark++
		for _, k := range q.lists[v.start : v.start+v.length] {
			q.marks[k] = q.mark
		}
		for link := &v.next; *link != none; {
			w := &nodes[*link]
			if w.length != v.length || !q.allMarked(q.lists[w.start:w.start+w.length]) {
				link = &w.next
				continue
			}
			v.weight, w.weight = v.weight+w.weight, 0
			v.member, w.member = w.member, v.member
			*link = w.next
			q.variables--
		}
	}
}

func (q *quotient) allMarked(list []int32) bool {
	for _, k := range list {
		if q.marks[k] != q.mark {
			return false
		}
	}
	return true
}
