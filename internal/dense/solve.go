package dense

// SubMulVec sets y -= A·x.
func SubMulVec(y []float64, a *Matrix, x []float64) {
	for lo := 0; lo < a.Cols; lo += strip {
		subMulVec(y[:a.Rows], a.from(0, lo), a.Stride, x[lo:min(lo+strip, a.Cols)])
	}
}

// SubMulTransVec sets y -= Aᵀ·x.
func SubMulTransVec(y []float64, a *Matrix, x []float64) {
	subMulTransVec(y[:a.Cols], a.Data, a.Stride, x[:a.Rows])
}

// SolveLower sets x = L⁻¹·x. L is the unit lower triangular matrix of order
// l.Rows whose leading columns are below the diagonal of l, and whose others are
// the identity's.
func SolveLower(l *Matrix, x []float64) {
	x = x[:l.Rows]
	for lo := 0; lo < l.Cols; lo += strip {
		hi := min(lo+strip, l.Cols)
		solveStrip(hi-lo, 1, l.from(lo, lo), l.Stride, x[lo:hi], 0)
		subMulVec(x[hi:], l.from(hi, lo), l.Stride, x[lo:hi])
	}
}

// SolveLowerTrans sets x = L⁻ᵀ·x, with L as in SolveLower.
func SolveLowerTrans(l *Matrix, x []float64) {
	x = x[:l.Rows]
	for hi := l.Cols; hi > 0; hi -= strip {
		lo := max(hi-strip, 0)
		subMulTransVec(x[lo:hi], l.from(hi, lo), l.Stride, x[hi:])
		// By rows of L, so that no sum waits for the one before it.
		for i := hi - 1; i > lo; i-- {
			v, p := x[i], i+lo*l.Stride
			for j := lo; j < i; j++ {
				x[j] -= v * l.Data[p]
				p += l.Stride
			}
		}
	}
}

// SolveDiagonal divides the leading components of x by the diagonal of d.
func SolveDiagonal(d *Matrix, x []float64) {
	for j := range x[:d.Cols] {
		x[j] /= d.Data[j*(d.Stride+1)]
	}
}

// SolveUpper sets the first u.Cols components of x to U⁻¹ times them, where U is
// the upper triangle of u.
func SolveUpper(u *Matrix, x []float64) {
	for hi := u.Cols; hi > 0; hi -= strip {
		lo := max(hi-strip, 0)
		for j := hi - 1; j >= lo; j-- {
			col := u.Data[j*u.Stride:]
			x[j] /= col[j]
			SubScaled(x[lo:], x[j], col[lo:j])
		}
		subMulVec(x[:lo], u.from(0, lo), u.Stride, x[lo:hi])
	}
}

// SolveUpperTrans is SolveUpper for Uᵀ.
func SolveUpperTrans(u *Matrix, x []float64) {
	for lo := 0; lo < u.Cols; lo += strip {
		hi := min(lo+strip, u.Cols)
		subMulTransVec(x[lo:hi], u.from(0, lo), u.Stride, x[:lo])
		for j := lo; j < hi; j++ {
			col := u.Data[j*u.Stride:]
			x[j] = (x[j] - dot(x[lo:j], col[lo:])) / col[j]
		}
	}
}
