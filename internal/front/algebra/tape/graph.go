package tape

import "slices"

// A graph splits the operations that some roots need into parts, each of which hangs from one root or
// one shared node. A node is shared if two parts use it. Its gradient is worth keeping, and no
// operation is then visited twice in a Jacobian.
//
// Only a node that the tape itself shares counts. To keep the gradient of every expression that is
// merely repeated could take memory out of proportion to the tape.
type graph struct {
	*Tape
	// uses counts how often a node is a root, or an operand of an operation that is needed.
	uses       []int32
	operations int // that are needed
	// shared is in the tape's order, and place is 1 + a node's place in it, or 0.
	shared []Node
	place  []int32

	met          []int32 // the uses that a walk has come across; zero between walks
	inside, ends []Node
}

func newGraph(t *Tape, roots []Node) *graph {
	const several = -1
	g := &graph{Tape: t, uses: make([]int32, t.Len()), place: make([]int32, t.Len())}
	// The owner is 1 + the root or shared node that reaches a node.
	owner := make([]int32, t.Len())
	use := func(x Node, by int32) {
		if g.uses[x] > 0 && owner[x] != by {
			by = several
		}
		owner[x] = by
		g.uses[x]++
	}
	for _, x := range roots {
		if g.uses[x] == 0 {
			use(x, int32(x+1))
		} else {
			use(x, several)
		}
	}
	for k := t.Len() - 1; k >= 0; k-- {
		if n, by := t.nodes[k], owner[k]; n.op != leaf && by != 0 {
			if by == several && t.varies(Node(k)) {
				g.shared, by = append(g.shared, Node(k)), int32(k+1)
			}
			use(n.a, by)
			use(n.b, by)
			g.operations++
		}
	}
	slices.Reverse(g.shared)
	for k, x := range g.shared {
		g.place[x] = int32(k + 1)
	}
	clear(owner)
	g.met = owner
	return g
}

// isEnd reports whether x is a variable or a shared node, given that it varies.
func (g *graph) isEnd(x Node) bool { return int(x) < g.variables || g.place[x] != 0 }

// walk returns the operations in the part that hangs from top, each after all its uses, and the
// variables and shared nodes at which the part ends. Both are valid until the next walk.
func (g *graph) walk(top Node) (inside, ends []Node) {
	inside, ends = push(g.inside[:0], top), g.ends[:0]
	for next := 0; next < len(inside); next++ {
		n := g.nodes[inside[next]]
		for _, x := range [2]Node{n.a, n.b} {
			if !g.varies(x) {
				continue
			}
			g.met[x]++
			switch end := g.isEnd(x); {
			case end && g.met[x] == 1:
				ends = push(ends, x)
			case !end && g.met[x] == g.uses[x]:
				inside, g.met[x] = push(inside, x), 0
			}
		}
	}
	for _, x := range ends {
		g.met[x] = 0
	}
	g.inside, g.ends = inside, ends
	return inside, ends
}

// walkRoot is walk for a root, which need not have a part of its own.
func (g *graph) walkRoot(root Node) (inside, ends []Node) {
	switch {
	case !g.varies(root):
		return nil, nil
	case g.isEnd(root):
		g.ends = append(g.ends[:0], root)
		return nil, g.ends
	}
	return g.walk(root)
}
