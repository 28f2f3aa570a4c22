package tape

import "math"

// slopeByA returns the derivative of v = op(a, b) by a. At a kink, this derivative and that of
// slopeByB belong to the same side. At a tie, Min and Max take the side of a.
func (op Op) slopeByA(a, b, v float64) float64 {
	switch op {
	case Add, Sub, Rem:
		return 1
	case Mul:
		return b
	case Div:
		return 1 / b
	case Pow:
		return powerSlope(a, b, v)
	case SignPow:
		return powerSlope(math.Abs(a), b, math.Abs(v))
	case Excess:
		return truth(a >= b)
	case Min, Max:
		return truth(v == a)
	case Atan2:
		r := math.Hypot(a, b)
		return b / r / r
	}
	if op.Unary() {
		return unary[op].slope(a, v)
	}
	return 0
}

// slopeByB returns the derivative of v = op(a, b) by b.
func (op Op) slopeByB(a, b, v float64) float64 {
	switch op {
	case Add:
		return 1
	case Sub:
		return -1
	case Mul:
		return a
	case Div:
		return -v / b
	case Pow:
		return exponentSlope(a, v)
	case SignPow:
		return exponentSlope(math.Abs(a), v)
	case Rem:
		return -math.Round((a - v) / b)
	case Excess:
		return -truth(a >= b)
	case Min, Max:
		return truth(v != a)
	case Atan2:
		r := math.Hypot(a, b)
		return -a / r / r
	case when:
		return truth(a != 0)
	case unless:
		return truth(a == 0)
	}
	return 0
}
