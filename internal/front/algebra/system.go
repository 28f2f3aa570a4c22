package algebra

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Function is Weight·(the body of Row) + Shift.
type Function struct {
	Row           int
	Weight, Shift float64
}

// Body returns the function that is the body of a row.
func Body(row int) Function { return Function{row, 1, 0} }

// Scaled returns weight·f + shift.
func (f Function) Scaled(weight, shift float64) Function {
	return Function{f.Row, weight * f.Weight, weight*f.Shift + shift}
}

// Affine reports whether all the functions are affine in the variables.
func (m *Model) Affine(functions []Function) bool {
	return !slices.ContainsFunc(functions, func(f Function) bool { return !m.Tape.Linear(m.Expression[f.Row]) })
}

// A System evaluates functions of some of a model's variables, which are its unknowns.
// It serves one goroutine. Values and Jacobian allocate only to report an error.
type System struct {
	model     *Model
	functions []Function
	// unknowns holds the variable of each column, or None for a column that no function depends on.
	// column is its inverse.
	unknowns, column []int
	// point holds every variable. Those that are no unknowns keep their values.
	point     []float64
	evaluator *tape.Evaluator

	jacobian *csr.Matrix
	// From firstPlace[i] on, places says where in row i of the Jacobian each linear term goes,
	// and then where each part of the expression's gradient goes. It is None for a variable that is no unknown.
	places     []int32
	firstPlace []int

	team    parallel.Team
	threads int
	dst     []float64 // The destination of the call of Values that is under way.
}

// NewSystem returns the system of the functions in the unknowns. The other variables keep their values in point.
func NewSystem(m *Model, functions []Function, unknowns []int, point []float64) *System {
	s := &System{model: m, functions: functions, unknowns: unknowns, column: slices.Repeat([]int{None}, len(point)),
		point: slices.Clone(point), evaluator: tape.NewEvaluator(m.program()), threads: 1}
	for k, j := range unknowns {
		if j != None {
			s.column[j] = k
		}
	}
	s.evaluator.SetParameters(m.Tape.Parameters)
	return s
}

// Renew makes s what NewSystem would return, if it has the same rows and unknowns. It keeps the layout of the Jacobian, and reports whether it could.
func (s *System) Renew(m *Model, functions []Function, unknowns []int, point []float64) bool {
	sameRow := func(f, g Function) bool { return f.Row == g.Row }
	if m != s.model || !slices.EqualFunc(functions, s.functions, sameRow) || !slices.Equal(unknowns, s.unknowns) {
		return false
	}
	s.functions = functions
	copy(s.point, point)
	s.evaluator.SetParameters(m.Tape.Parameters)
	return true
}

// UseThreads lets the system work on that many goroutines, as Settings.Threads counts them, until stop is called.
func (s *System) UseThreads(ctx context.Context, threads int) (stop func()) {
	s.team.Start(ctx)
	s.threads = parallel.Threads(threads)
	return func() {
		s.team.Stop()
		s.threads = 1
	}
}

// UseAllThreads lets the system work on GOMAXPROCS goroutines, which each loop starts and ends for itself.
func (s *System) UseAllThreads() {
	s.UseThreads(context.Background(), 0)()
	s.threads = parallel.Threads(0)
}

// loop runs task on count things, in blocks of the given size.
func (s *System) loop(count, size int, task parallel.Task) {
	threads, blocks := s.threads, (count+size-1)/size
	if blocks < tape.MinParallelBlocks {
		threads = 1
	}
	parallel.For(&s.team, threads, blocks, task)
}

// Point sets the unknowns to x, and returns all the variables. The slice is the system's own.
func (s *System) Point(x []float64) []float64 {
	for k, j := range s.unknowns {
		if j != None {
			s.point[j] = x[k]
		}
	}
	return s.point
}

// Bodies returns the body of every row of the model, given all its variables. An undefined body is NaN.
func (s *System) Bodies(point []float64) []float64 {
	s.evaluator.Evaluate(&s.team, s.threads, point)
	bodies := make([]float64, len(s.model.Rows))
	for i := range bodies {
		bodies[i] = s.body(i, point)
	}
	return bodies
}

// body returns that of a row at the point that the evaluator last saw.
func (s *System) body(row int, point []float64) float64 {
	sum := s.model.ShiftOf(row)
	cols, vals := s.model.Linear.Row(row)
	for k, j := range cols {
		sum += vals[k] * point[j]
	}
	return sum + s.evaluator.Value(row)
}

// Values sets dst to the functions at x. Its error names the first row that is not finite.
func (s *System) Values(dst, x []float64) error {
	s.evaluator.Evaluate(&s.team, s.threads, s.Point(x))
	s.dst = dst
	s.loop(len(s.functions), blockRows, (*valueTask)(s))
	if i := csr.FirstNotFinite(dst); i >= 0 {
		cause := "overflows"
		if math.IsNaN(dst[i]) {
			cause = "is undefined"
		}
		return s.fault(i, cause, s.evaluator.Fault)
	}
	return nil
}

// fault returns the error on function i, with the operation that find blames.
func (s *System) fault(i int, cause string, find func(root int, names tape.Names) string) error {
	m, row := s.model, s.functions[i].Row
	if operation := find(row, tape.Names{Variable: m.Names.Variable, Parameter: m.ParameterName}); operation != "" {
		cause += ": " + operation
	}
	return fmt.Errorf("row %s %s", m.Names.Row(row), cause)
}

// finiteJacobian is Jacobian, with an error that names the first row that is not finite.
func (s *System) finiteJacobian(x []float64) error {
	a := s.Jacobian(x)
	k := csr.FirstNotFinite(a.Val)
	if k < 0 {
		return nil
	}
	after, _ := slices.BinarySearch(a.Start, k+1)
	return s.fault(after-1, "has no finite derivative by "+s.model.Names.Variable(s.unknowns[a.Col[k]]), s.evaluator.GradientFault)
}

// blockRows is the number of functions in a block of the parallel loop over their values.
const blockRows = 1 << 10

type valueTask System

func (s *valueTask) Run(block, _ int) {
	for i := block * blockRows; i < min((block+1)*blockRows, len(s.functions)); i++ {
		f := s.functions[i]
		s.dst[i] = f.Weight*(*System)(s).body(f.Row, s.point) + f.Shift
	}
}

// Map returns a square system as the solver takes it: Affine if all its functions are, and otherwise Nonlinear.
func (s *System) Map() (sparsencp.Map, error) {
	if err := s.FindPattern(); err != nil {
		return nil, err
	}
	n, jacobian := len(s.unknowns), s.jacobian.CSR()
	if !s.model.Affine(s.functions) {
		return sparsencp.Nonlinear{N: n, Value: s.Values, Jacobian: func(x []float64) (*sparse.CSR, error) {
			return jacobian, s.finiteJacobian(x)
		}}, nil
	}
	q, origin := make([]float64, n), make([]float64, n)
	if err := s.Values(q, origin); err != nil {
		return nil, Refuse("%w", err)
	}
	s.Jacobian(origin)
	for i, f := range s.functions {
		if _, vals := s.jacobian.Row(i); csr.FirstNotFinite(vals) >= 0 {
			return nil, Refuse("a coefficient of row %s overflows", s.model.Names.Row(f.Row))
		}
	}
	return sparsencp.Affine{M: jacobian, Q: q}, nil
}
