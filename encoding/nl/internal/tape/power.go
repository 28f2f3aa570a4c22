package tape

import "math"

// power is math.Pow, with a short cut for the small whole and half exponents that most models have.
func power(a, b float64) float64 {
	const largest = 16
	twice := 2 * math.Abs(b)
	if !(twice <= 2*largest) || twice != float64(int(twice)) {
		return math.Pow(a, b)
	}
	v, halves := 1.0, int(twice)
	if halves%2 == 1 {
		v = math.Sqrt(a)
	}
	for n, square := halves/2, a; n > 0; n /= 2 {
		if n%2 == 1 {
			v *= square
		}
		square *= square
	}
	switch {
	case !normal(v):
		return math.Pow(a, b)
	case b < 0:
		return 1 / v
	}
	return v
}

// powerSlope returns the derivative of v = a^b by a.
func powerSlope(a, b, v float64) float64 {
	switch {
	case b == 0:
		return 0
	case normal(v):
		return b * (v / a)
	}
	return b * power(a, b-1)
}

// exponentSlope returns the derivative of v = a^b by b.
func exponentSlope(a, v float64) float64 {
	if v == 0 {
		return 0
	}
	return v * math.Log(a)
}

// normal reports whether v is finite, and has lost no digits to underflow.
func normal(v float64) bool {
	const smallest = 0x1p-1022
	return smallest <= math.Abs(v) && math.Abs(v) <= math.MaxFloat64
}
