package mtx

import (
	"bytes"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
)

func sameBits(a, b []float64) bool {
	return slices.EqualFunc(a, b, func(x, y float64) bool { return math.Float64bits(x) == math.Float64bits(y) })
}

func anyFinite(rng *rand.Rand) float64 {
	edges := []float64{0, math.Copysign(0, -1), math.SmallestNonzeroFloat64, -math.MaxFloat64, 0.1}
	if v := math.Float64frombits(rng.Uint64()); rng.IntN(4) > 0 && math.Abs(v) <= math.MaxFloat64 {
		return v
	}
	return edges[rng.IntN(len(edges))]
}

func checkMatrixRoundTrip(t *testing.T, m *sparse.CSR) {
	t.Helper()
	var file bytes.Buffer
	if err := WriteMatrix(&file, m, "two\nlines"); err != nil {
		t.Fatal(err)
	}
	back, err := ReadMatrix(&file, defaults)
	if err != nil {
		t.Fatal(err)
	}
	a, b := m.RawMatrix(), back.RawMatrix()
	if a.J != b.J || !slices.Equal(a.Indptr, b.Indptr) || !slices.Equal(a.Ind, b.Ind) || !sameBits(a.Data, b.Data) {
		t.Errorf("wrote %v, read %v", a, b)
	}
}

func checkVectorRoundTrip(t *testing.T, x []float64) {
	t.Helper()
	var file bytes.Buffer
	if err := WriteVector(&file, x, "two\rlines"); err != nil {
		t.Fatal(err)
	}
	if back, err := ReadVector(&file, defaults); err != nil || !sameBits(x, back) {
		t.Errorf("wrote %v, read %v, %v", x, back, err)
	}
}

func TestWriteThenReadGivesTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		rows, cols := rng.IntN(9), rng.IntN(9)
		b := csr.NewBuilder(rows, cols)
		var x []float64
		for _, k := range rng.Perm(rows * cols)[:rng.IntN(rows*cols+1)] {
			b.Add(k/cols, k%cols, anyFinite(rng))
			x = append(x, anyFinite(rng))
		}
		checkMatrixRoundTrip(t, b.Matrix().CSR())
		checkVectorRoundTrip(t, x)
	}
	checkVectorRoundTrip(t, []float64{math.Inf(1), math.Inf(-1)})
}

func TestWritersRefuseNaN(t *testing.T) {
	x := []float64{1, math.NaN()}
	expectError(t, "vector", WriteVector(io.Discard, x), "entry 1")
	expectError(t, "matrix", WriteMatrix(io.Discard, mat.NewDense(1, 2, x)), "entry (0, 1)")
}

func BenchmarkReadMatrix(b *testing.B) {
	const n = 100_000
	rng := rand.New(rand.NewPCG(1, 2))
	m := csr.NewBuilder(n, n)
	for k := range 5 * n {
		m.Add(k/5, rng.IntN(n), rng.NormFloat64())
	}
	var file bytes.Buffer
	if err := WriteMatrix(&file, m.Matrix()); err != nil {
		b.Fatal(err)
	}
	b.SetBytes(int64(file.Len()))
	b.ReportAllocs()
	for b.Loop() {
		if _, err := ReadMatrix(bytes.NewReader(file.Bytes()), defaults); err != nil {
			b.Fatal(err)
		}
	}
}
