//go:build !purego

package smooth

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// evalPairs sets dst to φ(a, b) by component.
func evalPairs(f Function, dst *columns, a, b []float64) {
	theta, ok := f.(*Theta)
	if !ok || !vec.AVX2 {
		evalEach(f, dst, a, b, 0, len(a))
		return
	}
	k, n := thetaConstants(theta), len(a)
	for i := 0; i < n; i += 4 {
		i += thetaAVX2(dst.v[i:n], dst.da[i:n], dst.db[i:n], dst.dmu[i:n], a[i:], b[i:n], &k)
		evalEach(f, dst, a, b, i, min(i+4, n))
	}
}

func thetaConstants(f *Theta) [9]float64 {
	t := f.Theta
	return [...]float64{t, 1 - t, math.Sqrt2 * f.Tau, 2 * (1 + t), (1 - t) * (1 + t), -math.Sqrt2, 1, minSquare, maxSquare}
}

// thetaAVX2 evaluates four pairs at a time until fewer are left or one of the four
// is extreme in magnitude, and returns how many it did.
//
//go:noescape
func thetaAVX2(v, da, db, dtau, a, b []float64, k *[9]float64) int
