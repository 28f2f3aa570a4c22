package tape

// A differentiator does the sweeps of reverse-mode differentiation once, on registers in
// place of numbers. What is constant in the chain rule, it multiplies out on the way.
type differentiator struct {
	*compiler
	kept [][]Partial // the gradients of the shared nodes

	// The adjoint of a node is the sum of a list of parts. last is 1 + the place of
	// its latest part, and 0 between sweeps.
	parts []part
	last  []int32
	// reached lists the variables that have parts.
	reached []Node
}

type part struct {
	term
	previous int32
}

func (c *compiler) compileGradients(roots []Node) {
	g := c.tape
	d := differentiator{compiler: c, kept: make([][]Partial, len(g.shared)), last: make([]int32, g.Len())}
	var kept []Partial
	for k, x := range g.shared {
		inside, ends := g.walk(x)
		first := len(kept)
		kept = d.sweep(kept, x, inside, ends)
		d.kept[k] = kept[first:]
	}
	c.start = make([]int, len(roots)+1)
	for i, x := range roots {
		if g.varies(x) {
			inside, ends := g.walkRoot(x)
			c.partials = d.sweep(c.partials, x, inside, ends)
		}
		c.start[i+1] = len(c.partials)
	}
}

// sweep appends the gradient of top, given its walk.
func (d *differentiator) sweep(gradient []Partial, top Node, inside, ends []Node) []Partial {
	d.parts, d.reached = d.parts[:0], d.reached[:0]
	d.add(top, d.constant(1), d.constant(1))
	for _, x := range inside {
		n, adjoint := d.tape.nodes[x], d.adjoint(x)
		if d.tape.varies(n.a) {
			d.add(n.a, adjoint, d.slopeByA(x))
		}
		if d.tape.varies(n.b) {
			d.add(n.b, adjoint, d.slopeByB(x))
		}
	}
	for _, x := range ends {
		if place := d.tape.place[x]; place != 0 {
			adjoint := d.adjoint(x)
			for _, p := range d.kept[place-1] {
				d.add(p.Variable, adjoint, multiple{p.scale, p.of})
			}
		}
	}
	for _, j := range d.reached {
		adjoint := d.adjoint(j)
		gradient = push(gradient, Partial{adjoint.scale, adjoint.of, j})
	}
	return gradient
}

// add adds u·v to the adjoint of x.
func (d *differentiator) add(x Node, u, v multiple) {
	if int(x) < d.variables && d.last[x] == 0 {
		d.reached = append(d.reached, x)
	}
	if u.of == d.unit() {
		u, v = v, u
	}
	t := term{u.scale * v.scale, u.of, v.of}
	switch {
	case u.scale == 0 || v.scale == 0:
		t = term{0, d.unit(), d.unit()}
	case t.a != d.unit() && !normal(t.scale):
		// The registers may yet bring the product back into range.
		t = term{1, d.chainOf(u), d.chainOf(v)}
	}
	d.parts = append(d.parts, part{t, d.last[x]})
	d.last[x] = int32(len(d.parts))
}

// adjoint sums the parts of x, and forgets them.
func (d *differentiator) adjoint(x Node) multiple {
	first, offset := len(d.terms), 0.0
	for k := d.last[x]; k != 0; k = d.parts[k-1].previous {
		if t := d.parts[k-1].term; t.a == d.unit() {
			offset += t.scale
		} else {
			d.terms = push(d.terms, t)
		}
	}
	d.last[x] = 0
	switch terms := d.terms[first:]; {
	case len(terms) == 0:
		return d.constant(offset)
	case offset != 0:
		d.addTerm(d.constant(offset))
	case len(terms) == 1 && terms[0].b == d.unit():
		d.terms = d.terms[:first]
		return multiple{terms[0].scale, terms[0].a}
	}
	return multiple{1, d.chain(first)}
}

// chain returns a register for the terms from first on.
func (d *differentiator) chain(first int) register {
	return d.emit(instruction{kind: chain, a: register(first), b: register(len(d.terms))})
}

func (d *differentiator) chainOf(v multiple) register {
	d.addTerm(v)
	return d.chain(len(d.terms) - 1)
}

// slopeByA returns the derivative of x by its first operand, from the values where it can.
func (d *differentiator) slopeByA(x Node) multiple {
	switch n := d.tape.nodes[x]; {
	case n.op.additive():
		return d.constant(1)
	case n.op == Neg:
		return d.constant(-1)
	case n.op == Mul:
		return d.factor(n.b)
	case n.op == Div && !d.tape.varies(n.b):
		return d.constant(1 / d.tape.constants[n.b])
	case n.op == Square:
		return multiple{2, d.load(n.a)}
	case n.op == Exp:
		return d.value[x]
	case n.op == Sin:
		return multiple{1, d.apply(Cos, d.load(n.a), d.unit())}
	case n.op == Cos:
		return multiple{-1, d.apply(Sin, d.load(n.a), d.unit())}
	}
	return multiple{1, d.emitOnce(instruction{kind: slopeByA, a: d.load(x)})}
}

// slopeByB returns the derivative of x by its second operand.
func (d *differentiator) slopeByB(x Node) multiple {
	switch n := d.tape.nodes[x]; n.op {
	case Add:
		return d.constant(1)
	case Sub:
		return d.constant(-1)
	case Mul:
		return d.factor(n.a)
	}
	return multiple{1, d.emitOnce(instruction{kind: slopeByB, a: d.load(x)})}
}

// factor returns the value of an operand of a product.
func (d *differentiator) factor(x Node) multiple {
	if v, ok := d.tape.ConstantValue(x); ok {
		return d.constant(v)
	}
	return multiple{1, d.load(x)}
}
