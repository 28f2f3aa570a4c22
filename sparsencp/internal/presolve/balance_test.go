package presolve

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

// disguised returns a positive diagonal plus a random skew matrix, with rows and columns scaled at random
// over six orders of magnitude. The given share of the pairs lacks one entry.
func disguised(n int, oneWay float64) *csr.Matrix {
	r, b := rand.New(rand.NewPCG(3, 3)), csr.NewBuilder(n, n)
	row, column := make([]float64, n), make([]float64, n)
	for i := range n {
		row[i], column[i] = math.Exp2(20*r.Float64()), math.Exp2(20*r.Float64())
	}
	for i := range n {
		b.Add(i, i, row[i]*column[i])
		for range 4 {
			j, v := (i+1+r.IntN(n-1))%n, 1+r.Float64()
			b.Add(i, j, row[i]*v*column[j])
			if r.Float64() >= oneWay {
				b.Add(j, i, -row[j]*v*column[i])
			}
		}
	}
	return b.Matrix()
}

func TestEquilibrationUndoesAScalingThatHidesSymmetry(t *testing.T) {
	m := disguised(200, 0)
	scaled, row, column := Equilibrate(t.Context(), m)
	for i := range m.Rows {
		col, val := scaled.Row(i)
		for k, j := range col {
			// Rounding each row's factor to a power of two leaves a ratio of up to 2.
			if ratio := math.Abs(val[k] / scaled.At(j, i)); !(ratio <= 2.1) || val[k] != row[i]*m.At(i, j)*column[j] {
				t.Fatalf("entry (%d, %d) is %g, and its image %g", i, j, val[k], scaled.At(j, i))
			}
		}
	}
}

func TestBalanceLeavesOtherMatricesAlone(t *testing.T) {
	game := disguised(200, 0)
	_, first := game.Row(0)
	for k := range first {
		first[k] = -first[k] // A negative diagonal entry, in a row with the signs of its column.
	}
	for name, m := range map[string]*csr.Matrix{"small": disguised(99, 0), "one-way": disguised(200, 0.2), "not sufficient": game} {
		row := make([]float64, m.Rows)
		if balance(m, row) || slices.Max(row) != 0 {
			t.Errorf("%s: balanced", name)
		}
	}
}

func TestBalanceDoesNotSymmetrizeConvection(t *testing.T) {
	// Exact balance would take factors from 1 to 3¹⁹⁹.
	const n = 200
	b, row := csr.NewBuilder(n, n), make([]float64, n)
	for i := range n {
		b.Add(i, i, 2)
		if i > 0 {
			b.Add(i, i-1, -1.5)
			b.Add(i-1, i, -0.5)
		}
	}
	if !balance(b.Matrix(), row) || slices.Max(row) > 1e8*slices.Min(row) {
		t.Errorf("the factors go from %g to %g", slices.Min(row), slices.Max(row))
	}
}
