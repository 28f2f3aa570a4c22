package model

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/forms"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// A Model is a set of variables, parameters and rows. The zero Model is empty and ready for use. It must not be copied.
//
// Bounds, starts and parameters may change between solves, and each solve goes on from the last
// solution. Variables and rows may be added too, at the cost of compiling the model again.
type Model struct {
	_ noCopy
	// draft records the expressions. On it the variables are parameters too, since their number is still open.
	draft *tape.Tape
	// inputs is indexed as the parameters of draft are.
	inputs    []input
	variables []variable
	rows      []row
	// declared holds the names of the variables, parameters and arrays, and stated those of the rows.
	declared, stated map[string]bool
	mistake          error

	// content and solver are nil until they are needed, and again after the model has grown.
	content *algebra.Model
	solver  *forms.Solver
	latest  *point
}

// noCopy has go vet report a copy.
type noCopy struct{}

func (*noCopy) Lock()   {}
func (*noCopy) Unlock() {}

// An input is a variable or a parameter. Its index is the part of its name in brackets, if there is one.
type input struct {
	base, index string
	node        tape.Node
	// variable is its place among the variables, or None.
	variable int
}

func (in input) name() string { return in.base + in.index }

type variable struct {
	input  int
	bounds algebra.Interval
	// value is its start or, if it is fixed, its value.
	value            float64
	started, isFixed bool
}

// A row keeps its body within an interval, unless it has a partner.
type row struct {
	name string
	body tape.Node
	algebra.Row
}

// fail keeps the first mistake.
func (m *Model) fail(format string, args ...any) {
	if m.mistake == nil {
		m.mistake = algebra.Refuse(format, args...)
	}
}

// grow prepares for a new name of the given kind, which it enters in names.
func (m *Model) grow(kind, name string, names *map[string]bool) {
	if m.draft == nil {
		m.draft, m.declared, m.stated = tape.New(0), map[string]bool{}, map[string]bool{}
	}
	m.content, m.solver = nil, nil
	before := len(*names)
	(*names)[name] = true
	if name == "" {
		m.fail("a %s has an empty name", kind)
	} else if len(*names) == before {
		m.fail("the name of %s %s is taken", kind, name)
	}
}

// Var adds a variable. Like that of a [sparsencp.Problem], it is nonnegative until it is given other bounds.
func (m *Model) Var(name string) Expr { return m.Vars(name).At() }

// Param adds a parameter: a number that [Model.Set] can change, and that a solution has derivatives by.
func (m *Model) Param(name string, value float64) Expr { return m.Params(name, value).At() }

// inputOf returns the variable or parameter that e is.
func (m *Model) inputOf(e Expr) (index int, err error) {
	if err := e.check(m); err != nil {
		return 0, err
	}
	if e.isConstant {
		return 0, fmt.Errorf("it has the constant %v in the place of a variable or a parameter", e.value)
	}
	index, ok := m.draft.ParameterIndex(e.node)
	if !ok {
		return 0, errors.New("it has an expression in the place of a variable or a parameter")
	}
	return index, nil
}

// variableOf returns the variable that e is.
func (m *Model) variableOf(e Expr) (j int, err error) {
	k, err := m.inputOf(e)
	if err != nil {
		return 0, err
	}
	if in := m.inputs[k]; in.variable == algebra.None {
		return 0, fmt.Errorf("%s is a parameter, and not a variable", in.name())
	}
	return m.inputs[k].variable, nil
}

// Pair adds the row f ⟂ x, for a variable x. It makes f zero, unless x is at its lower bound with f positive, or at its upper
// bound with f negative. The row gets the index of x after its name, as in market[wheat].
func (m *Model) Pair(name string, x, f Expr) {
	j, err := m.variableOf(x)
	if err != nil {
		m.fail("pair %s: %w", name, err)
		return
	}
	m.addRow(name, m.inputs[m.variables[j].input].index, f, algebra.Row{Partner: j})
}

// Equation adds the row f = 0. The solver finds a variable for it, among those that are in no pair.
func (m *Model) Equation(name string, f Expr) {
	m.addRow(name, "", f, algebra.Row{Partner: algebra.None})
}

// Inequality adds the row f ≥ 0, which determines no variable. If an equation sets x·f to
// zero, for a variable x ≥ 0, the two rows are a pair.
func (m *Model) Inequality(name string, f Expr) {
	m.addRow(name, "", f, algebra.Row{Interval: algebra.Interval{Upper: math.Inf(1)}, Partner: algebra.None})
}

func (m *Model) addRow(name, index string, f Expr, condition algebra.Row) {
	if name != "" {
		name += index
	}
	m.grow("row", name, &m.stated)
	if err := f.check(m); err != nil {
		m.fail("row %s: %w", name, err)
		return
	}
	m.rows = slices.Grow(m.rows, max(0, len(m.variables)-len(m.rows))) // Most models end with a row for each variable.
	m.rows = append(m.rows, row{name, f.on(m.draft), condition})
}

// Set gives a parameter a new value.
func (m *Model) Set(parameter Expr, value float64) {
	k, err := m.inputOf(parameter)
	switch {
	case err != nil:
		m.fail("Set: %w", err)
	case m.inputs[k].variable != algebra.None:
		m.fail("Set: %s is a variable: use Start or Fix", m.inputs[k].name())
	default:
		m.draft.Parameters[k] = value
	}
}

// Fix holds a variable at a value, until it gets new bounds. Its pair still has to hold, as the market of a
// numeraire does. To hold a variable and drop its pair, give it equal bounds instead.
func (m *Model) Fix(x Expr, value float64) {
	j, err := m.variableOf(x)
	if err != nil {
		m.fail("Fix: %w", err)
		return
	}
	m.variables[j].value, m.variables[j].isFixed = value, true
}

// Bounds sets those of the variable e, and returns e. A magnitude of 1e20 or more is infinite.
func (e Expr) Bounds(lower, upper float64) Expr {
	return e.adjust("Bounds", func(v *variable) { v.setBounds(lower, upper) })
}

// Free takes away the bounds of the variable e, and returns e.
func (e Expr) Free() Expr { return e.Bounds(math.Inf(-1), math.Inf(1)) }

// Start sets where the next solve begins for the variable e, unless that is fixed, and returns e. A variable
// without a start begins nearest to zero or, if a row is undefined there, where the solver finds all rows defined.
func (e Expr) Start(value float64) Expr {
	return e.adjust("Start", func(v *variable) { v.setStart(value) })
}

func (e Expr) adjust(method string, change func(*variable)) Expr {
	m := cmp.Or(e.model, new(Model)) // Without a model, the mistake shows in the row that uses the result.
	j, err := m.variableOf(e)
	if err != nil {
		m.fail("%s: %w", method, err)
		return Expr{model: e.model, mistake: fmt.Errorf("%s: %w", method, err)}
	}
	change(&m.variables[j])
	return e
}

func (v *variable) setBounds(lower, upper float64) {
	v.bounds, v.isFixed = algebra.Widened(lower, upper), false
}

func (v *variable) setStart(value float64) {
	if !v.isFixed {
		v.value, v.started = value, true
	}
}
