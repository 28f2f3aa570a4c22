package sell

import (
	"math/rand/v2"
	"slices"
	"testing"
)

// fill stores slice s, with two diagonals and up to extra scattered entries a
// row, and returns its product with x. Whole numbers keep that exact.
func fill(m *Matrix, s, extra int, x []float32, rng *rand.Rand) (product [Lanes]float32) {
	var b Builder
	b.Begin(m, s/PanelSlices, false)
	defer b.End()
	b.Reserve(2 + extra)
	for lane := range Lanes {
		for k := range 2 + rng.IntN(extra+1) {
			j, v := s*Lanes+lane+k, float32(rng.IntN(9)-4)
			if k >= 2 {
				j = rng.IntN(len(x))
			}
			b.Add(lane, int32(j), v)
			product[lane] += v * x[j]
		}
	}
	b.Store(s)
	return product
}

func counting(n int) []float32 {
	v := make([]float32, n)
	for i := range v {
		v[i] = float32(i%11 - 5)
	}
	return v
}

func TestSubtract(t *testing.T) {
	const count, n = 9, 9 * Lanes
	rng, x := rand.New(rand.NewPCG(1, 1)), counting(n+1)
	var m Matrix
	m.Reset(count, len(x))
	product := make([]float32, n)
	for _, s := range []int{0, 1, 2, 3, 5, 6, 7, 8, 2} { // slice 4 stays empty, and 2 is replaced
		p := fill(&m, s, s%4, x, rng)
		copy(product[s*Lanes:], p[:])
	}
	if !m.Empty(4, 5) || m.Empty(4, 6) {
		t.Error("Empty is wrong")
	}
	for _, b := range [][]float32{nil, counting(n + 3)[3:]} {
		for _, scale := range [][]float32{nil, counting(n + 7)[7:]} {
			want, plain, got := make([]float32, n), make([]float32, n), make([]float32, n)
			for i := range want {
				want[i] = -product[i]
				if b != nil {
					want[i] += b[i]
				}
				if scale != nil {
					want[i] *= scale[i]
				}
			}
			p := m.panels[0]
			subtractGo(plain, scale, b, x, m.spans, p.source, p.val, p.scattered)
			if !slices.Equal(plain, want) {
				t.Errorf("the plain kernel gives %v, want %v", plain, want)
			}
			clear(want[:Lanes])
			clear(want[n-Lanes:])
			m.Subtract(got, scale, b, x, 1, count-1)
			if !slices.Equal(got, want) {
				t.Errorf("Subtract gives %v, want %v", got, want)
			}
		}
	}
}

func BenchmarkSubtract(b *testing.B) {
	const count = PanelSlices
	for extra, name := range []string{0: "diagonals", 6: "scattered"} {
		if name == "" {
			continue
		}
		rng, x, dst := rand.New(rand.NewPCG(1, 1)), counting(count*Lanes+1), counting(count*Lanes)
		var m Matrix
		m.Reset(count, len(x))
		for s := range count {
			fill(&m, s, extra, x, rng)
		}
		b.Run(name+"/tuned", func(b *testing.B) {
			for b.Loop() {
				m.Subtract(dst, x, x, x, 0, count)
			}
		})
		b.Run(name+"/plain", func(b *testing.B) {
			for b.Loop() {
				p := m.panels[0]
				subtractGo(dst, x, x, x, m.spans, p.source, p.val, p.scattered)
			}
		})
	}
}
