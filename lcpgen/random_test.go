package lcpgen

import (
	"math/big"
	"math/bits"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

var patterns = []Pattern{Banded, Grid, Scattered}

func share(v float64) *float64 { return &v }

func generate(t *testing.T, family string, opts Options) *Instance {
	t.Helper()
	instance, err := Generate(family, opts)
	if err != nil {
		t.Fatal(err)
	}
	return instance
}

func matrixOf(t *testing.T, m sparsencp.Map) *csr.Matrix {
	t.Helper()
	a, err := csr.From(m.(sparsencp.Affine).M)
	if err != nil {
		t.Fatal(err)
	}
	return a
}

// exactly eliminates the principal submatrix that subset's bits pick, in whole
// numbers by Bareiss's method. It returns the rank and the determinant's sign.
func exactly(m mat.Matrix, subset uint) (rank, sign int) {
	var a [][]*big.Int
	for rows := subset; rows != 0; rows &= rows - 1 {
		var row []*big.Int
		for cols := subset; cols != 0; cols &= cols - 1 {
			v, accuracy := big.NewFloat(m.At(bits.TrailingZeros(rows), bits.TrailingZeros(cols)) * 0x1p52).Int(nil)
			if accuracy != big.Exact {
				panic("an entry is not a short binary fraction")
			}
			row = append(row, v)
		}
		a = append(a, row)
	}
	previous, product, sign := big.NewInt(1), new(big.Int), 1
	for col := range a {
		p := rank
		for p < len(a) && a[p][col].Sign() == 0 {
			p++
		}
		if p == len(a) {
			sign = 0
			continue
		}
		if p != rank {
			a[p], a[rank], sign = a[rank], a[p], -sign
		}
		pivot := a[rank]
		for _, row := range a[rank+1:] {
			for j := col + 1; j < len(a); j++ {
				row[j].Mul(row[j], pivot[col]).Sub(row[j], product.Mul(row[col], pivot[j])).Quo(row[j], previous)
			}
		}
		previous, rank = pivot[col], rank+1
	}
	return rank, sign * previous.Sign()
}

// leastMinor returns the least sign among all principal minors.
func leastMinor(m mat.Matrix) int {
	n, _ := m.Dims()
	least := 1
	for subset := uint(1); subset < 1<<n; subset++ {
		_, sign := exactly(m, subset)
		least = min(least, sign)
	}
	return least
}

func symmetricPart(m mat.Matrix) mat.Matrix {
	var s mat.Dense
	s.Add(m, m.T())
	return &s
}

func TestClassesByEveryPrincipalMinor(t *testing.T) {
	for family, want := range map[string]struct{ matrix, symmetric int }{"p0": {0, -1}, "monotone": {0, 0}, "definite": {1, 1}} {
		for n := 2; n <= 10; n++ {
			for seed := range 12 - n {
				opts := Options{N: n, Seed: uint64(seed), Pattern: patterns[(n+seed)%3], NonzerosPerRow: []int{0, 2, 4, 3}[seed%4], Condition: []float64{0, 1e8}[seed%2]}
				m := matrixOf(t, generate(t, family, opts).Problem.F)
				if got, symmetric := leastMinor(m), leastMinor(symmetricPart(m)); got != want.matrix || symmetric != want.symmetric {
					t.Errorf("%s %+v: the least minors of M and M+Mᵀ have signs %d and %d, want %v", family, opts, got, symmetric, want)
				}
			}
		}
	}
}

func TestRankIsExact(t *testing.T) {
	const n = 20
	for rank := range n + 1 {
		for _, family := range []string{"p0", "monotone"} {
			opts := Options{N: n, Seed: uint64(rank), Pattern: patterns[rank%3], Rank: share(float64(rank) / n), Condition: 1e9}
			if got, _ := exactly(matrixOf(t, generate(t, family, opts).Problem.F), 1<<n-1); got != rank {
				t.Errorf("%s: got rank %d, want %d", family, got, rank)
			}
		}
	}
}

func TestPlantedShares(t *testing.T) {
	for _, c := range []struct {
		opts               Options
		active, degenerate int
	}{
		{Options{}, 500, 0},
		{Options{Active: share(0), Degenerate: 1}, 0, 0},
		{Options{Active: share(1), Degenerate: 1}, 1000, 1000},
		{Options{Active: share(0.3), Degenerate: 0.1}, 300, 30},
	} {
		instance := generate(t, "p0", c.opts)
		active, degenerate := 0, 0
		for i, f := range evaluate(t, instance.Problem.F, instance.Solution) {
			x := instance.Solution[i]
			if min(x, f) != 0 {
				t.Fatalf("x = %v and F = %v at %d", x, f, i)
			}
			if x == 0 {
				active++
				if f == 0 {
					degenerate++
				}
			}
		}
		if active != c.active || degenerate != c.degenerate {
			t.Errorf("%+v: got %d active and %d degenerate", c, active, degenerate)
		}
	}
}

func TestDensityAndPattern(t *testing.T) {
	const n, side = 2500, 50
	for _, pattern := range patterns {
		for _, perRow := range []int{3, 8, 30} {
			m := matrixOf(t, generate(t, "monotone", Options{N: n, Pattern: pattern, NonzerosPerRow: perRow}).Problem.F)
			if got := float64(len(m.Val)) / n; got < 0.7*float64(perRow) || got > 1.3*float64(perRow) {
				t.Errorf("%s: asked for %d nonzeros a row, got %.1f", pattern, perRow, got)
			}
			bandwidth := 0
			for i := range n {
				col, _ := m.Row(i)
				if len(col) == 0 {
					t.Fatalf("%s, %d a row: row %d is empty", pattern, perRow, i)
				}
				bandwidth = max(bandwidth, i-col[0])
			}
			want := map[Pattern][2]int{Banded: {1, 3 * perRow}, Grid: {side - 1, 11 * side}, Scattered: {n / 2, n}}[pattern]
			if bandwidth < want[0] || bandwidth > want[1] {
				t.Errorf("%s, %d a row: the bandwidth is %d, outside %v", pattern, perRow, bandwidth, want)
			}
		}
	}
}

func TestConditionNumberFollowsTheOption(t *testing.T) {
	for _, condition := range []float64{1, 1e3, 1e6, 1e9} {
		m := matrixOf(t, generate(t, "definite", Options{N: 150, Condition: condition}).Problem.F)
		if got := mat.Cond(m, 2); got < condition || got > 1000*condition {
			t.Errorf("Condition %g gives a condition number of %.3g", condition, got)
		}
	}
}

func TestCyclesByEveryPrincipalMinor(t *testing.T) {
	for family, want := range map[string]int{"p0-general": 0, "p-matrix": 1} {
		for n := 9; n <= 12; n++ {
			for seed := range uint64(13 - n) {
				if got := leastMinor(matrixOf(t, generate(t, family, Options{N: n, Seed: seed}).Problem.F)); got != want {
					t.Errorf("%s, n = %d, seed %d: the least minor has the sign %d, want %d", family, n, seed, got, want)
				}
			}
		}
	}
}

func TestCyclesHaveAnEigenvalueInTheLeftHalfPlane(t *testing.T) {
	for _, family := range []string{"p0-general", "p-matrix"} {
		for n := 4; n < 200; n += 1 + n/8 {
			var eigen mat.Eigen
			eigen.Factorize(matrixOf(t, generate(t, family, Options{N: n, Seed: uint64(n)}).Problem.F), mat.EigenNone)
			if !slices.ContainsFunc(eigen.Values(nil), func(v complex128) bool { return real(v) < -0.1 }) {
				t.Errorf("%s, n = %d: none", family, n)
			}
		}
	}
}

func TestFrictionIsCopositiveAndNotMonotone(t *testing.T) {
	const n = 122
	m := matrixOf(t, generate(t, "friction", Options{N: n}).Problem.F)
	// Without the entries of Coulomb's law, which are positive, the matrix is monotone.
	whole, rest := mat.NewSymDense(n, nil), mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			whole.SetSym(i, j, m.At(i, j)+m.At(j, i))
			if m.At(i, j) != coulomb || m.At(j, i) != 0 {
				rest.SetSym(i, j, whole.At(i, j))
			}
		}
	}
	least := func(s *mat.SymDense) float64 {
		var eigen mat.EigenSym
		eigen.Factorize(s, false)
		return eigen.Values(nil)[0]
	}
	if least(whole) > -0.1 || least(rest) < -1e-12 {
		t.Errorf("the least eigenvalues are %g, and %g without friction", least(whole), least(rest))
	}
}
