package vec

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/parallel"
)

// long is enough for three uneven ranges.
const long = 3*parallel.Grain + 5

func TestSharedKernelsAreTheFunctions(t *testing.T) {
	for _, n := range []int{0, 7, long} {
		x, y, z := integers(n, 1), integers(n, 2), integers(n, 3)
		if n > 0 {
			x[n-1] = -500
		}
		for _, threads := range []int{1, 2, 3, 7} {
			s, got, want := Shared{Ctx: t.Context(), Threads: threads}, slices.Clone(y), slices.Clone(y)
			check := func(name string, sameResult bool) {
				if !sameResult || !slices.Equal(got, want) {
					t.Fatalf("%s differs, at length %d on %d threads", name, n, threads)
				}
			}
			check("Dot", s.Dot(x, y) == Dot(x, y))
			check("Norm", s.Norm(x) == Norm(x))
			check("MaxAbs", s.MaxAbs(x) == MaxAbs(x))
			check("AxpyDot", s.AxpyDot(got, 3, x, z) == AxpyDot(want, 3, x, z))
			check("AxpyDot with itself", s.AxpyDot(got, 3, x, got) == AxpyDot(want, 3, x, want))
			s.Axpy(got, -2, z)
			Axpy(want, -2, z)
			check("Axpy", true)
			s.AddScaled(got, x, 5, z)
			AddScaled(want, x, 5, z)
			check("AddScaled", true)
			s.Scale(got, 7, x)
			Scale(want, 7, x)
			check("Scale", true)
			s.Copy(got, z)
			copy(want, z)
			check("Copy", true)
			s.Clear(got)
			clear(want)
			check("Clear", true)
		}
	}
}

func TestSharedSumsRoundAlikeOnAnyThreads(t *testing.T) {
	x, y := integers(long, 4), integers(long, 5)
	Scale(x, math.Pi, x)
	sums := func(s Shared) [3]float64 {
		return [...]float64{s.Dot(x, y), s.Norm(x), s.AxpyDot(slices.Clone(y), 0.1, x, y)}
	}
	want := sums(Shared{})
	for _, threads := range []int{2, 3, 7} {
		if got := sums(Shared{Ctx: t.Context(), Threads: threads}); got != want {
			t.Errorf("%d threads: %v, want %v", threads, got, want)
		}
	}
}

func TestSharedSeesOneExtremeComponent(t *testing.T) {
	s, x := Shared{Ctx: t.Context(), Threads: 3}, make([]float64, long)
	for _, i := range []int{0, long / 2, long - 1} {
		for v, finite := range map[float64]bool{-1e300: true, 1e-300: true, math.Inf(-1): false, math.NaN(): false} {
			x[i] = v
			if norm := s.Norm(x); s.Finite(x) != finite || norm != math.Abs(v) && !(math.IsNaN(norm) && math.IsNaN(v)) {
				t.Errorf("with %v at %d, the norm is %v and Finite is %v", v, i, norm, s.Finite(x))
			}
		}
		x[i] = 0
	}
}
