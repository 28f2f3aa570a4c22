package units

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
)

const variables, constraints = 40, 15

// saddle returns [Q Aᵀ; −A 0] in random units, which it returns too. skew is added above the diagonal of Q.
func saddle(seed uint64, skew float64) (a *csr.Matrix, row, column []float64) {
	const n = variables + constraints
	r, b := rand.New(rand.NewPCG(1, seed)), csr.NewBuilder(n, n)
	for range n {
		row, column = append(row, math.Pow(10, 6*r.Float64()-3)), append(column, math.Pow(10, 6*r.Float64()-3))
	}
	add := func(i, j int, v float64) { b.Add(i, j, row[i]*v*column[j]) }
	for i := range variables {
		j, v := (i+1)%variables, 1+r.Float64()
		add(i, i, r.Float64()-2)
		add(i, j, v+skew)
		add(j, i, v)
	}
	for i := variables; i < n; i++ {
		for _, j := range r.Perm(variables)[:4] {
			v := 1 + r.Float64()
			add(j, i, v)
			add(i, j, -v)
		}
	}
	return b.Matrix(), row, column
}

func TestFittedUnitsBringTheEntriesNearOne(t *testing.T) {
	for seed := range uint64(20) {
		a, _, _ := saddle(seed, 0)
		e := Of(a)
		for i := range a.Rows {
			col, val := a.Row(i)
			for k, j := range col {
				if size := e.Size(i, j, val[k]); size < 1.0/32 || size > 32 {
					t.Fatalf("seed %d: entry %d, %d has the size %g", seed, i, j, size)
				}
			}
		}
	}
}

func TestHintsSetTheCommonFactorThatTheEntriesLeaveOpen(t *testing.T) {
	for seed := range uint64(20) {
		a, _, column := saddle(seed, 0)
		f := NewFit(a.Rows, a.Cols, len(a.Col))
		for i := range a.Rows {
			col, val := a.Row(i)
			for k, j := range col {
				f.Entry(i, j, val[k], 1)
			}
		}
		// Zeros say nothing.
		for j, value := range slices.Concat([]float64{0, 0, 0}, slices.Repeat([]float64{4}, 20)) {
			f.Variable(j, value/column[j], 1)
		}
		for j, exponent := range f.Solve().Column {
			if off := exponent - math.Log2(4/column[j]); math.Abs(off) > 3 {
				t.Fatalf("seed %d: variable %d is off by %.1f bits", seed, j, off)
			}
		}
	}
}

func TestAMirrorFindsTheMultipliersInAnyUnits(t *testing.T) {
	want := slices.Concat(make([]bool, variables), slices.Repeat([]bool{true}, constraints))
	for seed := range uint64(20) {
		a, row, column := saddle(seed, 0)
		e := Of(a)
		m := e.Mirror(a)
		if misfits := e.Misfits(m, a); misfits != 0 || !slices.Equal(m.Multipliers, want) {
			t.Fatalf("seed %d: %g misfit, with the multipliers %v", seed, misfits, m.Multipliers)
		}
		for i, w := range m.Weights {
			if ratio := w * row[i] / column[i] / (m.Weights[0] * row[0] / column[0]); math.Abs(ratio-1) > 1e-12 {
				t.Fatalf("seed %d: weight %d is %g times too large", seed, i, ratio)
			}
		}
		game, _, _ := saddle(seed, 1)
		if e := Of(game); e.Misfits(e.Mirror(game), game) == 0 {
			t.Errorf("seed %d: a matrix that is not symmetric fits", seed)
		}
	}
}
