package nl

import (
	"fmt"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra/tape"
)

// The opcodes of "Writing .nl Files" (D. M. Gay, 2005), by the operands they take.
var (
	plainOps = [...]tape.Op{
		0: tape.Add, 1: tape.Sub, 2: tape.Mul, 3: tape.Div, 4: tape.Rem, 5: tape.Pow, 6: tape.Excess,
		13: tape.Floor, 14: tape.Ceil, 15: tape.Abs, 16: tape.Neg,
		20: tape.Or, 21: tape.And, 22: tape.Less, 23: tape.LessEqual, 24: tape.Equal,
		28: tape.GreaterEqual, 29: tape.Greater, 30: tape.NotEqual, 34: tape.Not,
		37: tape.Tanh, 38: tape.Tan, 39: tape.Sqrt, 40: tape.Sinh, 41: tape.Sin, 42: tape.Log10,
		43: tape.Log, 44: tape.Exp, 45: tape.Cosh, 46: tape.Cos, 47: tape.Atanh, 48: tape.Atan2,
		49: tape.Atan, 50: tape.Asinh, 51: tape.Asin, 52: tape.Acosh, 53: tape.Acos, 55: tape.IntDiv,
		76: tape.Pow, 77: tape.Square, 78: tape.Pow, 79: tape.Logistic, 80: tape.SignPow,
	}
	listOps = map[int]tape.Op{11: tape.Min, 12: tape.Max, 54: tape.Add, 70: tape.And, 71: tape.Or}

	unsupportedOps = map[int]string{
		56: "precision", 57: "round", 58: "trunc", 59: "count", 60: "numberof", 61: "numberof",
		62: "atleast", 63: "atmost", 65: "if on strings", 66: "exactly", 67: "not atleast",
		68: "not atmost", 69: "not exactly", 72: "==>", 73: "<==>", 74: "alldiff", 75: "not alldiff",
	}
)

// These two opcodes take operands of their own kinds.
const (
	ifOpcode        = 35
	piecewiseOpcode = 64
)

// An operation waits for its operands.
type operation struct {
	op     tape.Op
	choice bool // if-then-else, in place of op
	// need is the number of its operands, and have the number that have been read.
	need, have int
	// held keeps the first two operands of a choice, and otherwise the result so far.
	held [2]tape.Node
}

// take gives o its next operand, and returns its result if that was the last.
func (o *operation) take(t *tape.Tape, x tape.Node) (result tape.Node, done bool) {
	o.have++
	switch {
	case o.choice && o.have == o.need:
		o.held[0] = t.If(o.held[0], o.held[1], x)
	case o.op.Unary():
		o.held[0] = t.Unary(o.op, x)
	case o.choice || o.have == 1:
		o.held[o.have-1] = x
	default:
		o.held[0] = t.Binary(o.op, o.held[0], x)
	}
	return o.held[0], o.have == o.need
}

// readExpression reads an expression in prefix order. The operations under way
// are on a stack of its own, so depth costs only memory.
func (r *reader) readExpression() tape.Node {
	r.pending = r.pending[:0]
	for r.next() {
		x, done := r.readNode()
		for done && len(r.pending) > 0 {
			top := len(r.pending) - 1
			x, done = r.pending[top].take(r.tape, x)
			if done {
				r.pending = r.pending[:top]
			}
		}
		r.limitTape()
		if done {
			return x
		}
	}
	return r.tape.Zero()
}

// limitTape fails once the expressions hold more operations than the limits allow.
func (r *reader) limitTape() {
	r.within(r.tape.Len()-r.variables-1+len(r.pending), min(r.limits.Nonzeros, maxCount/2), "operations")
}

// readNode reads a whole operand, or else starts an operation.
func (r *reader) readNode() (x tape.Node, whole bool) {
	switch key := r.key(); key {
	case 'v':
		return r.readVariable(), true
	case 'o':
		return r.readOperator()
	case 'f':
		i, _ := r.index(r.functions, "function")
		r.fail("%s calls the imported function %.40q, which is not supported", r.owner(), r.functionNames[i])
		return 0, false
	default:
		return r.tape.Constant(r.readConstant(key)), true
	}
}

func (r *reader) readOperator() (x tape.Node, whole bool) {
	code := r.opcode()
	var o operation
	if 0 <= code && code < len(plainOps) && plainOps[code] != 0 {
		o = operation{op: plainOps[code], need: 2}
		if o.op.Unary() {
			o.need = 1
		}
	} else if op, ok := listOps[code]; ok {
		r.next()
		o = operation{op: op, need: r.count()}
		if o.need == 0 {
			if op != tape.Add {
				r.fail("operator o%d has no operands", code)
			}
			return r.tape.Zero(), true
		}
	} else if code == ifOpcode {
		o = operation{choice: true, need: 3}
	} else if code == piecewiseOpcode {
		return r.readPiecewise(), true
	} else if name, ok := unsupportedOps[code]; ok {
		r.fail("%s uses the operator %q (o%d), which is not supported", r.owner(), name, code)
	} else {
		r.fail("%s uses the unknown operator o%d", r.owner(), code)
	}
	r.pending = append(r.pending, o)
	return 0, false
}

func (r *reader) readConstant(key byte) float64 {
	switch key {
	case 'n':
		return r.number()
	case 's':
		return float64(r.short())
	case 'l':
		return float64(r.integer32())
	}
	r.fail("unexpected %q in the expression of %s", key, r.owner())
	return 0
}

// readVariable reads the index of a variable, which may be a defined one.
func (r *reader) readVariable() tape.Node {
	j := r.integer()
	if 0 <= j && j < r.variables {
		return tape.Node(j)
	}
	x, ok := r.definitions[j]
	if !ok {
		r.fail("%s uses variable %d, which is neither one of the %d in the header nor defined earlier", r.owner(), j, r.variables)
	}
	return x
}

// readPiecewise reads slopes and breakpoints in turn, then their argument.
func (r *reader) readPiecewise() tape.Node {
	r.next()
	n := r.count()
	r.within(n, min(r.limits.Nonzeros, maxCount/32), "slopes")
	var slopes, breaks []float64
	for len(slopes) < n && r.next() {
		if c := r.readConstant(r.key()); len(slopes) == len(breaks) {
			slopes = append(slopes, c)
		} else {
			breaks = append(breaks, c)
		}
	}
	if n == 0 || !slices.IsSorted(breaks) {
		r.fail("a piecewise-linear term of %s needs slopes, and breakpoints in increasing order", r.owner())
	}
	r.next()
	var x tape.Node
	if key := r.key(); key == 'v' {
		x = r.readVariable()
	} else {
		x = r.tape.Constant(r.readConstant(key))
	}
	if r.err != nil {
		return r.tape.Zero()
	}
	return r.tape.Piecewise(x, slopes, breaks)
}

// owner names what the expression being read belongs to.
func (r *reader) owner() string {
	switch r.segment {
	case 'C':
		return "row " + r.names.Row(r.subject)
	case 'O':
		return "objective " + r.objectiveName(r.subject)
	}
	return fmt.Sprintf("defined variable v%d", r.subject)
}
