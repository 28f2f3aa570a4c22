package linstep

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

func TestAnInexactSolveStopsRefiningAtTheTolerance(t *testing.T) {
	const tol = 1e-3
	j := grid(20, 5, 0)
	b, x := uniform(rand.New(rand.NewPCG(15, 15)), j.Rows), make([]float64, j.Rows)
	for inexact, want := range map[bool][2]float64{false: {0, 1e-10}, true: {1e-6, tol}} {
		s := newTestStep(Direct)
		s.Set(Restriction{J: j, Ridge: 1e-3, Inexact: inexact})
		must(t, s.Solve(bg, x, b, tol))
		if left := floats.Distance(times(j.Matrix, x), b, 2) / floats.Norm(b, 2); !(left >= want[0] && left <= want[1]) {
			t.Errorf("inexact is %t: the residual is %g", inexact, left)
		}
	}
}

// program returns the optimality conditions of a random linear program, which are singular unless it has as many rows as columns.
func program(rows, columns int) mcp.Jacobian {
	r, b := rand.New(rand.NewPCG(16, 16)), csr.NewBuilder(rows+columns, rows+columns)
	for i := range max(rows, columns) {
		for _, j := range []int{i % columns, r.IntN(columns), r.IntN(columns)} {
			v := 0.1 + r.Float64()
			b.Add(columns+i%rows, j, v)
			b.Add(j, columns+i%rows, -v)
		}
	}
	return mcp.Jacobian{Matrix: b.Matrix()}
}

func TestOnlyATentativeSystemIsGivenUpAsSingular(t *testing.T) {
	for _, c := range []struct {
		j         mcp.Jacobian
		tentative bool
		want      error
		solver    string
	}{
		{program(60, 90), true, ErrSingular, "ldl"}, {program(60, 90), false, nil, "lu"},
		{saddle(12), true, nil, "ldl"}, {program(60, 60), true, nil, "ldl"},
	} {
		s := newTestStep("")
		s.Set(Restriction{J: c.j, Tentative: c.tentative})
		err := s.Solve(bg, make([]float64, c.j.Rows), uniform(rand.New(rand.NewPCG(17, 17)), c.j.Rows), 1e-10)
		if !errors.Is(err, c.want) || s.Config.Stats.Solver != c.solver {
			t.Errorf("order %d, tentative is %t: %v from %s", c.j.Rows, c.tentative, err, s.Config.Stats.Solver)
		}
	}
}
