package tape

const (
	// A Jacobian may have baseEntries entries, and entriesPerNode more for each node of the tape, before it needs hubs.
	baseEntries    = 1 << 21
	entriesPerNode = 16
	// A shared node becomes a hub if it depends on more than maxSharedVariables variables.
	maxSharedVariables = 32
)

// Hubs returns the shared nodes that should become variables, because each row that uses one would get an
// entry for each of its many variables. It returns none unless the Jacobian would be out of proportion to the tape.
func (t *Tape) Hubs(roots []Node) (hubs []Node) {
	// A small tape stays within the allowance even if each operand and root depends on every variable.
	if (2*int64(t.Len())+int64(len(roots)))*int64(t.variables) <= baseEntries {
		return nil
	}
	g := newGraph(t, roots)
	if len(g.shared) == 0 {
		return nil
	}
	p := patterns{graph: g, of: make([][]Node, len(g.shared)), seen: make([]bool, t.Len())}
	room := baseEntries + entriesPerNode*int64(t.Len())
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
		if len(p.of[k]) > maxSharedVariables {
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
