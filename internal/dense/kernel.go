package dense

// An instructionSet selects the kernels.
type instructionSet int

const (
	plainGo instructionSet = iota
	avx2
	avx512
)

// active is the best instruction set of this processor. Only tests change it.
var active = detect()

// width is the number of rows in a sliver of a packed matrix, and of columns in
// a strip of a product.
func (s instructionSet) width() int {
	if s == avx512 {
		return 8
	}
	return 4
}

// blockRows fits a packed block into the usual second-level cache.
func (s instructionSet) blockRows() int {
	if s == avx512 {
		return 240
	}
	return 120
}

// packGo stores the m×k matrix A·diag(d) as slivers of four rows, padded with
// zeros. A sliver holds its columns one after the other, and has room for k|1 of
// them: an odd length keeps slivers from competing for the same cache sets.
func packGo(m, k int, a []float64, aStride int, d []float64, dStride int, packed []float64) {
	for j := range k {
		col, scale := a[j*aStride:][:m], d[j*dStride]
		for i := 0; i < m; i += 4 {
			var v [4]float64
			for t, x := range col[i:min(i+4, m)] {
				v[t] = x * scale
			}
			*(*[4]float64)(packed[i*(k|1)+4*j:]) = v
		}
	}
}

// multiplyGo sets C -= A·B for a packed m×k matrix A and a strip B, whose entry
// (p, j) is b[p*down+j*across]. It may read a full strip, but C has n columns.
func multiplyGo(m, n, k int, packed, b []float64, down, across int, c []float64, cStride int) {
	for i := 0; i < m; i += 4 {
		for j := 0; j < n; j += 2 {
			var s0, s1, s2, s3, t0, t1, t2, t3 float64
			q := j * across
			for a := packed[i*(k|1):][:4*k]; len(a) >= 4; a = a[4:] {
				x, y := b[q], b[q+across]
				s0, t0 = s0+a[0]*x, t0+a[0]*y
				s1, t1 = s1+a[1]*x, t1+a[1]*y
				s2, t2 = s2+a[2]*x, t2+a[2]*y
				s3, t3 = s3+a[3]*x, t3+a[3]*y
				q += down
			}
			sums := [2][4]float64{{s0, s1, s2, s3}, {t0, t1, t2, t3}}
			for col := range min(2, n-j) {
				for row := range min(4, m-i) {
					c[i+row+(j+col)*cStride] -= sums[col][row]
				}
			}
		}
	}
}

// eliminateGo scales the first of the n+1 columns of A, then subtracts it from
// the others, times w[0], w[wStride] and so on.
func eliminateGo(m, n int, a []float64, aStride int, scale float64, w []float64, wStride int) {
	if m == 0 {
		return
	}
	x := a[:m]
	for i := range x {
		x[i] *= scale
	}
	for j := range n {
		SubScaled(a[(j+1)*aStride:], w[j*wStride], x)
	}
}

// subMulVecGo sets y -= A·x.
func subMulVecGo(y, a []float64, aStride int, x []float64) {
	for j, v := range x {
		SubScaled(y, v, a[j*aStride:][:len(y)])
	}
}

// subMulTransVecGo sets y -= Aᵀ·x.
func subMulTransVecGo(y, a []float64, aStride int, x []float64) {
	for j := range y {
		y[j] -= dot(x, a[j*aStride:])
	}
}

// SubScaled sets y -= alpha·x, over the length of x. It is inlined, for an x too short to pay for a call.
func SubScaled(y []float64, alpha float64, x []float64) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] -= alpha * v
	}
}

// dot returns xᵀy, over the length of x.
func dot(x, y []float64) (sum float64) {
	y = y[:len(x)]
	for i, v := range x {
		sum += v * y[i]
	}
	return sum
}

// solveStripGo sets B = L⁻¹·B, for a unit lower triangle of order k ≤ strip and n columns.
func solveStripGo(k, n int, l []float64, lStride int, b []float64, bStride int) {
	for j := range n {
		x := b[j*bStride:][:k]
		for i := range k - 1 {
			SubScaled(x[i+1:], x[i], l[i*lStride+i+1:i*lStride+k])
		}
	}
}
