package tape

// A Program is straight-line code for the values and gradients of some roots of a tape.
// It never changes, so goroutines may share it.
type Program struct {
	variables int
	// Instruction r sets register r, from earlier ones. The variables come first.
	code  []instruction
	terms []term

	values []register // by root
	// The gradient of root i is partials[start[i]:start[i+1]].
	start    []int
	partials []Partial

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
	input    kind = iota // a variable or the unit
	apply                // op(a, b)
	sum                  // the sum of scale·a over terms[a:b]
	chain                // the sum of scale·a·b over terms[a:b], in which zero times anything is zero
	slopeByA             // the derivative of the apply instruction a by its first operand
	slopeByB             // and by its second
)

type term struct {
	scale float64
	a, b  register
}

// A multiple of a register costs no instruction. A constant is a multiple of the unit.
type multiple struct {
	scale float64
	of    register
}

// A Partial is an entry of a gradient. [Evaluator.Derivative] gives its value.
type Partial struct {
	scale float64
	of    register
	// Variable is the one by which the derivative is taken.
	Variable Node
}

// Gradient returns an entry for each variable that root i depends on, in no
// particular order. Which variables those are does not depend on the point.
func (p *Program) Gradient(i int) []Partial { return p.partials[p.start[i]:p.start[i+1]] }

// Compile returns the program for the roots, to which it then refers by their indices. It takes
// time and memory in proportion to the tape, unless that has [Tape.Hubs].
func (t *Tape) Compile(roots []Node) *Program {
	c := newCompiler(newGraph(t, roots))
	c.compileValues(roots)
	values := len(c.code)
	c.compileGradients(roots)
	c.valueStages, c.gradientStages = c.schedule(0, values), c.schedule(values, len(c.code))
	return c.Program
}
