// Package bsr holds single-precision matrices in block sparse row form, and their kernels.
//
// A vector has one part for each block row or column, padded to Lanes of its size. The padding may hold anything.
package bsr

import (
	"slices"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// MaxSize is the most rows or columns of a block: the lanes of one register.
const MaxSize = 8

// Lanes returns the room that a vector has for a part of the given size.
func Lanes(size int) int { return (size + 3) &^ 3 }

// A Matrix has Rows × Cols blocks of Height × Width. Row i holds the blocks Start[i] to
// Start[i+1]-1, in any order. Each is stored by columns.
type Matrix struct {
	Rows, Cols, Height, Width int
	Start, Col                []int32
	// Val has room for MaxSize more, since the kernels read whole registers.
	Val []float32
}

// Reset empties m, to be filled by Append and EndRow, with room for that many blocks.
func (m *Matrix) Reset(rows, cols, height, width, room int) {
	*m = Matrix{rows, cols, height, width, vec.Resize(m.Start, rows+1)[:1], vec.Resize(m.Col, room)[:0], vec.Resize(m.Val, room*height*width+MaxSize)[:0]}
	m.Start[0] = 0
}

// Append adds a block of zeros to the open row, and returns it.
func (m *Matrix) Append(col int32) []float32 {
	first, size := len(m.Val), m.Height*m.Width
	m.Col, m.Val = append(m.Col, col), slices.Grow(m.Val, size+MaxSize)[:first+size]
	clear(m.Val[first:])
	return m.Val[first:]
}

// EndRow closes the open row.
func (m *Matrix) EndRow() { m.Start = append(m.Start, int32(len(m.Col))) }

// Block returns the values of the block in place p.
func (m *Matrix) Block(p int32) []float32 {
	size := m.Height * m.Width
	return m.Val[int(p)*size:][:size]
}

// Row returns the columns of row i, and the values of its blocks.
func (m *Matrix) Row(i int) (col []int32, val []float32) {
	lo, hi, size := int(m.Start[i]), int(m.Start[i+1]), m.Height*m.Width
	return m.Col[lo:hi], m.Val[lo*size : hi*size]
}

// Swap exchanges the places of two blocks in one row.
func (m *Matrix) Swap(p, q int32) {
	m.Col[p], m.Col[q] = m.Col[q], m.Col[p]
	a, b := m.Block(p), m.Block(q)
	for k := range a {
		a[k], b[k] = b[k], a[k]
	}
}

// Arrays implements parallel.Compressed.
func (m *Matrix) Arrays() (start, col *[]int32, val *[]float32) { return &m.Start, &m.Col, &m.Val }

// Fill completes m, which is freshly Reset, as parallel.Fill does. appendRow appends the blocks of row i.
func (m *Matrix) Fill(w parallel.Workers, appendRow func(dst *Matrix, i, worker int)) {
	const rowsPerPart = 128
	parallel.Fill(w, m, m.Rows, rowsPerPart, m, func(_, dst *Matrix, lo, hi, worker int) {
		for i := lo; i < hi; i++ {
			appendRow(dst, i, worker)
			dst.EndRow()
		}
	})
}

func (m *Matrix) resize(blocks int) {
	entries := blocks * m.Height * m.Width
	m.Col, m.Val = vec.Resize(m.Col, blocks), vec.Resize(m.Val, entries+MaxSize)[:entries]
}

// TransposeTo sets t = Mᵀ.
func (m *Matrix) TransposeTo(t *Matrix) {
	t.Reset(m.Cols, m.Rows, m.Width, m.Height, len(m.Col))
	t.resize(len(m.Col))
	// Counts sit two places up, so that filling moves each row's start into place.
	start := vec.Resize(t.Start, m.Cols+2)
	clear(start)
	for _, j := range m.Col {
		start[j+2]++
	}
	for j := range m.Cols {
		start[j+2] += start[j+1]
	}
	for i := range m.Rows {
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			q := &start[m.Col[p]+1]
			from, to := m.Block(p), t.Block(*q)
			for c := range m.Width {
				for r := range m.Height {
					to[r*m.Width+c] = from[c*m.Height+r]
				}
			}
			t.Col[*q] = int32(i)
			*q++
		}
	}
	t.Start = start[:m.Cols+1]
}
