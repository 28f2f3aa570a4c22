package bsr

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// A Row is a list of blocks whose columns lie Stride apart in Val, with room for MaxSize more after the last.
type Row struct {
	Col    []int32
	Val    []float32
	Stride int
}

// Weights returns row i as a factor for Accumulator.Multiply.
func (m *Matrix) Weights(i int) Row {
	col, val := m.Row(i)
	return Row{col, val, m.Height}
}

// An Accumulator multiplies rows by a matrix, in time proportional to the blocks that meet.
type Accumulator struct {
	// Row is the latest product. Its Stride is MaxSize.
	Row
	place []int32 // of each column in Row, or -1
	width int
}

// Multiply sets s.Row to weights·m.
func (s *Accumulator) Multiply(weights Row, m *Matrix) {
	for _, j := range s.Col {
		s.place[j] = -1
	}
	clear(s.Val)
	if len(s.place) < m.Cols {
		s.place = slices.Repeat([]int32{-1}, m.Cols)
	}
	most := 1
	for _, i := range weights.Col {
		most += int(m.Start[i+1] - m.Start[i])
	}
	// All of Val's storage is zero here.
	s.Col, s.Val = vec.Resize(s.Col, most), vec.Resize(s.Val, most*m.Width*MaxSize)
	n := multiply(s, weights, m)
	s.Row, s.width = Row{s.Col[:n], s.Val[:n*m.Width*MaxSize], MaxSize}, m.Width
}

func multiplyGo(s *Accumulator, weights Row, m *Matrix) (n int) {
	for k, i := range weights.Col {
		w := weights.Val[k*m.Height*weights.Stride:]
		for p := m.Start[i]; p < m.Start[i+1]; p++ {
			j := m.Col[p]
			if s.place[j] < 0 {
				s.place[j], s.Col[n] = int32(n), j
				n++
			}
			for c := range m.Width {
				sum := s.Val[(int(s.place[j])*m.Width+c)*MaxSize:][:weights.Stride]
				addProduct(sum, w, 1, m.Block(p)[c*m.Height:][:m.Height])
			}
		}
	}
	return n
}

// Column returns column c of the product's block in column j of the matrix.
func (s *Accumulator) Column(j int32, c int) []float32 {
	return s.Val[(int(s.place[j])*s.width+c)*MaxSize:][:MaxSize]
}

// CopyTo sets block, which has the given height, to the product's in column j.
func (s *Accumulator) CopyTo(block []float32, height int, j int32) {
	for c := range s.width {
		copy(block[c*height:][:height], s.Column(j, c))
	}
}
