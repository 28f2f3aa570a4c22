package bsr

// A Subtraction is Dst = Inverse·(B − M·X), taken one block row at a time.
// With Dst as X it is a Gauss-Seidel sweep.
type Subtraction struct {
	M *Matrix
	// From and To bound the blocks of each row that take part.
	From, To []int32
	// A nil B is zero.
	Dst, B, X []float32
	// Inverse holds a square block for each row, and MaxSize more numbers. It needs square blocks in M. Nil is the identity.
	Inverse []float32
	// Backward takes the last row first.
	Backward bool
}

// Whole returns the subtraction dst = b − M·x.
func (m *Matrix) Whole(dst, b, x []float32) Subtraction {
	return Subtraction{M: m, From: m.Start, To: m.Start[1:], Dst: dst, B: b, X: x}
}

// Rows does rows lo to hi-1.
func (s Subtraction) Rows(lo, hi int) {
	if lo == hi {
		return
	}
	first, step := lo, 1
	if s.Backward {
		first, step = hi-1, -1
	}
	subtract(&s, first, hi-lo, step)
}

func subtractGo(s *Subtraction, first, count, step int) {
	m := s.M
	height, width := m.Height, m.Width
	for i := first; count > 0; i, count = i+step, count-1 {
		var room [MaxSize]float32
		sum := room[:height]
		if s.B != nil {
			copy(sum, s.B[i*Lanes(height):])
		}
		for p := s.From[i]; p < s.To[i]; p++ {
			addProduct(sum, m.Block(p), -1, s.X[int(m.Col[p])*Lanes(width):][:width])
		}
		dst := s.Dst[i*Lanes(height):][:height]
		if s.Inverse == nil {
			copy(dst, sum)
			continue
		}
		clear(dst)
		addProduct(dst, s.Inverse[i*height*height:], 1, sum)
	}
}

// addProduct adds sign·block·x to sum.
func addProduct(sum, block []float32, sign float32, x []float32) {
	for c, v := range x {
		for r, entry := range block[c*len(sum):][:len(sum)] {
			sum[r] += entry * (sign * v)
		}
	}
}
