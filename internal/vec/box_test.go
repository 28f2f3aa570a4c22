package vec

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

func TestBoxKernelsFollowTheirDefinitions(t *testing.T) {
	r, inf := rand.New(rand.NewPCG(29, 3)), math.Inf(1)
	for trial := range 400 {
		n := r.IntN([]int{40, 3 * run}[trial%2])
		x, f, lower, upper := integers(n+2, r.Uint64()), integers(n+2, r.Uint64()), make([]float64, n+2), slices.Repeat([]float64{inf}, n+2)
		var b Box
		for i := range x {
			if trial&2 != 0 {
				b.Lower, lower[i] = lower, []float64{-inf, -50, 0}[r.IntN(3)]
			}
			if trial&4 != 0 {
				b.Upper, upper[i] = upper, []float64{0, 50, inf}[r.IntN(3)]
			}
		}
		got, want, worst := slices.Clone(x), slices.Clone(x), 0.0
		for i := 1; i <= n; i++ {
			want[i], worst = min(max(x[i], lower[i]), upper[i]), max(worst, math.Abs(min(x[i]-lower[i], max(x[i]-upper[i], f[i]))))
		}
		b.Project(got, x, 1, n+1)
		if !slices.Equal(got, want) || !b.Contains(got, 1, n+1) || b.Residual(x, f, 1, n+1) != worst {
			t.Fatalf("trial %d: the residual is %v, want %v, and the projection %v, want %v", trial, b.Residual(x, f, 1, n+1), worst, got, want)
		}
		for _, bad := range []float64{math.NaN(), -1, 1} {
			spoiled, i := slices.Clone(got), r.IntN(n+2)
			spoiled[i] = map[bool]float64{true: lower[i], false: upper[i]}[bad < 0] + bad
			if inside := i == 0 || i == n+1 || math.IsInf(spoiled[i], 0); b.Contains(spoiled, 1, n+1) != inside {
				t.Fatalf("trial %d: with %v at %d of %d, Contains is %v", trial, spoiled[i], i, n, !inside)
			}
		}
	}
}
