package tape

// A differentiator runs reverse-mode differentiation once, at compile time, on registers in
// place of numbers. It multiplies out the constant factors of the chain rule as it goes.
type differentiator struct {
	*compiler

	// The adjoint of a node is the sum of a list of shares. last is 1 + the place of
	// its latest share, and 0 between sweeps.
	shares []share
	last   []int32
	// While a gradient is being kept, reached lists the variables that have shares.
	keeping bool
	reached []Node
}

type share struct {
	term
	previous int32
}

func (c *compiler) compileGradients(roots []Node) {
	g := c.tape
	d := differentiator{compiler: c, last: make([]int32, g.Len()), keeping: true}
	c.kept = make([][]partial, len(g.shared))
	for k, x := range g.shared {
		c.kept[k] = d.keep(x)
	}
	d.keeping = false
	c.starts = make([]struct{ summand, link int }, len(roots)+1)
	for i, x := range roots {
		if g.varies(x) {
			d.differentiateRoot(x)
		}
		c.starts[i+1].summand, c.starts[i+1].link = len(c.summands), len(c.links)
	}
}

// keep returns the gradient of the shared node top, from those of the earlier ones.
func (d *differentiator) keep(top Node) []partial {
	inside, ends := d.tape.walk(top)
	d.sweep(top, inside)
	for _, x := range ends {
		if place := d.tape.place[x]; place != 0 {
			adjoint := d.adjoint(x)
			for _, p := range d.kept[place-1] {
				d.add(p.variable, adjoint, multiple{p.scale, p.of})
			}
		}
	}
	gradient := make([]partial, len(d.reached))
	for k, j := range d.reached {
		adjoint := d.adjoint(j)
		gradient[k] = partial{adjoint.scale, adjoint.of, j}
	}
	return gradient
}

// differentiateRoot appends the summands and links of root.
func (d *differentiator) differentiateRoot(root Node) {
	inside, ends := d.tape.walkRoot(root)
	d.sweep(root, inside)
	for _, x := range ends {
		if place := d.tape.place[x]; place != 0 {
			adjoint := d.adjoint(x)
			d.links = push(d.links, link{adjoint.scale, adjoint.of, place - 1})
		}
	}
}

// sweep takes the adjoint 1 from top through the operations of its walk.
func (d *differentiator) sweep(top Node, inside []Node) {
	d.shares, d.reached = d.shares[:0], d.reached[:0]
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
}

// add adds u·v to the adjoint of x.
func (d *differentiator) add(x Node, u, v multiple) {
	t := d.product(u, v)
	if int(x) < d.variables {
		if !d.keeping {
			d.summands = push(d.summands, summand{t.scale, t.a, t.b, x})
			return
		}
		if d.last[x] == 0 {
			d.reached = push(d.reached, x)
		}
	}
	d.shares = push(d.shares, share{t, d.last[x]})
	d.last[x] = int32(len(d.shares))
}

// product returns u·v as a term, whose a is the unit only if it is constant.
func (d *differentiator) product(u, v multiple) term {
	if u.of == d.unit() {
		u, v = v, u
	}
	switch scale := u.scale * v.scale; {
	case u.scale == 0 || v.scale == 0:
		return term{0, d.unit(), d.unit()}
	case u.of == d.unit() || normal(scale):
		return term{scale, u.of, v.of}
	}
	// The registers may yet bring the product back into range.
	return term{1, d.chainOf(u), d.chainOf(v)}
}

// adjoint sums the shares of x, and forgets them.
func (d *differentiator) adjoint(x Node) multiple {
	first, offset := len(d.terms), 0.0
	for k := d.last[x]; k != 0; k = d.shares[k-1].previous {
		if t := d.shares[k-1].term; t.a == d.unit() {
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
	case n.op == Div && d.tape.isConstant(n.b):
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
