// Package nl reads and solves complementarity models in the .nl format, which
// AMPL, Pyomo and JuMP write, and answers them in the .sol format.
//
// A model has variables with bounds, and rows. A row either complements a
// variable, or is an equation, or is a plain inequality. The model is square if
// it has as many equations as variables that no row complements; a system of
// equations alone qualifies. [Model.Solve] reports a model as solved only if
// every one of these conditions holds as the file states it.
package nl

import (
	"math"
	"sync"

	"github.com/sparsencp/ncp/internal/algebra/tape"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// A Model is the content of an .nl file. It never changes, so goroutines may share it.
type Model struct {
	header
	// The body of row i is row i of linear times x, plus expression[i].
	linear      *csr.Matrix
	expression  []tape.Node
	tape        *tape.Tape
	constraints []constraint
	compiled    *compiled

	bounds []interval
	// start is zero for the variables that are not started.
	start   []float64
	started []bool
	hubs    *hubs // nil for a model as its file states it

	varying     []bool // for each objective, whether it depends on the variables
	orderedSets bool
	maxNonzeros int

	variableNames, rowNames []string
}

// compiled holds the program that all systems and solves of a model share.
type compiled struct {
	once    sync.Once
	program *tape.Program
}

// program computes the expressions, by row. It is compiled at its first use, since
// that of a file with hubs would be out of proportion to the file, and is never needed.
func (m *Model) program() *tape.Program {
	c := m.compiled
	c.once.Do(func() { c.program = m.tape.Compile(m.expression) })
	return c.program
}

// Dims returns the numbers of rows and of variables in the file.
func (m *Model) Dims() (rows, variables int) { return m.rows, m.variables }

// none stands for no row or no variable.
const none = -1

// infinity is the magnitude from which the solver takes a bound as absent.
const infinity = sparsencp.InfiniteBound

type interval struct{ lower, upper float64 }

func unbounded() interval { return interval{math.Inf(-1), math.Inf(1)} }

func (b interval) hasLower() bool { return !math.IsInf(b.lower, -1) }
func (b interval) hasUpper() bool { return !math.IsInf(b.upper, 1) }
func (b interval) point() bool    { return b.lower == b.upper }
func (b interval) empty() bool    { return b.lower > b.upper }

func (b interval) intersect(c interval) interval {
	return interval{max(b.lower, c.lower), min(b.upper, c.upper)}
}

func (b interval) clamp(x float64) float64 { return max(b.lower, min(x, b.upper)) }

func (b interval) distance(x float64) float64 { return math.Abs(x - b.clamp(x)) }

// A constraint keeps the body of a row within an interval. With a partner, the
// body may be positive only while that variable is at its lower bound, and
// negative only at its upper bound; each end of the interval is then 0 or infinite.
type constraint struct {
	interval
	partner int
}

func (c constraint) equation() bool { return c.partner == none && c.point() }

// inequality reports whether c is a plain row with one bound or a range.
func (c constraint) inequality() bool {
	return c.partner == none && !c.point() && c.interval != unbounded()
}

// pairBounds returns those bounds of its partner that a row complements. The
// partner has to keep any other bound too, but that does not release the row.
func (m *Model) pairBounds(row int) interval {
	c, b := m.constraints[row], unbounded()
	if c.upper > 0 {
		b.lower = m.bounds[c.partner].lower
	}
	if c.lower < 0 {
		b.upper = m.bounds[c.partner].upper
	}
	return b
}
