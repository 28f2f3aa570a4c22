package tape

// A Program is straight-line code for the values and gradients of some roots of a tape.
// It never changes, so goroutines may share it.
type Program struct {
	variables int
	// Instruction r sets register r, from earlier ones. The variables come first.
	code  []instruction
	terms []term

	parameters []register
	values     []register // by root
	// The gradient of root i is the sum of the summands and the links from starts[i] up to starts[i+1].
	starts   []struct{ summand, link int }
	summands []summand
	links    []link
	kept     [][]partial // the gradients of the shared nodes

	valueStages, gradientStages []stage
}

// A register holds one number of an evaluation.
type register int32

// unit is the register that holds 1.
func (p *Program) unit() register { return register(p.variables) }

type instruction struct {
	kind kind
	op   Op
	a, b register
}

type kind uint8

const (
	input     kind = iota // a variable or the unit
	parameter             // parameter a
	apply                 // op(a, b)
	sum                   // the sum of scale·a over terms[a:b]
	chain                 // the sum of scale·a·b over terms[a:b], in which zero times anything is zero
	slopeByA              // the derivative of the apply instruction a by its first operand
	slopeByB              // and by its second
)

type term struct {
	scale float64
	a, b  register
}

// A multiple is scale times a register, which takes no instruction to compute. A constant is a multiple of the unit.
type multiple struct {
	scale float64
	of    register
}

// A summand adds scale·a·b to the derivative by a variable.
type summand struct {
	scale    float64
	a, b     register
	variable Node
}

// A link adds a multiple of a kept gradient. It is expanded at run time, so that a dense Jacobian needs no code for each entry.
type link struct {
	scale  float64
	of     register
	shared int32
}

// A partial is an entry of a kept gradient.
type partial struct {
	scale    float64
	of       register
	variable Node
}

func (p *Program) gradient(i int) ([]summand, []link) {
	first, end := p.starts[i], p.starts[i+1]
	return p.summands[first.summand:end.summand], p.links[first.link:end.link]
}

// Parts returns the number of parts that sum to the gradient of root i.
func (p *Program) Parts(i int) int {
	summands, links := p.gradient(i)
	count := len(summands)
	for _, l := range links {
		count += len(p.kept[l.shared])
	}
	return count
}

// AppendVariables appends the variable of each part of the gradient of root i.
// A variable may come up twice. Which ones come up does not depend on the point.
func (p *Program) AppendVariables(variables []int32, i int) []int32 {
	summands, links := p.gradient(i)
	for _, s := range summands {
		variables = append(variables, int32(s.variable))
	}
	for _, l := range links {
		for _, k := range p.kept[l.shared] {
			variables = append(variables, int32(k.variable))
		}
	}
	return variables
}

// Compile returns the program for the roots. The program knows a root by its index in roots.
// Compiling takes time and memory in proportion to the tape, unless the tape has [Tape.Hubs].
func (t *Tape) Compile(roots []Node) *Program {
	c := newCompiler(newGraph(t, roots))
	c.compileValues(roots)
	values := len(c.code)
	c.compileGradients(roots)
	c.valueStages, c.gradientStages = c.schedule(0, values), c.schedule(values, len(c.code))
	return c.Program
}
