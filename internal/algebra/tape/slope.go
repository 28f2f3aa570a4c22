package tape

import "math"

// slopeByA returns the derivative of v = op(a, b) by a. At a kink, it and slopeByB
// are those of one side: Min and Max follow a.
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
	case Neg:
		return -1
	case Abs:
		return 2*truth(a >= 0) - 1
	case Square:
		return 2 * a
	case Sqrt:
		return 0.5 / math.Abs(v)
	case Exp:
		return v
	case Log:
		return 1 / a
	case Log10:
		return math.Log10E / a
	case Sin:
		return math.Cos(a)
	case Cos:
		return -math.Sin(a)
	case Tan:
		return 1 + v*v
	case Asin:
		return 1 / math.Sqrt((1-a)*(1+a))
	case Acos:
		return -1 / math.Sqrt((1-a)*(1+a))
	case Atan:
		return 1 / (1 + a*a)
	case Sinh:
		return math.Cosh(a)
	case Cosh:
		return math.Sinh(a)
	case Tanh:
		c := math.Cosh(a)
		return 1 / c / c
	case Asinh:
		return 1 / math.Hypot(a, 1)
	case Acosh:
		return 1 / math.Sqrt((a-1)*(a+1))
	case Atanh:
		return 1 / ((1 - a) * (1 + a))
	case Logistic:
		return v * logistic(-a)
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
