package csr

import (
	"math"

	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// A Symmetry compares matrices with their transposes, and keeps its storage.
type Symmetry struct {
	a      *Matrix
	signs  []int8
	cursor []int32
}

// A Verdict says how a matrix and its transpose compare.
type Verdict struct {
	// Differs says that they do, and Hopeless that they would with any other signs too.
	Differs, Hopeless bool
	// excess is the entries above the diagonal, less those below.
	excess int
}

// Check compares a, with its rows times the given signs, to its transpose. Nil signs
// are all +1. The patterns must be the same, and the values up to rounding.
func (s *Symmetry) Check(w parallel.Workers, a *Matrix, signs []int8) Verdict {
	s.a, s.signs, s.cursor = a, signs, vec.Resize(s.cursor, a.Rows)
	check, grain := (*Symmetry).checkRows, max(a.Grain(), a.Rows/8)
	if a.full() {
		check, grain = (*Symmetry).checkTiles, max(a.Grain(), tile)
	}
	v := parallel.Reduce(w, a.Rows, grain, s, check, func(first, then Verdict) Verdict {
		if first.Differs {
			return first
		}
		then.excess += first.excess
		return then
	})
	s.a, s.signs = nil, nil
	if !v.Differs && v.excess != 0 {
		return Verdict{Differs: true, Hopeless: true}
	}
	return v
}

func (a *Matrix) full() bool { return a.Rows > 0 && len(a.Col)/a.Rows == a.Cols }

// checkRows finds the mirror image of each entry left of the diagonal in rows lo to hi-1.
func (s *Symmetry) checkRows(lo, hi int) (v Verdict) {
	a, cursor := s.a, s.cursor
	for i := lo; i < hi; i++ {
		col, val := a.Row(i)
		k := 0
		for ; k < len(col) && col[k] < i; k++ {
			j := col[k]
			// Rows are visited in order, so each row's entries right of the diagonal are met in order too.
			var mirror int
			if j >= lo {
				mirror = a.Start[j] + int(cursor[j])
				cursor[j]++
			} else {
				mirror = a.Find(j, i)
			}
			if mirror < 0 || mirror >= a.Start[j+1] || a.Col[mirror] != i {
				return Verdict{Differs: true, Hopeless: true}
			}
			if image := a.Val[mirror]; s.signs != nil || !(math.Abs(val[k]-image) <= rounding*math.Abs(image)) {
				if v := s.compare(j, i, image, val[k]); v.Differs {
					return v
				}
			}
		}
		v.excess -= k
		if k < len(col) && col[k] == i {
			k++
		}
		cursor[i], v.excess = int32(k), v.excess+len(col)-k
	}
	return v
}

// tile is the side of a square that stays in the cache with its mirror image.
const tile = 32

// checkTiles is checkRows for a full matrix.
func (s *Symmetry) checkTiles(lo, hi int) Verdict {
	n, val := s.a.Cols, s.a.Val
	for top := lo; top < hi; top += tile {
		for j := range min(top+tile, hi) {
			for i := max(top, j+1); i < min(top+tile, hi); i++ {
				if upper, lower := val[j*n+i], val[i*n+j]; s.signs != nil || upper != lower {
					if v := s.compare(j, i, upper, lower); v.Differs {
						return v
					}
				}
			}
		}
	}
	return Verdict{}
}

// rounding is the relative difference that two mirror images may have.
const rounding = 1e-12

// compare judges entry (i, j), which is v, and its mirror image w.
func (s *Symmetry) compare(i, j int, v, w float64) Verdict {
	if s.signs != nil {
		w *= float64(s.signs[i] * s.signs[j])
	}
	if math.Abs(v-w) <= rounding*math.Abs(v) {
		return Verdict{}
	}
	// An entry that is a sum has the rounding error of its terms, which the diagonal bounds.
	slack := rounding * max(math.Abs(v), min(s.diagonal(i), s.diagonal(j)))
	return Verdict{Differs: math.Abs(v-w) > slack, Hopeless: math.Abs(v-w) > slack && math.Abs(v+w) > slack}
}

func (s *Symmetry) diagonal(i int) float64 { return math.Abs(s.a.At(i, i)) }
