package parallel

import "math/bits"

// A Sweep is an order of the rows of a matrix in which threads can share a Gauss-Seidel sweep. The rows are cut into
// chunks, and the chunks of one colour are not coupled. A matrix with a narrow band needs two colours.
type Sweep struct {
	rows int
	// A chunk has 1<<shift rows.
	shift  int
	color  [maxChunks]uint8
	colors int
}

// maxChunks is the width of a mask.
const maxChunks = 64

// PlanSweep colours the chunks of a matrix in compressed rows, each of whose entries takes the given work.
func PlanSweep[I int | int32](w Workers, s *Sweep, start, col []I, work int) {
	const workPerChunk = 1 << 18
	rows := len(start) - 1
	chunks := int(min(maxChunks, max(1, int64(len(col))*int64(work)/workPerChunk)))
	if 4*int64(len(col)) > int64(rows)*int64(rows) {
		chunks = 1 // In a dense matrix all are coupled.
	}
	*s = Sweep{rows: rows, shift: bits.Len(uint(max(rows-1, 0) / chunks)), colors: 1}
	if s.chunks() < 2 {
		return
	}
	var coupled [maxChunks]uint64
	Each(w, s.chunks(), func(chunk, _ int) {
		var mask uint64
		lo, hi := s.bounds(chunk)
		for _, j := range col[start[lo]:start[hi]] {
			mask |= 1 << (uint(j) >> (s.shift & 63) & 63)
		}
		coupled[chunk] = mask
	})
	for chunk := range s.chunks() {
		var taken uint64
		for other := range chunk {
			if (coupled[chunk]>>other|coupled[other]>>chunk)&1 != 0 {
				taken |= 1 << s.color[other]
			}
		}
		s.color[chunk] = uint8(bits.TrailingZeros64(^taken))
		s.colors = max(s.colors, int(s.color[chunk])+1)
	}
}

func (s *Sweep) chunks() int { return (s.rows + 1<<s.shift - 1) >> s.shift }

func (s *Sweep) bounds(chunk int) (lo, hi int) {
	return chunk << s.shift, min((chunk+1)<<s.shift, s.rows)
}

// Before reports whether a forward sweep meets row i before a row j that it is coupled to.
func (s *Sweep) Before(i, j int) bool {
	if a, b := s.color[i>>s.shift], s.color[j>>s.shift]; a != b {
		return a < b
	}
	return i < j
}

// RunSweep calls body on each chunk, colour by colour. In a backward sweep, body must take its rows backwards too.
func RunSweep[A any](w Workers, s *Sweep, backward bool, arg A, body func(arg A, lo, hi int)) {
	for k := range s.colors {
		p := phase[A]{s, uint8(k), arg, body}
		if backward {
			p.own = uint8(s.colors - 1 - k)
		}
		if s.chunks() == s.colors { // Each colour is one chunk.
			w.Threads = 1
		}
		Ranges(w, s.chunks(), 1, p, phase[A].run)
	}
}

// A phase is the part of a sweep in one colour.
type phase[A any] struct {
	*Sweep
	own  uint8
	arg  A
	body func(arg A, lo, hi int)
}

func (p phase[A]) run(first, end int) {
	for chunk := first; chunk < end; chunk++ {
		if p.color[chunk] == p.own {
			lo, hi := p.bounds(chunk)
			p.body(p.arg, lo, hi)
		}
	}
}
