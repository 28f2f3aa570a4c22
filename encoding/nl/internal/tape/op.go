package tape

import "math"

// An Op is an operation on one or two operands. A truth value is 0 or 1.
type Op uint8

// The operations. Those from Neg on take one operand.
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

// value returns NaN outside op's domain, poles included, and for a NaN operand
// that op has to look at. No later operation can then hide the fault, as
// exp(log(0)) would. An overflow stays infinite, since 1/(1+exp(1000)) is 0.
func (op Op) value(a, b float64) float64 {
	switch {
	case a == 0 && (op == when || op == And), op == unless && math.Abs(a) > 0:
		return 0
	case op == Or && math.Abs(a) > 0:
		return 1
	case math.IsNaN(a) || math.IsNaN(b) || op.pole(a, b):
		return math.NaN()
	}
	switch op {
	case Add:
		return a + b
	case Sub:
		return a - b
	case Mul:
		return a * b
	case Div:
		return a / b
	case Pow:
		return math.Pow(a, b)
	case Rem:
		return math.Mod(a, b)
	case IntDiv:
		return math.Trunc(a / b)
	case Excess:
		return max(a-b, 0)
	case Min:
		return min(a, b)
	case Max:
		return max(a, b)
	case Atan2:
		return math.Atan2(a, b)
	case SignPow:
		return math.Copysign(math.Pow(math.Abs(a), b), a) * truth(a != 0)
	case Less:
		return truth(a < b)
	case LessEqual:
		return truth(a <= b)
	case Equal:
		return truth(a == b)
	case GreaterEqual:
		return truth(a >= b)
	case Greater:
		return truth(a > b)
	case NotEqual:
		return truth(a != b)
	case And, Or:
		return truth(b != 0)
	case when, unless:
		return b
	}
	return functions[op].value(a)
}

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

// partials returns the derivatives of v = op(a, b). At a kink they are those of
// one side: Min and Max follow a.
func (op Op) partials(a, b, v float64) (da, db float64) {
	switch op {
	case Add:
		return 1, 1
	case Sub:
		return 1, -1
	case Mul:
		return b, a
	case Div:
		return 1 / b, -v / b
	case Pow:
		if b != 0 {
			da = b * math.Pow(a, b-1)
		}
		if v != 0 {
			db = v * math.Log(a)
		}
		return da, db
	case SignPow:
		return Pow.partials(math.Abs(a), b, v)
	case Rem:
		return 1, -math.Round((a - v) / b)
	case Excess:
		return truth(a >= b), -truth(a >= b)
	case Min, Max:
		return truth(v == a), truth(v != a)
	case Atan2:
		r := math.Hypot(a, b)
		return b / r / r, -a / r / r
	case when:
		return 0, truth(a != 0)
	case unless:
		return 0, truth(a == 0)
	}
	if op.Unary() {
		return functions[op].slope(a, v), 0
	}
	return 0, 0
}

// functions gives each unary operation, and its slope at a, where its value is v.
var functions = [...]struct {
	value func(a float64) float64
	slope func(a, v float64) float64
}{
	Neg:    {func(a float64) float64 { return -a }, func(_, _ float64) float64 { return -1 }},
	Not:    {func(a float64) float64 { return truth(a == 0) }, flat},
	Abs:    {math.Abs, func(a, _ float64) float64 { return 2*truth(a >= 0) - 1 }},
	Floor:  {math.Floor, flat},
	Ceil:   {math.Ceil, flat},
	Square: {func(a float64) float64 { return a * a }, func(a, _ float64) float64 { return 2 * a }},
	Sqrt:   {math.Sqrt, func(_, v float64) float64 { return 0.5 / math.Abs(v) }},
	Exp:    {math.Exp, func(_, v float64) float64 { return v }},
	Log:    {math.Log, func(a, _ float64) float64 { return 1 / a }},
	Log10:  {math.Log10, func(a, _ float64) float64 { return math.Log10E / a }},
	Sin:    {math.Sin, func(a, _ float64) float64 { return math.Cos(a) }},
	Cos:    {math.Cos, func(a, _ float64) float64 { return -math.Sin(a) }},
	Tan:    {math.Tan, func(_, v float64) float64 { return 1 + v*v }},
	Asin:   {math.Asin, func(a, _ float64) float64 { return 1 / math.Sqrt((1-a)*(1+a)) }},
	Acos:   {math.Acos, func(a, _ float64) float64 { return -1 / math.Sqrt((1-a)*(1+a)) }},
	Atan:   {math.Atan, func(a, _ float64) float64 { return 1 / (1 + a*a) }},
	Sinh:   {math.Sinh, func(a, _ float64) float64 { return math.Cosh(a) }},
	Cosh:   {math.Cosh, func(a, _ float64) float64 { return math.Sinh(a) }},
	Tanh:   {math.Tanh, func(a, _ float64) float64 { c := math.Cosh(a); return 1 / c / c }},
	Asinh:  {math.Asinh, func(a, _ float64) float64 { return 1 / math.Hypot(a, 1) }},
	Acosh:  {math.Acosh, func(a, _ float64) float64 { return 1 / math.Sqrt((a-1)*(a+1)) }},
	Atanh:  {math.Atanh, func(a, _ float64) float64 { return 1 / ((1 - a) * (1 + a)) }},

	Logistic: {logistic, func(a, v float64) float64 { return v * logistic(-a) }},
}

func logistic(a float64) float64 { return 1 / (1 + math.Exp(-a)) }

func flat(_, _ float64) float64 { return 0 }

func truth(b bool) float64 {
	if b {
		return 1
	}
	return 0
}
