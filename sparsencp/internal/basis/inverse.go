package basis

import (
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// Inverse is the explicit inverse of a small basis of [I −M]. Variable i < n has the unit column i, and variable n+j has
// column j of −M. Only the columns of the inverse whose unit variable is not basic are stored, since the others are unit vectors.
// The zero value is ready for Reset, and keeps its storage from one use to the next.
type Inverse struct {
	// Variable holds the variable at each position.
	Variable []int

	transposed csr.Matrix
	// position is that of each unit variable that is basic. Any other has ^k there, and its column is stored[k].
	position []int
	stored   []storedColumn
	// y is the result of Column. It and the columns end in zeros, beyond the order.
	y []float64
}

type storedColumn struct {
	variable int
	val      []float64
}

// Reset makes the basis that of the unit variables.
func (b *Inverse) Reset(m *csr.Matrix) {
	n := m.Rows
	m.TransposeTo(&b.transposed)
	b.Variable, b.position, b.stored = vec.Resize(b.Variable, n), vec.Resize(b.position, n), b.stored[:0]
	const lanes = 4 // Whole vectors spare the kernels their scalar ends.
	b.y = vec.Resize(b.y, (n+lanes-1)/lanes*lanes)
	for i := range n {
		b.Variable[i], b.position[i] = i, i
	}
}

func (b *Inverse) column(i int) []float64 { return b.stored[^b.position[i]].val }

// Column returns the inverse times the column of a variable that is not basic. Variable 2n has zeros, for the caller to fill in.
// The result is valid until the next call.
func (b *Inverse) Column(variable int) []float64 {
	n := len(b.Variable)
	if variable < n {
		copy(b.y, b.column(variable))
		return b.y[:n]
	}
	clear(b.y)
	if variable < 2*n {
		rows, val := b.transposed.Row(variable - n)
		for k, i := range rows {
			if position := b.position[i]; position >= 0 {
				b.y[position] -= val[k]
			} else {
				vec.Axpy(b.y, -val[k], b.column(i))
			}
		}
	}
	return b.y[:n]
}

// Stored returns the number of columns that a Replace updates.
func (b *Inverse) Stored() int { return len(b.stored) }

// AddNonbasic adds to dst the inverse times r, with r taken as zero where the unit variable is basic.
func (b *Inverse) AddNonbasic(dst, r []float64) {
	for _, c := range b.stored {
		vec.Axpy(dst, r[c.variable], c.val[:len(dst)])
	}
}

// Replace puts a variable at a position. The latest Column must have been its own.
func (b *Inverse) Replace(position, variable int) {
	n, y, leaving := len(b.Variable), b.y, b.Variable[position]
	b.Variable[position] = variable
	if variable < n {
		k, last := ^b.position[variable], len(b.stored)-1
		b.stored[k], b.stored[last] = b.stored[last], b.stored[k]
		b.position[b.stored[k].variable] = ^k
		b.position[variable], b.stored = position, b.stored[:last]
	}
	inverse := 1 / y[position]
	for _, c := range b.stored {
		if factor := c.val[position] * inverse; factor != 0 {
			vec.Axpy(c.val, -factor, y)
			c.val[position] = factor
		}
	}
	if leaving < n {
		k := len(b.stored)
		b.stored, b.position[leaving] = slices.Grow(b.stored, 1)[:k+1], ^k
		c := &b.stored[k]
		c.variable, c.val = leaving, vec.Resize(c.val, len(y))
		vec.Scale(c.val, -inverse, y)
		c.val[position] = inverse
	}
}
