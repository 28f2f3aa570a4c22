// Package dense holds the dense kernels of the direct solvers: a packed matrix
// product, and the factorizations and triangular solves built on it.
//
// On amd64 the innermost loops are AVX2 or AVX-512 assembly, chosen at run
// time; the build tag purego and other architectures get plain Go. The order of
// the operations on an entry never depends on the number of threads.
package dense

// Matrix is a view of storage by columns: entry (i, j) is Data[i+j*Stride].
type Matrix struct {
	Rows, Cols, Stride int
	Data               []float64
}

// Over returns the matrix whose columns lie one after the other in data.
func Over(data []float64, rows, cols int) Matrix { return Matrix{rows, cols, rows, data} }

// View returns the block of a whose first entry is (i, j).
func (a *Matrix) View(i, j, rows, cols int) Matrix {
	return Matrix{rows, cols, a.Stride, a.from(i, j)}
}

// Col returns column j.
func (a *Matrix) Col(j int) []float64 { return a.Data[j*a.Stride:][:a.Rows] }

// from returns the storage from entry (i, j) on, which may be past the last.
func (a *Matrix) from(i, j int) []float64 { return a.Data[min(i+j*a.Stride, len(a.Data)):] }

// Copy sets dst = src.
func Copy(dst, src Matrix) {
	for j := range src.Cols {
		copy(dst.Col(j), src.Col(j))
	}
}

// Transpose sets dst = srcᵀ.
func Transpose(dst, src Matrix) {
	for lo := 0; lo < src.Rows; lo += strip {
		hi := min(lo+strip, src.Rows)
		for j := range src.Cols {
			p := j + lo*dst.Stride
			for _, v := range src.Data[j*src.Stride+lo : j*src.Stride+hi] {
				dst.Data[p] = v
				p += dst.Stride
			}
		}
	}
}
