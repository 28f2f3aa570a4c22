package basis

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// monotone returns a sparse matrix of small integers that is skew but for a part of the given rank.
func monotone(r *rand.Rand, n, entries, rank int) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	for range entries {
		i, j, v := r.IntN(n), r.IntN(n), float64(1+r.IntN(3))
		b.Add(i, j, v)
		b.Add(j, i, -v)
	}
	for range rank {
		i, j := r.IntN(n), r.IntN(n)
		b.Add(i, i, 1)
		b.Add(i, j, 1)
		b.Add(j, i, 1)
		b.Add(j, j, 1)
	}
	return b.Matrix()
}

// allFree returns a basis of m that is yet to be factored, with every z in it.
func allFree(m *csr.Matrix) *Principal {
	b := &Principal{Free: slices.Repeat([]bool{true}, m.Rows), WorkLimit: math.MaxInt64, MemoryLimit: 1 << 30}
	b.Load(m)
	return b
}

// checkedColumn returns that of pair i, also as a dense vector. Along it, M·z − w must stay as it is.
func checkedColumn(t *testing.T, b *Principal, i int) ([]Entry, []float64) {
	t.Helper()
	column, n := b.Column(i), len(b.Free)
	dense, z, w, product := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	byFree := map[bool][]float64{true: z, false: w}
	byFree[!b.Free[i]][i] = 1
	for _, e := range column {
		dense[e.Pair], byFree[b.Free[e.Pair]][e.Pair] = e.Value, e.Value
	}
	b.rows.MulVec(product, z)
	vec.Axpy(product, -1, w)
	if !(vec.MaxAbs(product) <= 1e-9*max(1, vec.MaxAbs(dense))) {
		t.Fatalf("the column of pair %d is off by %g", i, vec.MaxAbs(product))
	}
	return column, dense
}

func TestAPrincipalBasisHasTheRankOfAMonotoneMatrixAndFollowsItsExchanges(t *testing.T) {
	const n = 70
	for seed := range uint64(60) {
		r := rand.New(rand.NewPCG(seed, 0))
		m := monotone(r, n, n/2+r.IntN(2*n), int(seed%3)*n/5)
		b := allFree(m)
		dropped, err := b.Factor(t.Context(), 1e-9)
		if err != nil {
			t.Fatal(err)
		}
		var svd mat.SVD
		svd.Factorize(m, mat.SVDNone)
		if want := svd.Rank(1e-12); n-dropped != want {
			t.Fatalf("seed %d: %d pivots for rank %d", seed, n-dropped, want)
		}
		for range 30 {
			i := r.IntN(n)
			first, ofI := checkedColumn(t, b, i)
			j := slices.IndexFunc(ofI, func(v float64) bool { return math.Abs(v) > 0.5*vec.MaxAbs(ofI) })
			switch {
			case ofI[i] > 0.1*vec.MaxAbs(ofI):
				b.Exchange(i, i, Block{II: ofI[i], JJ: 1}, first, nil)
			case j >= 0 && math.Abs(ofI[i]) < 1e-12:
				second, ofJ := checkedColumn(t, b, j)
				b.Exchange(i, j, Block{II: ofI[i], IJ: ofJ[i], JI: ofI[j], JJ: ofJ[j]}, first, second)
			}
		}
	}
}

func TestAPrincipalSolveCostsOnlyWhatItMeets(t *testing.T) {
	const n = 20_000
	m := csr.NewBuilder(n, n)
	for i := 0; i < n; i += 2 {
		m.Add(i, i+1, 1)
		m.Add(i+1, i, -1)
	}
	b := allFree(m.Matrix())
	if _, err := b.Factor(t.Context(), 0); err != nil {
		t.Fatal(err)
	}
	before := b.Work
	checkedColumn(t, b, n/2)
	if len(b.nucleus.pairs) > 0 || b.Work-before > n/32 {
		t.Errorf("a nucleus of %d pairs, and the work %d for a column", len(b.nucleus.pairs), b.Work-before)
	}
}

func TestAPrincipalFactorizationKeepsItsLimits(t *testing.T) {
	m := monotone(rand.New(rand.NewPCG(1, 0)), 300, 1500, 0)
	for _, limits := range [][2]int64{{10_000, 1 << 30}, {math.MaxInt64, 150_000}} {
		b := allFree(m)
		b.WorkLimit, b.MemoryLimit = limits[0], limits[1]
		if _, err := b.Factor(t.Context(), 0); err != ErrFill {
			t.Errorf("%v with the limits %v", err, limits)
		}
	}
}
