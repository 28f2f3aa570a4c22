package precond

import (
	"math"
	"math/bits"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
)

// split stores L, D and U. It returns a row that single precision cannot hold, or -1.
func (l *level) split(threads *pool, a *csr.Matrix, symmetric bool) (unfit int) {
	l.lower.Reset(l.end(), len(l.x))
	l.upper.Reset(l.end(), len(l.x))
	l.replaced = 0
	return l.splitSlices(threads, a, symmetric, true)
}

// resplit is split for only the slices whose rows have changed.
func (l *level) resplit(threads *pool, a *csr.Matrix, symmetric bool) (unfit int) {
	l.takeDigest(threads, a)
	for s, h := range l.digest {
		if h != l.former[s] {
			l.replaced++
		}
	}
	if 2*l.replaced > l.end()-l.colors[0] {
		return l.split(threads, a, symmetric) // which takes back the room of replaced slices
	}
	return l.splitSlices(threads, a, symmetric, false)
}

// takeDigest hashes the rows of each slice into digest, and keeps the hashes it
// had in former. A collision would leave a slice stale, which only costs iterations.
func (l *level) takeDigest(threads *pool, a *csr.Matrix) {
	l.digest, l.former = l.former, l.digest
	l.job = job{level: l, a: a}
	parallel.Ranges(threads.Workers, a.Rows, a.Grain(), &l.job, (*job).hashRows)
	l.job.a = nil
	for s := range l.digest {
		h := l.hash[s*lanes:][:lanes]
		l.digest[s] = h[0] + h[1] + h[2] + h[3] + h[4] + h[5] + h[6] + h[7]
	}
}

func (j *job) hashRows(lo, hi int) {
	col, val, k := j.a.Col, j.a.Val[:len(j.a.Col)], j.a.Start[lo]
	for i := lo; i < hi; i++ {
		h := uint64(i) + 1
		for end := j.a.Start[i+1]; k < end; k++ {
			h = bits.RotateLeft64((h+uint64(col[k])^math.Float64bits(val[k]))*0x9e3779b97f4a7c15, 29)
		}
		if s := j.slot[i]; s != 0 {
			j.hash[s] = uint32(h ^ h>>32)
		}
	}
}

func (l *level) splitSlices(threads *pool, a *csr.Matrix, symmetric, all bool) (unfit int) {
	l.job = job{level: l, pool: threads, a: a, symmetric: symmetric, all: all, panel: (*job).splitPanel}
	unfit = l.job.run(l.lower.Panels())
	l.uncoupled = l.upper.Empty(l.colors[len(l.colors)-2], l.end())
	return unfit
}

func (j *job) splitPanel(b *builders, index int) {
	first, end := b.lower.Begin(&j.lower, index, j.all)
	b.upper.Begin(&j.upper, index, j.all)
	for c, hi := range j.colors[1:] {
		lo := j.colors[c]
		for s := max(lo, first); s < min(hi, end); s++ {
			if !j.all && j.digest[s] == j.former[s] {
				continue
			}
			for _, i := range j.row[s*lanes:][:lanes] {
				if i >= 0 && !j.splitRow(b, j.a, int(i), int32(lo*lanes), int32(hi*lanes), j.symmetric) {
					b.unfit = max(b.unfit, int(i)+1)
				}
			}
			b.lower.Store(s)
			b.upper.Store(s)
		}
	}
	b.lower.End()
	b.upper.End()
}

// splitRow adds row i, whose colour has slots first to end-1, to the open slices.
func (l *level) splitRow(b *builders, a *csr.Matrix, i int, first, end int32, symmetric bool) (fits bool) {
	col, val := a.Row(i)
	b.lower.Reserve(len(col))
	b.upper.Reserve(len(col) + 1)
	slot, scale := l.slot, l.scale[:len(l.slot)]
	own, left := slot[i], scale[i]
	var diagonal, sum, sameColor float64
	for k, j := range col {
		s, v := slot[j], val[k]*left*scale[j]
		switch {
		case s == own:
			diagonal = v
			continue
		case s >= end:
			b.upper.Add(int(own), s, float32(v))
		case s == 0:
			continue
		case s < first:
			b.lower.Add(int(own), s, float32(v))
		case v != 0:
			b.upper.Add(int(own), s, float32(v))
			sameColor += math.Abs(v)
		}
		sum += math.Abs(v)
	}
	// Rows of one colour are relaxed together, which converges if their couplings are
	// added to the pivot (Baker, Falgout, Kolev and Yang, 2011). Without symmetry or a
	// sound diagonal, a sweep is stable only if the pivot nearly dominates.
	const dominance = 0.75
	size := math.Abs(diagonal)
	pivot := size + sameColor
	if pivot < dominance*sum && (!symmetric || size*float64(len(col)) < sum) {
		pivot = dominance * sum
	}
	if pivot == 0 {
		pivot = 1
	}
	fits = pivot > 1e-18 && pivot < 1e30
	if diagonal < 0 {
		pivot = -pivot
	}
	if pivot != diagonal {
		b.upper.Add(int(own), own, float32(diagonal-pivot))
	}
	l.inverse[own] = 1 / float32(pivot)
	return fits
}
