package dense

// The blocking follows Goto and van de Geijn, "Anatomy of high-performance
// matrix multiplication" (2008): a packed block of A stays in the second-level
// cache while strips of B pass through the first.
const (
	blockDepth = 256
	blockCols  = 2048
	// packedCols is the number of columns of a transposed B packed at a time.
	packedCols = 64
)

// product is the task C -= A·B, or C -= A·D·Aᵀ, cut into blocks of C.
type product struct {
	engine     *Engine
	c, a, b    Matrix
	symmetric  bool // b holds D on its diagonal, and only C's lower part matters
	rows, cols int  // of a block
}

// SubProduct sets C -= A·B.
func (e *Engine) SubProduct(c, a, b Matrix) {
	p := &e.product
	p.engine, p.c, p.a, p.b, p.symmetric = e, c, a, b, false
	p.run()
}

// subSymmetric sets C -= A·D·Aᵀ in the columns that C has, on and below the
// diagonal, where D is the diagonal of d. It spoils entries above the diagonal.
func (e *Engine) subSymmetric(c, a, d Matrix) {
	p := &e.product
	p.engine, p.c, p.a, p.b, p.symmetric = e, c, a, d, true
	p.run()
}

func (p *product) run() {
	e, m, n, k := p.engine, p.c.Rows, p.c.Cols, p.a.Cols
	if m == 0 || n == 0 || k == 0 {
		return
	}
	threads := e.threadsFor(2 * float64(m) * float64(n) * float64(k))
	p.rows, p.cols = active.blockRows(), blockCols
	if threads > 1 {
		// A few blocks a thread even out their loads.
		tile := 3 * active.width()
		p.rows = min(p.rows, max(4*tile, ceilDiv(m, 4*threads*tile)*tile))
		p.cols = min(p.cols, roundUp(ceilDiv(n, ceilDiv(4*threads, ceilDiv(m, p.rows))), packedCols))
	}
	e.reserve((roundUp(min(m, p.rows), strip) + roundUp(min(n, packedCols), strip)) * (min(k, blockDepth) | 1))
	if m <= p.rows && n <= p.cols {
		p.block(0, m, 0, n, e.buffers[0])
		return
	}
	e.pool.For(ceilDiv(m, p.rows)*ceilDiv(n, p.cols), p)
}

// Run takes the blocks from the bottom up, as a triangle's longest rows are there.
func (p *product) Run(block, worker int) {
	across := ceilDiv(p.c.Cols, p.cols)
	i := (ceilDiv(p.c.Rows, p.rows) - 1 - block/across) * p.rows
	j := block % across * p.cols
	p.block(i, min(i+p.rows, p.c.Rows), j, min(j+p.cols, p.c.Cols), p.engine.buffers[worker])
}

func (p *product) block(top, bottom, left, right int, buffer []float64) {
	for lo := 0; lo < p.a.Cols && p.engine.interruption(p.a.Cols) == nil; lo += blockDepth {
		depth := min(blockDepth, p.a.Cols-lo)
		if p.symmetric {
			p.symmetricPass(top, bottom, left, min(right, bottom), lo, depth, buffer)
		} else {
			p.generalPass(top, bottom, left, right, lo, depth, buffer)
		}
	}
}

// one is the diagonal of the identity, to be read with a stride of zero.
var one = []float64{1}

// generalPass subtracts the terms lo to lo+k-1. The columns of B are read in place.
func (p *product) generalPass(top, bottom, left, right, lo, k int, buffer []float64) {
	m, w := bottom-top, active.width()
	pack(m, k, p.a.from(top, lo), p.a.Stride, one, 0, buffer)
	for j := left; j < right; j += w {
		n, b, stride := min(w, right-j), p.b.from(lo, j), p.b.Stride
		if n < w {
			// The kernel reads a full strip, which B lacks here.
			spare := buffer[roundUp(m, w)*(k|1):]
			Copy(Over(spare, k, n), Matrix{k, n, stride, b})
			b, stride = spare, k
		}
		multiply(m, n, k, buffer, b, 1, stride, p.c.from(top, j), p.c.Stride)
	}
}

// symmetricPass subtracts the terms lo to lo+k-1, starting each strip at the diagonal.
func (p *product) symmetricPass(top, bottom, left, right, lo, k int, buffer []float64) {
	if left >= right {
		return
	}
	w := active.width()
	pack(bottom-top, k, p.a.from(top, lo), p.a.Stride, p.b.from(lo, lo), p.b.Stride+1, buffer)
	b := buffer[roundUp(bottom-top, w)*(k|1):]
	for first := left; first < right; first += packedCols {
		end := min(first+packedCols, right)
		pack(end-first, k, p.a.from(first, lo), p.a.Stride, one, 0, b)
		for j := first; j < end; j += w {
			i := max(top, j)
			multiply(bottom-i, min(w, end-j), k, buffer[(i-top)*(k|1):], b[(j-first)*(k|1):], w, 1, p.c.from(i, j), p.c.Stride)
		}
	}
}
