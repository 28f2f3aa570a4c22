package tape

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// Names gives the names of the inputs, for a message. Parameter may be nil if there are none.
type Names struct{ Variable, Parameter func(int) string }

// failing names the operations that can fail on finite operands, or whose derivatives can.
var failing = map[Op]string{
	Mul: "product", Div: "division", IntDiv: "division", Rem: "division", Pow: "power", SignPow: "power", Atan2: "atan2",
	Square: "square", Sqrt: "sqrt", Exp: "exp", Log: "log", Log10: "log10", Tan: "tan", Asin: "asin", Acos: "acos",
	Sinh: "sinh", Cosh: "cosh", Acosh: "acosh", Atanh: "atanh",
}

// Describe words op on operands that are given as text, as in "log of x = 0".
func (op Op) Describe(a, b string) string {
	switch name, known := failing[op]; {
	case !known:
		return fmt.Sprintf("a sum of %s and %s", a, b)
	case op.Unary():
		return fmt.Sprintf("%s of %s", name, a)
	case name == "division":
		return fmt.Sprintf("division of %s by %s", a, b)
	case name == "power":
		return fmt.Sprintf("%s to the power %s", a, b)
	default:
		return fmt.Sprintf("%s of %s and %s", name, a, b)
	}
}

func finite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }

// Fault names the operation at which root i stops being finite, at the point last evaluated.
// It is empty if that is a sum or a constant.
func (e *Evaluator) Fault(i int, names Names) string {
	p, r := e.program, e.program.values[i]
	var operands []register
	for {
		operands = p.appendOperands(operands[:0], r)
		k := slices.IndexFunc(operands, func(x register) bool { return !finite(e.registers[x]) })
		if k < 0 {
			break
		}
		r = operands[k]
	}
	if p.code[r].kind != apply {
		return ""
	}
	return e.describe(r, names)
}

// GradientFault names an operation of root i that has no finite derivative, at the point last differentiated. It is empty if there is none.
func (e *Evaluator) GradientFault(i int, names Names) string {
	needed := e.program.needed(e.program.values[i])
	for r, in := range e.program.code {
		if (in.kind == slopeByA || in.kind == slopeByB) && needed[in.a] && finite(e.registers[in.a]) && !finite(e.registers[r]) {
			return e.describe(in.a, names)
		}
	}
	return ""
}

// describe words the instruction r, with the inputs that its operands come from.
func (e *Evaluator) describe(r register, names Names) string {
	const mostInputs = 4
	p, v, in := e.program, e.registers, e.program.code[r]
	isInput := func(x register) bool { return x < p.unit() || p.code[x].kind == parameter }
	text := func(x register) string {
		switch {
		case x < p.unit():
			return fmt.Sprintf("%s = %.6g", names.Variable(int(x)), v[x])
		case isInput(x):
			return fmt.Sprintf("%s = %.6g", names.Parameter(int(p.code[x].a)), v[x])
		}
		return fmt.Sprintf("%.6g", v[x]+0) // The sum turns −0 into 0.
	}
	culprit := r
	if failing[in.op] == "division" && v[in.b] == 0 {
		culprit = in.b
	}
	var zeros, others []string // An input at zero is the likeliest cause.
	for k, needed := range p.needed(culprit) {
		switch x := register(k); {
		case !needed || !isInput(x) || x == in.a || x == in.b:
		case v[x] == 0 && len(zeros) <= mostInputs:
			zeros = append(zeros, text(x))
		case len(others) <= mostInputs:
			others = append(others, text(x))
		}
	}
	inputs, operation := append(zeros, others...), in.op.Describe(text(in.a), text(in.b))
	if len(inputs) > mostInputs {
		inputs = append(inputs[:mostInputs], "...")
	}
	if inputs == nil {
		return operation
	}
	return operation + ", where " + strings.Join(inputs, ", ")
}

// needed marks the registers that the value in top depends on.
func (p *Program) needed(top register) []bool {
	needed := make([]bool, len(p.code))
	for stack := []register{top}; len(stack) > 0; {
		r := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if !needed[r] {
			needed[r], stack = true, p.appendOperands(stack, r)
		}
	}
	return needed
}

// appendOperands appends those of an instruction that computes a value.
func (p *Program) appendOperands(operands []register, r register) []register {
	switch in := p.code[r]; in.kind {
	case apply:
		return append(operands, in.a, in.b)
	case sum:
		for _, t := range p.terms[in.a:in.b] {
			operands = append(operands, t.a)
		}
	}
	return operands
}
