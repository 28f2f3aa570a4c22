package tape

import (
	"math"
	"slices"
)

// A compiler writes a program. It emits no instruction for a value twice (value numbering), and
// turns each run of additions into one sum. Neither changes the order of the arithmetic.
type compiler struct {
	*Program
	tape  *graph
	value []multiple // by node
	known table
}

func newCompiler(g *graph) *compiler {
	// Few programs outgrow this guess.
	p := &Program{variables: g.variables, code: make([]instruction, g.variables+1, g.variables+1+g.operations)}
	p.terms, p.summands = make([]term, 0, g.operations), make([]summand, 0, g.operations)
	return &compiler{Program: p, tape: g, value: make([]multiple, g.Len()), known: newTable(g.operations)}
}

func (c *compiler) compileValues(roots []Node) {
	g := c.tape
	// A subtotal is only ever added to, and gets no register.
	subtotal := make([]bool, g.Len())
	for k, n := range g.nodes {
		if n.op.additive() && g.uses[k] > 0 {
			subtotal[n.a] = g.nodes[n.a].op.additive() && g.uses[n.a] == 1
		}
	}
	for k, n := range g.nodes {
		switch {
		case g.uses[k] == 0 || subtotal[k]:
		case k < g.variables:
			c.value[k] = multiple{1, register(k)}
		case n.isParameter():
			r := c.emit(instruction{kind: parameter, a: register(n.a)})
			c.value[k], c.parameters = multiple{1, r}, push(c.parameters, r)
		case n.op == leaf:
			c.value[k] = c.constant(g.constants[k])
		case n.op.additive():
			c.value[k] = multiple{1, c.total(n, subtotal)}
		case n.op == Neg:
			c.value[k] = c.scaled(-1, n.a)
		case n.op == Mul && g.isConstant(n.a):
			c.value[k] = c.scaled(g.constants[n.a], n.b)
		case n.op == Mul && g.isConstant(n.b):
			c.value[k] = c.scaled(g.constants[n.b], n.a)
		case n.op.Unary():
			c.value[k] = multiple{1, c.apply(n.op, c.load(n.a), c.unit())}
		default:
			c.value[k] = multiple{1, c.apply(n.op, c.load(n.a), c.load(n.b))}
		}
	}
	c.values = make([]register, len(roots))
	for i, x := range roots {
		c.values[i] = c.load(x)
	}
}

func (op Op) additive() bool { return op == Add || op == Sub }

func (c *compiler) constant(v float64) multiple { return multiple{v, c.unit()} }

// scaled returns scale·x. Two scales are merged only if one is ±1, because any other product would round.
func (c *compiler) scaled(scale float64, x Node) multiple {
	if v := c.value[x]; math.Abs(scale) == 1 || math.Abs(v.scale) == 1 {
		return multiple{scale * v.scale, v.of}
	}
	return multiple{scale, c.load(x)}
}

// load returns a register that holds the value of x.
func (c *compiler) load(x Node) register {
	v := c.value[x]
	if v.scale == 1 {
		return v.of
	}
	first := len(c.terms)
	c.addTerm(v)
	r := c.sum(first)
	c.value[x] = multiple{1, r}
	return r
}

// total returns the register of the addition or subtraction n, with the subtotals that lead up to it.
func (c *compiler) total(n node, subtotal []bool) register {
	first := len(c.terms)
	for {
		v := c.value[n.b]
		if n.op == Sub {
			v.scale = -v.scale
		}
		c.addTerm(v)
		if !subtotal[n.a] {
			break
		}
		n = c.tape.nodes[n.a]
	}
	c.addTerm(c.value[n.a])
	slices.Reverse(c.terms[first:])
	return c.sum(first)
}

func (c *compiler) addTerm(v multiple) { c.terms = push(c.terms, term{v.scale, v.of, c.unit()}) }

// sum returns the register of the sum of the terms from first on.
func (c *compiler) sum(first int) register {
	terms, hash := c.terms[first:], uint64(0)
	for _, t := range terms {
		hash = mix(mix(hash, math.Float64bits(t.scale)), uint64(t.a))
	}
	r := c.known.find(hash)
	if in := c.code[*r]; in.kind == sum && slices.EqualFunc(c.terms[in.a:in.b], terms, sameTerm) {
		c.terms = c.terms[:first]
	} else {
		*r = c.emit(instruction{kind: sum, a: register(first), b: register(len(c.terms))})
	}
	return *r
}

func sameTerm(s, t term) bool { return s.a == t.a && sameBits(s.scale, t.scale) }

func sameBits(a, b float64) bool { return math.Float64bits(a) == math.Float64bits(b) }

// apply returns the register of op(a, b).
func (c *compiler) apply(op Op, a, b register) register {
	if op == Mul && a > b {
		a, b = b, a
	}
	return c.emitOnce(instruction{apply, op, a, b})
}

func (c *compiler) emitOnce(in instruction) register {
	hash := mix(mix(uint64(in.kind)<<40|uint64(in.op)<<32, uint64(in.a)), uint64(in.b))
	r := c.known.find(hash)
	if c.code[*r] != in {
		*r = c.emit(in)
	}
	return *r
}

func (c *compiler) emit(in instruction) register {
	c.code = push(c.code, in)
	return register(len(c.code) - 1)
}
