// Package algebra holds a complementarity model as algebraic expressions, and
// evaluates its rows and their exact Jacobian. It knows no file format: a reader
// or a modelling package fills in a [Model], and package forms solves it.
package algebra

import (
	"math"
	"slices"
	"sync"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Model has variables with bounds, and rows. A row either complements a variable, or is an
// equation, or is a plain inequality. The model is square if it has as many equations as
// variables that no row complements.
//
// Goroutines may share a Model that does not change. Between solves, anything may change but the expressions and the sizes.
type Model struct {
	// The body of row i is row i of Linear times x, plus the node Expression[i] of Tape, plus Shift[i] unless that is nil.
	// An affine body may stand in either part, but presolve removes only the variables that no expression uses.
	Linear     *csr.Matrix
	Expression []tape.Node
	Tape       *tape.Tape
	Shift      []float64
	// Rows holds the condition on each body.
	Rows []Row

	// Bounds holds those of each variable.
	Bounds []Interval
	// Start holds the initial values. It is zero for a variable that has none.
	Start []float64
	// Started marks the variables that have an initial value. If it is nil, they all have one.
	Started []bool

	// Names labels the variables and rows in results and errors.
	Names Names
	// ParameterName labels the parameters of Tape, if it has any.
	ParameterName func(k int) string
	// MaxNonzeros is the most entries that a Jacobian may have. Zero allows any number.
	MaxNonzeros int

	compile  sync.Once
	compiled *tape.Program
}

// Clone returns a model that shares only what cannot change. It has a Shift.
func (m *Model) Clone() *Model {
	c := &Model{
		Linear: m.Linear, Expression: m.Expression, Tape: m.Tape, Shift: make([]float64, len(m.Rows)), Rows: slices.Clone(m.Rows),
		Bounds: slices.Clone(m.Bounds), Start: slices.Clone(m.Start), Started: slices.Clone(m.Started),
		Names: m.Names, ParameterName: m.ParameterName, MaxNonzeros: m.MaxNonzeros,
	}
	copy(c.Shift, m.Shift)
	return c
}

// ShiftOf returns the shift of a row.
func (m *Model) ShiftOf(row int) float64 {
	if m.Shift == nil {
		return 0
	}
	return m.Shift[row]
}

// Variables returns those that a row depends on, in order. It reuses the storage of room.
func (m *Model) Variables(room []int32, row int) []int32 {
	variables := m.program().AppendVariables(room[:0], row)
	cols, _ := m.Linear.Row(row)
	for _, j := range cols {
		variables = append(variables, int32(j))
	}
	slices.Sort(variables)
	return slices.Compact(variables)
}

// Names gives the names of a model's variables and rows, which are counted from 0.
type Names interface {
	Variable(j int) string
	Row(i int) string
}

// None stands for no row or no variable.
const None = -1

// A Row keeps a body within an interval. If it has a partner, it complements that variable: the body
// may be positive only while the partner is at its lower bound, and negative only while the partner
// is at its upper bound. Each end of the interval is then 0 or infinite.
type Row struct {
	Interval
	// Partner is the variable that the row complements, or None.
	Partner int
}

// Equation reports whether r has no partner, and allows its body one value.
func (r Row) Equation() bool { return r.Partner == None && r.Point() }

// Inequality reports whether r has no partner, and keeps its body above a bound, below one or in a range.
func (r Row) Inequality() bool { return r.Partner == None && !r.Point() && r.Interval != Unbounded() }

// PairBounds returns those bounds of its partner that a row complements. The partner has to keep
// its other bound too, but the body must be zero there.
func (m *Model) PairBounds(row int) Interval {
	r, b := m.Rows[row], Unbounded()
	if r.Upper > 0 {
		b.Lower = m.Bounds[r.Partner].Lower
	}
	if r.Lower < 0 {
		b.Upper = m.Bounds[r.Partner].Upper
	}
	return b
}

// program returns the code for the expressions, by row. It is compiled at its first use, because
// a model with hubs is never evaluated as it stands, and its program would be huge.
func (m *Model) program() *tape.Program {
	m.compile.Do(func() { m.compiled = m.Tape.Compile(m.Expression) })
	return m.compiled
}

// An Interval is closed. An end that is absent is infinite.
type Interval struct{ Lower, Upper float64 }

// Unbounded returns the interval of all numbers.
func Unbounded() Interval { return Interval{math.Inf(-1), math.Inf(1)} }

// Widened returns the interval in which a bound of [sparsencp.InfiniteBound] or more is absent.
func Widened(lower, upper float64) Interval {
	if lower <= -sparsencp.InfiniteBound {
		lower = math.Inf(-1)
	}
	if upper >= sparsencp.InfiniteBound {
		upper = math.Inf(1)
	}
	return Interval{lower, upper}
}

// HasLower reports whether b is bounded below.
func (b Interval) HasLower() bool { return !math.IsInf(b.Lower, -1) }

// HasUpper reports whether b is bounded above.
func (b Interval) HasUpper() bool { return !math.IsInf(b.Upper, 1) }

// Point reports whether b holds exactly one number.
func (b Interval) Point() bool { return b.Lower == b.Upper }

// Empty reports whether the ends of b cross, or one is NaN.
func (b Interval) Empty() bool { return !(b.Lower <= b.Upper) }

// Intersect returns the numbers that are in both b and c.
func (b Interval) Intersect(c Interval) Interval {
	return Interval{max(b.Lower, c.Lower), min(b.Upper, c.Upper)}
}

// Clamp returns the number in b that is nearest to x.
func (b Interval) Clamp(x float64) float64 { return max(b.Lower, min(x, b.Upper)) }

// Distance returns how far x is outside b.
func (b Interval) Distance(x float64) float64 { return math.Abs(x - b.Clamp(x)) }
