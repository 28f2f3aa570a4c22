//go:build !purego

package bsr

import "github.com/sparsencp/ncp/internal/vec"

func subtract(s *Subtraction, first, count, step int) {
	if m := s.M; vec.AVX2 {
		// The kernel fetches the values of a row some 4 KB on, since it skips parts and may run backwards.
		perRow := 1 + len(m.Val)/m.Rows
		ahead := step * perRow * (1 + 1024/perRow)
		subtractAVX2(s.Dst, s.B, s.X, s.Inverse, s.From, s.To, m.Col, m.Val, m.Height, m.Width, Lanes(m.Height), first, count, step, ahead)
	} else {
		subtractGo(s, first, count, step)
	}
}

func multiply(s *Accumulator, weights Row, m *Matrix) int {
	if vec.AVX2 {
		return multiplyAVX2(s.Val, s.place, s.Col, weights.Col, weights.Val, weights.Stride, m.Start, m.Col, m.Val, m.Height, m.Width)
	}
	return multiplyGo(s, weights, m)
}

//go:noescape
func subtractAVX2(dst, b, x, inverse []float32, from, to, col []int32, val []float32, height, width, lanes, first, count, step, ahead int)

//go:noescape
func multiplyAVX2(sum []float32, place, listed, rows []int32, weights []float32, stride int, start, col []int32, val []float32, height, width int) int
