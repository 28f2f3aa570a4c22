package nl

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/algebra/tape"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp"
)

// A function is weight·(the body of a row) + shift.
type function struct {
	row           int
	weight, shift float64
}

// scaled returns weight·f + shift.
func (f function) scaled(weight, shift float64) function {
	return function{f.row, weight * f.weight, weight*f.shift + shift}
}

// A system evaluates functions of some of a model's variables, its unknowns.
// It serves one goroutine, and allocates only to report an error.
type system struct {
	model     *Model
	functions []function
	// unknowns holds the variable of each column, or none for a column that no
	// function depends on, and column is its inverse. The other variables keep
	// their values in point.
	unknowns, column []int
	point            []float64
	evaluator        *tape.Evaluator

	jacobian *csr.Matrix
	// From firstPlace[i] on, places says where in row i of the Jacobian each linear
	// term goes, and then each part of the expression's gradient, or none.
	places     []int32
	firstPlace []int

	team    parallel.Team
	threads int
	dst     []float64 // of the call of values that is under way
}

func newSystem(m *Model, functions []function, unknowns []int, point []float64) *system {
	s := &system{model: m, functions: functions, unknowns: unknowns, column: slices.Repeat([]int{none}, m.variables),
		point: slices.Clone(point), evaluator: tape.NewEvaluator(m.program()), threads: 1}
	for k, j := range unknowns {
		if j != none {
			s.column[j] = k
		}
	}
	return s
}

// useThreads lets the system work on that many goroutines, as Settings.Threads counts them, until stop is called.
func (s *system) useThreads(ctx context.Context, threads int) (stop func()) {
	s.team.Start(ctx)
	s.threads = parallel.Threads(threads)
	return func() {
		s.team.Stop()
		s.threads = 1
	}
}

// loop runs task on count things, in blocks of the given size.
func (s *system) loop(count, size int, task parallel.Task) {
	threads, blocks := s.threads, (count+size-1)/size
	if blocks < tape.FewestBlocks {
		threads = 1
	}
	parallel.For(&s.team, threads, blocks, task)
}

// moveTo sets the unknowns to x.
func (s *system) moveTo(x []float64) {
	for k, j := range s.unknowns {
		if j != none {
			s.point[j] = x[k]
		}
	}
	s.evaluator.Evaluate(&s.team, s.threads, s.point)
}

// value returns f where the system was last moved.
func (s *system) value(f function) float64 {
	body := 0.0
	cols, vals := s.model.linear.Row(f.row)
	for k, j := range cols {
		body += vals[k] * s.point[j]
	}
	return f.weight*(body+s.evaluator.Value(f.row)) + f.shift
}

// values sets dst to the functions at x, and names the first that is undefined.
func (s *system) values(dst, x []float64) error {
	s.moveTo(x)
	s.dst = dst
	s.loop(len(s.functions), blockRows, (*valueTask)(s))
	if i := csr.FirstNotFinite(dst); i >= 0 {
		cause := "overflows"
		if math.IsNaN(dst[i]) {
			cause = "is undefined"
		}
		return fmt.Errorf("row %s %s", s.model.rowName(s.functions[i].row), cause)
	}
	return nil
}

// blockRows is the number of functions in a block of the parallel loop over their values.
const blockRows = 1 << 10

type valueTask system

func (t *valueTask) Run(block, _ int) {
	s := (*system)(t)
	for i := block * blockRows; i < min((block+1)*blockRows, len(s.functions)); i++ {
		s.dst[i] = s.value(s.functions[i])
	}
}

// solverMap returns a square system as the solver takes it: affine if it can be.
func (s *system) solverMap() (sparsencp.Map, error) {
	if err := s.findPattern(); err != nil {
		return nil, err
	}
	n, jacobian := len(s.unknowns), s.jacobian.CSR()
	if !s.model.isLinear(s.functions) {
		return sparsencp.Nonlinear{N: n, Value: s.values, Jacobian: func(x []float64) (*sparse.CSR, error) {
			s.differentiate(x)
			return jacobian, nil
		}}, nil
	}
	q, origin := make([]float64, n), make([]float64, n)
	if err := s.values(q, origin); err != nil {
		return nil, refusal("%w", err)
	}
	s.differentiate(origin)
	for i, f := range s.functions {
		if _, vals := s.jacobian.Row(i); csr.FirstNotFinite(vals) >= 0 {
			return nil, refusal("a coefficient of row %s overflows", s.model.rowName(f.row))
		}
	}
	return sparsencp.Affine{M: jacobian, Q: q}, nil
}
