package tape

import (
	"math"
	"testing"
)

func TestPowerIsPow(t *testing.T) {
	agree := func(got, want float64) bool {
		return sameBits(got, want) || math.IsNaN(got) && math.IsNaN(want) || normal(want) && math.Abs(got/want-1) < 1e-13
	}
	sizes := []float64{0, 5e-324, 1e-160, 1e-20, 0.3, 0.5, 1, 1.5, 1.97, 2, 3, 4, 7.5, 16, 17, 1e20, 1e155, 1e308, math.Inf(1), math.NaN()}
	var numbers []float64
	for _, size := range sizes {
		numbers = append(numbers, size, -size)
	}
	for _, a := range numbers {
		for _, b := range numbers {
			v := power(a, b)
			if want := math.Pow(a, b); !agree(v, want) {
				t.Errorf("%v^%v is %v, want %v", a, b, v, want)
			}
			// The formula needs b − 1 to be exact.
			if want := b * math.Pow(a, b-1); b != 0 && b-1+1 == b && math.Abs(b) < 20 && !agree(powerSlope(a, b, v), want) {
				t.Errorf("the slope of %v^%v is %v, want %v", a, b, powerSlope(a, b, v), want)
			}
		}
	}
}
