// Package sell holds single-precision sparse matrices in the sliced ELLPACK form
// of Kreutzer et al. (2014), in which eight rows are multiplied at once.
package sell

import (
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// Lanes is the number of rows in a slice.
const Lanes = 8

// PanelSlices is the number of slices in a panel, which is what one thread builds at a time.
const PanelSlices = 512

// A Matrix is a run of slices. Each slice is a sequence of layers, and a layer
// holds one entry of each of its rows. Short rows are padded with zeros in
// column 0, so component 0 of a vector must be finite.
type Matrix struct {
	spans  [][2]int32 // the range of each slice's layers in its panel
	panels []panel
	cols   int // every column is below this
}

type panel struct {
	val [][Lanes]float32
	// A layer's columns are source, source+1, … if source is not negative, as they
	// mostly are on a regular grid, and scattered[^source] otherwise.
	source    []int32
	scattered [][Lanes]int32
}

// Reset makes m that many slices of zeros with cols columns.
func (m *Matrix) Reset(count, cols int) {
	m.cols, m.spans, m.panels = cols, vec.Resize(m.spans, count), vec.Resize(m.panels, (count+PanelSlices-1)/PanelSlices)
	clear(m.spans)
}

// Panels returns the number of panels.
func (m *Matrix) Panels() int { return len(m.panels) }

// Empty reports whether slices lo to hi-1 have no entries.
func (m *Matrix) Empty(lo, hi int) bool {
	return !slices.ContainsFunc(m.spans[lo:hi], func(span [2]int32) bool { return span[0] < span[1] })
}

// Subtract sets dst = scale∘(b − M·x) in the rows of slices lo to hi-1. A nil b is
// zero and a nil scale is one. dst may be b, and may be x if those rows have no
// entries in their own columns.
func (m *Matrix) Subtract(dst, scale, b, x []float32, lo, hi int) {
	part := func(v []float32, lo, hi int) []float32 {
		if v == nil {
			return nil
		}
		return v[lo*Lanes : hi*Lanes]
	}
	for lo < hi {
		p, end := &m.panels[lo/PanelSlices], min(hi, (lo/PanelSlices+1)*PanelSlices)
		subtract(part(dst, lo, end), part(scale, lo, end), part(b, lo, end), x[:m.cols], m.spans[lo:end], p.source, p.val, p.scattered)
		lo = end
	}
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
