package forms

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// build returns a model from two lists, whose items end in semicolons. It panics on a mistake in them.
//
// A variable is a name with its bounds and its start, such as "0 ≤ x ≤ 5 := 1", "y ≥ 0" or "z = 3". A row is a
// Go expression with its bounds and its partner, such as "x*y = 6" or "x - 2 ≥ 0 ⟂ x". Its terms of the form
// x or 2*x, outside any parentheses, are linear terms. The item "t := x + y" among the rows is a shared expression.
func build(variables, rows string) *algebra.Model {
	m, names := new(algebra.Model), variableNames{}
	b := builder{nodes: map[string]tape.Node{}}
	for item := range strings.SplitSeq(variables, ";") {
		item, start, started := strings.Cut(item, ":=")
		name, bounds := cutBounds(item)
		b.nodes[name], names = tape.Node(len(names)), append(names, name)
		m.Bounds, m.Start, m.Started = append(m.Bounds, bounds), append(m.Start, number(start)), append(m.Started, started)
	}
	b.Tape = tape.New(len(names))
	b.variables, b.linear = len(names), csr.NewBuilder(strings.Count(rows, ";")+1-strings.Count(rows, ":="), len(names))
	for item := range strings.SplitSeq(rows, ";") {
		if name, definition, ok := strings.Cut(item, ":="); ok {
			b.nodes[strings.TrimSpace(name)] = b.node(parse(definition))
			continue
		}
		item, partner, paired := strings.Cut(item, "⟂")
		body, bounds := cutBounds(item)
		row := algebra.Row{Interval: bounds, Partner: none}
		if paired {
			row.Partner = slices.Index(names, strings.TrimSpace(partner))
		}
		m.Expression, m.Rows = append(m.Expression, b.body(len(m.Rows), 1, parse(body))), append(m.Rows, row)
	}
	m.Tape, m.Linear, m.Names = b.Tape, b.linear.Matrix(), names
	return m
}

// variableNames calls the rows c0, c1 and so on.
type variableNames []string

func (n variableNames) Variable(j int) string { return n[j] }
func (variableNames) Row(i int) string        { return fmt.Sprint("c", i) }

var relation = regexp.MustCompile("[≤≥=]")

func cutBounds(item string) (middle string, b algebra.Interval) {
	parts, b := relation.Split(item, -1), algebra.Unbounded()
	if len(parts) == 3 {
		b.Lower, parts = number(parts[0]), parts[1:]
	}
	if strings.ContainsAny(item, "≥=") {
		b.Lower = number(parts[1])
	}
	if strings.ContainsAny(item, "≤=") {
		b.Upper = number(parts[1])
	}
	return strings.TrimSpace(parts[0]), b
}

func number(text string) float64 {
	if text == "" {
		return 0
	}
	return must(strconv.ParseFloat(strings.TrimSpace(text), 64))
}

func parse(text string) ast.Expr { return must(parser.ParseExpr(text)) }

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

type builder struct {
	*tape.Tape
	variables int
	nodes     map[string]tape.Node
	linear    *csr.Builder
}

var operations = map[string]tape.Op{
	"+": tape.Add, "-": tape.Sub, "*": tape.Mul, "/": tape.Div, "pow": tape.Pow,
	"exp": tape.Exp, "log": tape.Log, "sqrt": tape.Sqrt, "sin": tape.Sin,
}

func (b *builder) node(e ast.Expr) tape.Node {
	switch e := e.(type) {
	case *ast.BasicLit:
		return b.Constant(number(e.Value))
	case *ast.ParenExpr:
		return b.node(e.X)
	case *ast.UnaryExpr:
		return b.Unary(tape.Neg, b.node(e.X))
	case *ast.BinaryExpr:
		return b.Binary(operations[e.Op.String()], b.node(e.X), b.node(e.Y))
	case *ast.CallExpr:
		op := operations[e.Fun.(*ast.Ident).Name]
		if op.Unary() {
			return b.Unary(op, b.node(e.Args[0]))
		}
		return b.Binary(op, b.node(e.Args[0]), b.node(e.Args[1]))
	}
	x, ok := b.nodes[e.(*ast.Ident).Name]
	if !ok {
		panic(fmt.Sprint("unknown name ", e))
	}
	return x
}

// body adds the linear terms of weight·e to a row, and returns the rest.
func (b *builder) body(row int, weight float64, e ast.Expr) tape.Node {
	switch e := e.(type) {
	case *ast.Ident:
		if j := int(b.node(e)); j < b.variables {
			b.linear.Add(row, j, weight)
			return b.Zero()
		}
	case *ast.BinaryExpr:
		factor, literal := e.X.(*ast.BasicLit)
		switch {
		case e.Op == token.ADD:
			return b.Binary(tape.Add, b.body(row, weight, e.X), b.body(row, weight, e.Y))
		case e.Op == token.SUB:
			return b.Binary(tape.Add, b.body(row, weight, e.X), b.body(row, -weight, e.Y))
		case e.Op == token.MUL && literal:
			return b.body(row, weight*number(factor.Value), e.Y)
		}
	}
	if weight == 1 {
		return b.node(e)
	}
	return b.Binary(tape.Mul, b.Constant(weight), b.node(e))
}

// near compares absolutely, or relatively beyond 1.
func near(got, want, tolerance float64) bool {
	return math.Abs(got-want) <= tolerance*max(1, math.Abs(want))
}

func allNear(got, want []float64, tolerance float64) bool {
	return slices.EqualFunc(got, want, func(a, b float64) bool { return near(a, b, tolerance) })
}

// bodies returns the system of all the rows in all the variables, ready for its Jacobian.
func bodies(m *algebra.Model) *algebra.System {
	functions, unknowns := make([]algebra.Function, len(m.Rows)), make([]int, len(m.Bounds))
	for i := range functions {
		functions[i] = algebra.Body(i)
	}
	for j := range unknowns {
		unknowns[j] = j
	}
	s := algebra.NewSystem(m, functions, unknowns, make([]float64, len(unknowns)))
	return must(s, s.FindPattern())
}

// each joins the format's results for the numbers from 0 to n − 1.
func each(n int, format, separator string) string {
	items := make([]string, n)
	for i := range items {
		items[i] = fmt.Sprintf(format, i)
	}
	return strings.Join(items, separator)
}
