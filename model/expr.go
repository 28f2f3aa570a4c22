package model

import (
	"cmp"
	"errors"
	"fmt"

	"github.com/sparsencp/ncp/internal/front/algebra"
	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// An Expr is a constant, a variable, a parameter, or a function of those. It is a small value, and never changes.
// An Expr that is used in several places is computed and differentiated once.
//
// The zero Expr is no number, so that a missing map entry is noticed. Start a total with Const(0), or use [Sum].
type Expr struct {
	model *Model // It is nil for a constant.
	node  tape.Node
	// value is that of a constant, if isConstant is set.
	value      float64
	isConstant bool
	// mistake passes to every Expr that is made from this one, until a row can give it a place.
	mistake error
}

var (
	errUnset   = errors.New("an Expr was never given a value, as when a map has no such entry")
	errForeign = errors.New("an Expr belongs to another Model")
)

// Const returns the number c, which must be finite.
func Const(c float64) Expr {
	if !algebra.Finite(c) {
		return Expr{mistake: fmt.Errorf("a constant is %v", c)}
	}
	return Expr{value: c, isConstant: true}
}

// check returns what is wrong with e as an expression of m.
func (e Expr) check(m *Model) error {
	switch {
	case e.mistake != nil || e.isConstant:
		return e.mistake
	case e.model == nil:
		return errUnset
	case e.model != m:
		return errForeign
	}
	return nil
}

// on returns the node of e, which is sound, on its model's tape.
func (e Expr) on(t *tape.Tape) tape.Node {
	if e.isConstant {
		return t.Constant(e.value)
	}
	return e.node
}

func apply(op tape.Op, a, b Expr) Expr {
	m := cmp.Or(a.model, b.model)
	if err := cmp.Or(a.check(m), b.check(m)); err != nil {
		return Expr{model: m, mistake: err}
	}
	if m != nil {
		return Expr{model: m, node: m.draft.Binary(op, a.on(m.draft), b.on(m.draft))}
	}
	v := op.Value(a.value, b.value)
	if !algebra.Finite(v) {
		return Expr{mistake: fmt.Errorf("a constant is %v: %s", v, op.Describe(fmt.Sprint(a.value), fmt.Sprint(b.value)))}
	}
	return Const(v)
}

func fold(op tape.Op, first Expr, rest []Expr) Expr {
	for _, e := range rest {
		first = apply(op, first, e)
	}
	return first
}

func unary(op tape.Op, e Expr) Expr { return apply(op, e, Const(0)) }

// Add returns e plus the terms.
func (e Expr) Add(terms ...Expr) Expr { return fold(tape.Add, e, terms) }

// Sub returns e less each of the terms.
func (e Expr) Sub(terms ...Expr) Expr { return fold(tape.Sub, e, terms) }

// Mul returns e times the factors.
func (e Expr) Mul(factors ...Expr) Expr { return fold(tape.Mul, e, factors) }

// Div returns e over d.
func (e Expr) Div(d Expr) Expr { return apply(tape.Div, e, d) }

// Pow returns e to the power p.
func (e Expr) Pow(p Expr) Expr { return apply(tape.Pow, e, p) }

// Scale returns c times e.
func (e Expr) Scale(c float64) Expr { return apply(tape.Mul, Const(c), e) }

// Neg returns −e.
func (e Expr) Neg() Expr { return unary(tape.Neg, e) }

// Sum returns the sum of the terms, which is zero if there are none.
func Sum(terms ...Expr) Expr { return Const(0).Add(terms...) }

// Min returns the lesser of a and b. At a tie, the derivative is that of a.
func Min(a, b Expr) Expr { return apply(tape.Min, a, b) }

// Max returns the greater of a and b. At a tie, the derivative is that of a.
func Max(a, b Expr) Expr { return apply(tape.Max, a, b) }

// Abs returns |e|. At zero, the derivative is that of e.
func Abs(e Expr) Expr { return unary(tape.Abs, e) }

// Sqrt returns the square root of e.
func Sqrt(e Expr) Expr { return unary(tape.Sqrt, e) }

// Exp returns the exponential of e.
func Exp(e Expr) Expr { return unary(tape.Exp, e) }

// Log returns the natural logarithm of e.
func Log(e Expr) Expr { return unary(tape.Log, e) }

// Sin returns the sine of e, in radians.
func Sin(e Expr) Expr { return unary(tape.Sin, e) }

// Cos returns the cosine of e, in radians.
func Cos(e Expr) Expr { return unary(tape.Cos, e) }

// Atan returns the arctangent of e, in radians.
func Atan(e Expr) Expr { return unary(tape.Atan, e) }

// Tanh returns the hyperbolic tangent of e.
func Tanh(e Expr) Expr { return unary(tape.Tanh, e) }
