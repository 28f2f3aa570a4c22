package presolve_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
	"github.com/sparsencp/ncp/sparsencp/internal/presolve"
)

func support(y []float64) (rows []int) {
	for i, v := range y {
		if v != 0 {
			rows = append(rows, i)
		}
	}
	return rows
}

func TestOneRowIsAProofInAnyMatrix(t *testing.T) {
	const n = 12
	for seed := range uint64(20) {
		r := rand.New(rand.NewPCG(30, seed))
		p, bad := program(nil, nil, make([]float64, n)), r.IntN(n)
		for i, row := range p.m {
			for j := range row {
				row[j] = r.NormFloat64()
				if i == bad {
					row[j] = -r.Float64()
				}
			}
			p.q[i] = r.Float64()
		}
		p.q[bad] = -1
		if y := presolved(t, new(presolve.Reduction), p.problem()); !slices.Equal(support(y), []int{bad}) {
			t.Errorf("seed %d: the proof is %v, and row %d would do", seed, y, bad)
		}
	}
}

// market returns towns on a ring. Each has a plant and a line from the next, whose limits are rows, and a demand, whose row is returned.
func market(towns int) (p model, demandRow func(town int) int) {
	var a [][]float64
	var b []float64
	for k := range towns {
		plant, line := 2*k, 2*k+1
		demand, capacity, limit := make([]float64, 2*towns), make([]float64, 2*towns), make([]float64, 2*towns)
		demand[plant], demand[line], demand[(line+2*towns-2)%(2*towns)], capacity[plant], limit[line] = 1, 1, -1, -1, -1
		a, b = append(a, demand, capacity, limit), append(b, 5, -10, -3)
	}
	return program(a, b, slices.Repeat([]float64{1}, 2*towns)), func(town int) int { return 2*towns + 3*town }
}

func TestAnExcessiveDemandIsProvedByItsOwnRows(t *testing.T) {
	p, demandRow := market(20)
	row := demandRow(7)
	p.q[row] = -14
	result, _ := sparsencp.Solve(t.Context(), public(p.problem()), nil)
	if rows := support(result.Farkas); result.Iterations > 0 || !slices.Equal(rows, []int{row, row + 1, row + 2}) {
		t.Errorf("%s after %d iterations, by rows %v", result.Status, result.Iterations, rows)
	}
}

func TestAProofThatNoRuleFindsLeavesOutRowsThatItCanSpare(t *testing.T) {
	// Within [0, 1], the first row keeps x₂ below 0.9, the second keeps x₀ above 0.8, and the third then keeps x₀ below 0.7 or less.
	a := [][]float64{{0, 0, -1, 0, 0.1}, {1, 1, 0, 0, 0}, {-1, 0, 0.2, 0.5, 0}}
	model := program(a, []float64{-0.8, 1.8, 0}, []float64{1, 2, 3, 4, 5})
	copy(model.upper, []float64{1, 1, 1, 1, 1})
	p := model.problem()
	if result, _ := sparsencp.Solve(t.Context(), public(p), nil); !slices.Equal(support(result.Farkas), []int{6, 7}) || !proves(p, result.Farkas) {
		t.Errorf("the proof is %v", result.Farkas)
	}
}

func TestAConflictWithinTheToleranceIsNoProof(t *testing.T) {
	for _, c := range []struct {
		excess          float64
		proved, removed bool
	}{{1e-15, false, true}, {1e-10, false, false}, {1e-8, true, false}} {
		p, demandRow := market(20)
		p.q[demandRow(7)+2] = -c.excess // The line's limit is just below zero.
		var r presolve.Reduction
		if y := presolved(t, &r, p.problem()); y != nil != c.proved || y == nil && r.Problem.N < len(p.q) != c.removed {
			t.Errorf("%+v: %d variables are left, and the proof has rows %v", c, r.Problem.N, support(y))
		}
	}
}
