package tape

import "math"

// An Op is an operation on one or two operands. A truth value is 0 or 1.
type Op uint8

// The operations. Those from Neg on take one operand. Each has a row in the table binary or unary.
const (
	leaf Op = iota // a variable or a constant
	Add
	Sub
	Mul
	Div
	Pow
	Rem
	IntDiv
	Excess // max(a − b, 0)
	Min
	Max
	Atan2
	SignPow // |a|^b with the sign of a
	Less
	LessEqual
	Equal
	GreaterEqual
	Greater
	NotEqual
	And
	Or
	when   // b if a is true, else 0
	unless // b if a is false, else 0
	Neg
	Not
	Abs
	Floor
	Ceil
	Square
	Sqrt
	Exp
	Log
	Log10
	Sin
	Cos
	Tan
	Asin
	Acos
	Atan
	Sinh
	Cosh
	Tanh
	Asinh
	Acosh
	Atanh
	Logistic
)

// Unary reports whether op takes one operand.
func (op Op) Unary() bool { return op >= Neg }

// Value returns op(a, b). That is NaN outside op's domain, poles included, and for a NaN operand
// that op has to look at. No later operation can then hide the fault, as
// exp(log(0)) would. An overflow stays infinite, since 1/(1+exp(1000)) is 0.
func (op Op) Value(a, b float64) float64 {
	switch {
	case a == 0 && (op == when || op == And), op == unless && math.Abs(a) > 0:
		return 0
	case op == Or && math.Abs(a) > 0:
		return 1
	case math.IsNaN(a) || math.IsNaN(b) || op.pole(a, b):
		return math.NaN()
	case op.Unary():
		return unary[op].value(a)
	}
	return binary[op].value(a, b)
}

// slopeByA returns the derivative of v = op(a, b) by a.
func (op Op) slopeByA(a, b, v float64) float64 {
	if op.Unary() {
		return unary[op].slope(a, v)
	}
	return binary[op].byA(a, b, v)
}

// slopeByB returns the derivative of v = op(a, b) by b.
func (op Op) slopeByB(a, b, v float64) float64 {
	if op.Unary() {
		return 0
	}
	return binary[op].byB(a, b, v)
}

// pole reports whether op is infinite at exactly these operands.
func (op Op) pole(a, b float64) bool {
	switch op {
	case Div, IntDiv:
		return b == 0
	case Pow, SignPow:
		return a == 0 && b < 0
	case Log, Log10:
		return a == 0
	case Atanh:
		return math.Abs(a) == 1
	}
	return false
}

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
