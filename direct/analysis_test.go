package direct

import (
	"runtime"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

func allocatedBytes(f func()) int64 {
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	f()
	runtime.ReadMemStats(&after)
	return int64(after.TotalAlloc - before.TotalAlloc)
}

func TestAutomaticLayout(t *testing.T) {
	for i, c := range []struct {
		a    *csr.Matrix
		kind Kind
		want Layout
	}{
		{grid(0, 1000), LU, LayoutBanded},
		{grid(0, 3, 300), Cholesky, LayoutBanded},
		{grid(0, 5, 5), LU, LayoutDense},
		{random(newRand(1), LU, 100, 50, 100), LU, LayoutDense},
		{grid(0, 500, 2), Cholesky, LayoutSimplicial},
		{grid(0, 500, 2), LU, LayoutSupernodal},
		{grid(0, 10, 10, 10), Cholesky, LayoutSupernodal},
	} {
		if got := analyze(t, c.a, c.kind, nil).Layout(); got != c.want {
			t.Errorf("case %d: layout %d, want %d", i, got, c.want)
		}
	}
}

func TestAutomaticOrderingDissectsAMesh(t *testing.T) {
	a := grid(0, 20, 20, 20)
	auto, degree := analyze(t, a, Cholesky, nil), analyze(t, a, Cholesky, &Options{Ordering: OrderingMinimumDegree})
	if auto.Flops() > 0.6*degree.Flops() {
		t.Errorf("%g flops, against %g by minimum degree", auto.Flops(), degree.Flops())
	}
}

func TestAnalysisIsSmall(t *testing.T) {
	band := grid(0, 50000)
	if bytes := allocatedBytes(func() { analyze(t, band, LU, nil) }); bytes > 10000 {
		t.Errorf("a band took %d bytes", bytes)
	}
	var an *Analysis
	expander := random(newRand(1), Cholesky, 15000, 4, 15000)
	if bytes := allocatedBytes(func() { an = analyze(t, expander, Cholesky, &Options{Ordering: OrderingMinimumDegree}) }); bytes > an.Bytes()/20 {
		t.Errorf("predicting %d bytes took %d", an.Bytes(), bytes)
	}
}

func TestBytesIsAFairPrediction(t *testing.T) {
	a := grid(0, 20, 20)
	for _, kind := range []Kind{LU, Cholesky} {
		for _, layout := range []Layout{LayoutBanded, LayoutSimplicial, LayoutSupernodal} {
			an := analyze(t, a, kind, &Options{Layout: layout, Threads: 1})
			got := allocatedBytes(func() {
				if err := NewFactor(an).Factorize(t.Context(), a); err != nil {
					t.Fatal(err)
				}
			})
			if got < an.Bytes()*9/10 || got > an.Bytes()*3/2 {
				t.Errorf("kind %d, layout %d: predicted %d bytes, allocated %d", kind, layout, an.Bytes(), got)
			}
		}
	}
}
