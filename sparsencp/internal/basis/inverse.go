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
	// position is that of each unit variable, or none. nonbasic lists the latter.
	position, nonbasic []int
	// y is the result of Column. It and the columns end in zeros, beyond the order.
	columns, y []float64
}

// Reset makes the basis that of the unit variables.
func (b *Inverse) Reset(m *csr.Matrix) {
	n := m.Rows
	m.TransposeTo(&b.transposed)
	b.Variable, b.position, b.nonbasic = vec.Resize(b.Variable, n), vec.Resize(b.position, n), b.nonbasic[:0]
	const lanes = 4 // Whole vectors spare the kernels their scalar ends.
	stride := (n + lanes - 1) / lanes * lanes
	b.columns, b.y = vec.Resize(b.columns, n*stride), vec.Resize(b.y, stride)
	for i := range n {
		b.Variable[i], b.position[i] = i, i
	}
}

func (b *Inverse) column(i int) []float64 { return b.columns[i*len(b.y):][:len(b.y)] }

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
			if position := b.position[i]; position != none {
				b.y[position] -= val[k]
			} else {
				vec.Axpy(b.y, -val[k], b.column(i))
			}
		}
	}
	return b.y[:n]
}

// AddNonbasic adds to dst the inverse times r, with r taken as zero where the unit variable is basic.
func (b *Inverse) AddNonbasic(dst, r []float64) {
	for _, i := range b.nonbasic {
		vec.Axpy(dst, r[i], b.column(i)[:len(dst)])
	}
}

// Replace puts a variable at a position. The latest Column must have been its own.
func (b *Inverse) Replace(position, variable int) {
	n, y, leaving := len(b.Variable), b.y, b.Variable[position]
	b.Variable[position] = variable
	if variable < n {
		k, last := slices.Index(b.nonbasic, variable), len(b.nonbasic)-1
		b.position[variable], b.nonbasic[k], b.nonbasic = position, b.nonbasic[last], b.nonbasic[:last]
	}
	inverse := 1 / y[position]
	for _, i := range b.nonbasic {
		column := b.column(i)
		if factor := column[position] * inverse; factor != 0 {
			vec.Axpy(column, -factor, y)
			column[position] = factor
		}
	}
	if leaving < n {
		column := b.column(leaving)
		vec.Scale(column, -inverse, y)
		column[position], b.position[leaving], b.nonbasic = inverse, none, append(b.nonbasic, leaving)
	}
}
