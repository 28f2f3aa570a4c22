package tape

import "math"

// unary holds each operation of one operand a: its value, and its derivative given that value v.
var unary = [...]struct {
	value func(a float64) float64
	slope func(a, v float64) float64
}{
	Neg:      {func(a float64) float64 { return -a }, func(_, _ float64) float64 { return -1 }},
	Not:      {func(a float64) float64 { return truth(a == 0) }, flat},
	Abs:      {math.Abs, func(a, _ float64) float64 { return 2*truth(a >= 0) - 1 }},
	Floor:    {math.Floor, flat},
	Ceil:     {math.Ceil, flat},
	Square:   {func(a float64) float64 { return a * a }, func(a, _ float64) float64 { return 2 * a }},
	Sqrt:     {math.Sqrt, func(_, v float64) float64 { return 0.5 / math.Abs(v) }},
	Exp:      {math.Exp, func(_, v float64) float64 { return v }},
	Log:      {math.Log, func(a, _ float64) float64 { return 1 / a }},
	Log10:    {math.Log10, func(a, _ float64) float64 { return math.Log10E / a }},
	Sin:      {math.Sin, func(a, _ float64) float64 { return math.Cos(a) }},
	Cos:      {math.Cos, func(a, _ float64) float64 { return -math.Sin(a) }},
	Tan:      {math.Tan, func(_, v float64) float64 { return 1 + v*v }},
	Asin:     {math.Asin, func(a, _ float64) float64 { return 1 / math.Sqrt((1-a)*(1+a)) }},
	Acos:     {math.Acos, func(a, _ float64) float64 { return -1 / math.Sqrt((1-a)*(1+a)) }},
	Atan:     {math.Atan, func(a, _ float64) float64 { return 1 / (1 + a*a) }},
	Sinh:     {math.Sinh, func(a, _ float64) float64 { return math.Cosh(a) }},
	Cosh:     {math.Cosh, func(a, _ float64) float64 { return math.Sinh(a) }},
	Tanh:     {math.Tanh, tanhSlope},
	Asinh:    {math.Asinh, func(a, _ float64) float64 { return 1 / math.Hypot(a, 1) }},
	Acosh:    {math.Acosh, func(a, _ float64) float64 { return 1 / math.Sqrt((a-1)*(a+1)) }},
	Atanh:    {math.Atanh, func(a, _ float64) float64 { return 1 / ((1 - a) * (1 + a)) }},
	Logistic: {logistic, func(a, v float64) float64 { return v * logistic(-a) }},
}

func flat(_, _ float64) float64 { return 0 }

// tanhSlope avoids 1 − v², which loses all its digits where v is near 1.
func tanhSlope(a, _ float64) float64 {
	c := math.Cosh(a)
	return 1 / c / c
}

func logistic(a float64) float64 { return 1 / (1 + math.Exp(-a)) }
