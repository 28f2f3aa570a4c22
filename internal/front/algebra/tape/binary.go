package tape

import "math"

// A binarySlope is a derivative of v = op(a, b).
type binarySlope func(a, b, v float64) float64

// binary holds each operation of two operands: its value, and its derivatives by a and by b. At a kink, both
// derivatives belong to the same side. At a tie, Min and Max take the side of a.
var binary = [...]struct {
	value    func(a, b float64) float64
	byA, byB binarySlope
}{
	Add:    {func(a, b float64) float64 { return a + b }, always(1), always(1)},
	Sub:    {func(a, b float64) float64 { return a - b }, always(1), always(-1)},
	IntDiv: {func(a, b float64) float64 { return math.Trunc(a / b) }, always(0), always(0)},
	Rem:    {math.Mod, always(1), func(a, b, v float64) float64 { return -math.Round((a - v) / b) }},
	Mul: {func(a, b float64) float64 { return a * b },
		func(_, b, _ float64) float64 { return b }, func(a, _, _ float64) float64 { return a }},
	Div: {func(a, b float64) float64 { return a / b },
		func(_, b, _ float64) float64 { return 1 / b }, func(_, b, v float64) float64 { return -v / b }},
	Pow: {power, powerSlope, exponentSlope},
	SignPow: {func(a, b float64) float64 { return math.Copysign(power(math.Abs(a), b), a) * truth(a != 0) },
		func(a, b, v float64) float64 { return powerSlope(math.Abs(a), b, math.Abs(v)) },
		func(a, b, v float64) float64 { return exponentSlope(math.Abs(a), b, v) }},
	Atan2: {math.Atan2,
		func(a, b, _ float64) float64 { return b / math.Hypot(a, b) / math.Hypot(a, b) },
		func(a, b, _ float64) float64 { return -a / math.Hypot(a, b) / math.Hypot(a, b) }},

	Excess: {func(a, b float64) float64 { return max(a-b, 0) },
		func(a, b, _ float64) float64 { return truth(a >= b) }, func(a, b, _ float64) float64 { return -truth(a >= b) }},
	Min: {func(a, b float64) float64 { return min(a, b) }, choseA, choseB},
	Max: {func(a, b float64) float64 { return max(a, b) }, choseA, choseB},

	Less:         {func(a, b float64) float64 { return truth(a < b) }, always(0), always(0)},
	LessEqual:    {func(a, b float64) float64 { return truth(a <= b) }, always(0), always(0)},
	Equal:        {func(a, b float64) float64 { return truth(a == b) }, always(0), always(0)},
	GreaterEqual: {func(a, b float64) float64 { return truth(a >= b) }, always(0), always(0)},
	Greater:      {func(a, b float64) float64 { return truth(a > b) }, always(0), always(0)},
	NotEqual:     {func(a, b float64) float64 { return truth(a != b) }, always(0), always(0)},

	// Op.Value settles the cases of these in which a alone decides.
	And:    {func(_, b float64) float64 { return truth(b != 0) }, always(0), always(0)},
	Or:     {func(_, b float64) float64 { return truth(b != 0) }, always(0), always(0)},
	when:   {func(_, b float64) float64 { return b }, always(0), func(a, _, _ float64) float64 { return truth(a != 0) }},
	unless: {func(_, b float64) float64 { return b }, always(0), func(a, _, _ float64) float64 { return truth(a == 0) }},
}

func always(slope float64) binarySlope { return func(_, _, _ float64) float64 { return slope } }

func choseA(a, _, v float64) float64 { return truth(v == a) }
func choseB(a, _, v float64) float64 { return truth(v != a) }
