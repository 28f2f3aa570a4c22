package tape

// Hubs returns shared nodes that are better made variables, since the rows that use them would each
// take all their many variables. It returns none unless the Jacobian would be out of proportion to the tape.
func (t *Tape) Hubs(roots []Node) (hubs []Node) {
	// A Jacobian may have floor entries, and perNode more for each node. A hub has more than widest.
	const floor, perNode, widest = 1 << 21, 16, 32
	// No operand or root brings in more than all the variables.
	if (2*int64(t.Len())+int64(len(roots)))*int64(t.variables) <= floor {
		return nil
	}
	g := newGraph(t, roots)
	if len(g.shared) == 0 {
		return nil
	}
	p := patterns{graph: g, of: make([][]Node, len(g.shared)), seen: make([]bool, t.Len())}
	room := floor + perNode*int64(t.Len())
	for k := 0; k < len(g.shared) && room >= 0; k++ {
		room -= p.find(k)
	}
	for k := 0; k < len(roots) && room >= 0; k++ {
		_, ends := g.walkRoot(roots[k])
		room -= p.parts(ends)
	}
	if room >= 0 {
		return nil
	}
	for k, x := range g.shared {
		p.find(k)
		if len(p.of[k]) > widest {
			hubs, p.of[k] = append(hubs, x), []Node{x}
		}
	}
	return hubs
}

// patterns holds the variables of each shared node.
type patterns struct {
	*graph
	of   [][]Node
	seen []bool // false between calls
}

// variablesOf returns the variables at the end of a walk.
func (p *patterns) variablesOf(ends []Node, k int) []Node {
	if place := p.place[ends[k]]; place != 0 {
		return p.of[place-1]
	}
	return ends[k : k+1]
}

// parts counts the products that the chain rule takes at the ends of a walk.
func (p *patterns) parts(ends []Node) (count int64) {
	for k := range ends {
		count += int64(len(p.variablesOf(ends, k)))
	}
	return count
}

// find works out the variables of shared node k from those of the earlier ones, and returns its parts.
func (p *patterns) find(k int) int64 {
	_, ends := p.walk(p.shared[k])
	union := p.of[k][:0]
	for e := range ends {
		for _, j := range p.variablesOf(ends, e) {
			if !p.seen[j] {
				union, p.seen[j] = append(union, j), true
			}
		}
	}
	for _, j := range union {
		p.seen[j] = false
	}
	p.of[k] = union
	return p.parts(ends)
}

// Cut returns a tape with one more variable for each of the hubs, which are in order, and the
// place on it of each node of t. That of a hub is its variable, and definitions holds its expression.
func (t *Tape) Cut(hubs []Node) (cut *Tape, place, definitions []Node) {
	cut, place = New(t.variables+len(hubs)), make([]Node, len(t.nodes))
	for k, n := range t.nodes {
		switch {
		case k < t.variables:
			place[k] = Node(k)
		case n.op == leaf:
			place[k] = cut.Constant(t.constants[k])
		default:
			place[k] = cut.Binary(n.op, place[n.a], place[n.b])
		}
		if h := len(definitions); h < len(hubs) && hubs[h] == Node(k) {
			definitions, place[k] = append(definitions, place[k]), Node(t.variables+h)
		}
	}
	return cut, place, definitions
}
