package tape

import "math"

// power is math.Pow, with a short cut for the small exponents that most models have.
// It leaves every special case, and whatever comes near overflow or underflow, to math.Pow.
func power(a, b float64) float64 {
	const largest = 16
	size := math.Abs(b)
	if !(size <= largest) {
		return math.Pow(a, b)
	}
	n := int(size)
	if size-float64(n) > 0.5 {
		n++
	}
	fraction, whole := size-float64(n), 1.0
	for square := a; n > 0; n /= 2 {
		if n%2 == 1 {
			whole *= square
		}
		square *= square
	}
	v := whole
	if fraction == 0.5 {
		v *= math.Sqrt(a)
	} else if fraction != 0 {
		v *= math.Exp(fraction * math.Log(a))
	}
	switch {
	case !normal(whole) || !normal(v):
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
func exponentSlope(a, _, v float64) float64 {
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
