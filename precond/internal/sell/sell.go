// Package sell holds single-precision sparse matrices in the sliced ELLPACK form
// of Kreutzer et al. (2014), in which eight rows are multiplied at once.
package sell

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// Lanes is the number of rows in a slice.
const Lanes = 8

// A Matrix is a run of slices. Each slice is a sequence of layers, and a layer
// holds one entry of each of its rows. Short rows are padded with zeros in
// column 0, so component 0 of a vector must be finite.
type Matrix struct {
	spans [][2]int32 // the range of each slice's layers
	val   [][Lanes]float32
	// A layer's columns are source, source+1, … if source is not negative, as they
	// mostly are on a regular grid, and scattered[^source] otherwise.
	source    []int32
	scattered [][Lanes]int32
	cols      int // every column is below this

	open   []layer // the slice being built
	length [Lanes]int32
}

type layer struct {
	col [Lanes]int32
	val [Lanes]float32
}

// Reset makes m that many slices of zeros with cols columns, and makes room for
// the expected number of layers.
func (m *Matrix) Reset(count, cols, layers int) {
	m.cols, m.spans = cols, vec.Resize(m.spans, count)
	clear(m.spans)
	m.val, m.source, m.scattered = slices.Grow(m.val[:0], layers), slices.Grow(m.source[:0], layers), m.scattered[:0]
}

// Reserve must be called before adding a row of that many entries.
func (m *Matrix) Reserve(entries int) {
	for len(m.open) < entries {
		m.open = append(m.open, layer{})
	}
}

// Add appends an entry to a row of the open slice.
func (m *Matrix) Add(lane int, col int32, val float32) {
	lane &= Lanes - 1
	l := &m.open[m.length[lane]]
	l.col[lane], l.val[lane] = col, val
	m.length[lane]++
}

// Store makes the open slice slice s, and opens an empty one. The room of a slice
// that this replaces is lost until the next Reset.
func (m *Matrix) Store(s int) {
	n := &m.length
	used := m.open[:max(n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7])]
	m.spans[s] = [2]int32{int32(len(m.val)), int32(len(m.val) + len(used))}
	for k := range used {
		l := &used[k]
		c := &l.col
		source := c[0]
		if (c[1]-source-1)|(c[2]-source-2)|(c[3]-source-3)|(c[4]-source-4)|(c[5]-source-5)|(c[6]-source-6)|(c[7]-source-7) != 0 {
			source = ^int32(len(m.scattered))
			if len(m.scattered) == cap(m.scattered) {
				m.scattered = slices.Grow(m.scattered, len(m.scattered))
			}
			m.scattered = append(m.scattered, *c)
		}
		m.val, m.source = append(m.val, l.val), append(m.source, source)
		*l = layer{}
	}
	*n = [Lanes]int32{}
}

// Empty reports whether slices lo to hi-1 have no entries.
func (m *Matrix) Empty(lo, hi int) bool {
	return !slices.ContainsFunc(m.spans[lo:hi], func(span [2]int32) bool { return span[0] < span[1] })
}

// Subtract sets dst = scale∘(b − M·x) in the rows of slices lo to hi-1. A nil b is
// zero and a nil scale is one. dst may be b, and may be x if those rows have no
// entries in their own columns.
func (m *Matrix) Subtract(dst, scale, b, x []float32, lo, hi int) {
	if lo == hi {
		return
	}
	if b != nil {
		b = b[lo*Lanes : hi*Lanes]
	}
	if scale != nil {
		scale = scale[lo*Lanes : hi*Lanes]
	}
	subtract(dst[lo*Lanes:hi*Lanes], scale, b, x[:m.cols], m.spans[lo:hi], m.source, m.val, m.scattered)
}

func subtractGo(dst, scale, b, x []float32, spans [][2]int32, source []int32, val [][Lanes]float32, scattered [][Lanes]int32) {
	for s, span := range spans {
		var s0, s1, s2, s3, s4, s5, s6, s7 float32
		for k := span[0]; k < span[1]; k++ {
			v := &val[k]
			if j := source[k]; j >= 0 {
				x := (*[Lanes]float32)(x[j:])
				s0, s1, s2, s3 = s0-v[0]*x[0], s1-v[1]*x[1], s2-v[2]*x[2], s3-v[3]*x[3]
				s4, s5, s6, s7 = s4-v[4]*x[4], s5-v[5]*x[5], s6-v[6]*x[6], s7-v[7]*x[7]
			} else {
				c := &scattered[^j]
				s0, s1, s2, s3 = s0-v[0]*x[c[0]], s1-v[1]*x[c[1]], s2-v[2]*x[c[2]], s3-v[3]*x[c[3]]
				s4, s5, s6, s7 = s4-v[4]*x[c[4]], s5-v[5]*x[c[5]], s6-v[6]*x[c[6]], s7-v[7]*x[c[7]]
			}
		}
		if b != nil {
			b := (*[Lanes]float32)(b[s*Lanes:])
			s0, s1, s2, s3, s4, s5, s6, s7 = s0+b[0], s1+b[1], s2+b[2], s3+b[3], s4+b[4], s5+b[5], s6+b[6], s7+b[7]
		}
		if scale != nil {
			d := (*[Lanes]float32)(scale[s*Lanes:])
			s0, s1, s2, s3, s4, s5, s6, s7 = s0*d[0], s1*d[1], s2*d[2], s3*d[3], s4*d[4], s5*d[5], s6*d[6], s7*d[7]
		}
		out := (*[Lanes]float32)(dst[s*Lanes:])
		out[0], out[1], out[2], out[3], out[4], out[5], out[6], out[7] = s0, s1, s2, s3, s4, s5, s6, s7
	}
}
