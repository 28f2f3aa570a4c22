package linstep

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/nodal"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

// Structure is what one pass over a square matrix tells about how to solve with it.
type Structure struct {
	// FullDiagonal says that every diagonal entry is stored.
	FullDiagonal bool
	// PositiveDiagonal says that each is positive too.
	PositiveDiagonal bool
	// Narrow says that the band is so thin that nothing beats factoring it.
	Narrow bool
	// Dense says that the matrix is over a quarter full, and not Narrow.
	Dense bool
	// Diffusive says that the matrix looks like a discretized diffusion: nearly
	// all rows are short, mostly negative off the diagonal, and sum to about zero.
	// Such a matrix has smooth near-null vectors, which coarse levels capture.
	Diffusive bool
	// Nodes is nil unless the matrix looks like a system, as that of elasticity does. It is then not Diffusive.
	Nodes *nodal.Layout
}

// Inspect returns the structure of a, leaving Diffusive to IsDiffusive if a is Narrow.
func Inspect(a *csr.Matrix) Structure {
	const narrowBand, denseShare, longRow = 8, 0.25, 32
	n := a.Rows
	s := Structure{FullDiagonal: true, PositiveDiagonal: true, Dense: float64(len(a.Col)) > denseShare*float64(n)*float64(n)}
	band := 0
	for i := range n {
		k, end := a.Start[i], a.Start[i+1]
		if k < end {
			band = max(band, i-a.Col[k], a.Col[end-1]-i)
		}
		if end-k > longRow {
			k = a.Find(i, i)
		}
		for k >= 0 && k < end && a.Col[k] < i {
			k++
		}
		if k < 0 || k == end || a.Col[k] != i {
			s.FullDiagonal, s.PositiveDiagonal = false, false
		} else if a.Val[k] <= 0 {
			s.PositiveDiagonal = false
		}
	}
	s.Narrow = band <= narrowBand
	s.Dense = s.Dense && !s.Narrow
	if s.PositiveDiagonal && !s.Narrow && !s.Dense {
		if n >= smallestCoarse {
			s.Nodes = nodal.Find(a)
		}
		s.Diffusive = s.Nodes == nil && IsDiffusive(a)
	}
	return s
}

// IsDiffusive decides Structure.Diffusive from an even sample of the rows.
func IsDiffusive(a *csr.Matrix) bool {
	const samples, longestRow, mostRows = 2000, 130, 0.75
	// A row fits if its positive entries are a small share of its negative ones, and its sum a small share of its diagonal.
	const positiveShare, leastSum, mostSum = 0.4, -0.05, 0.2
	fit, seen := 0, 0
	// An irrational stride cannot fall in step with the lines of a grid.
	for at := 0.0; at < float64(a.Rows); at += max(1, math.Phi*float64(a.Rows)/samples) {
		i := int(at)
		var diagonal, negative, positive float64
		col, val := a.Row(i)
		for k, v := range val {
			switch {
			case col[k] == i:
				diagonal = v
			case v < 0:
				negative -= v
			default:
				positive += v
			}
		}
		if negative+positive == 0 {
			continue // An identity row, such as that of a boundary value.
		}
		seen++
		if sum := diagonal + positive - negative; len(col) <= longestRow && positive <= positiveShare*negative && sum >= leastSum*diagonal && sum <= mostSum*diagonal {
			fit++
		}
	}
	return seen > 0 && float64(fit) >= mostRows*float64(seen)
}

// symmetry finds row signs that make a matrix symmetric. All are +1 for a
// symmetric matrix. The optimality conditions of a quadratic program have −1 on
// the constraints, and with those signs are quasi-definite.
type symmetry struct {
	signs    []int8
	definite bool // No sign is −1.
	check    csr.Symmetry
	queue    []int
}

// holds reports whether a is symmetric with the present signs.
func (s *symmetry) holds(w parallel.Workers, a *csr.Matrix) csr.Verdict {
	if s.definite {
		return s.check.Check(w, a, nil)
	}
	return s.check.Check(w, a, s.signs)
}

// find reports whether any signs make a symmetric, and whether they are new.
func (s *symmetry) find(w parallel.Workers, a *csr.Matrix) (ok, changed bool) {
	if len(s.signs) != a.Rows {
		s.signs, s.definite, changed = make([]int8, a.Rows), true, true
		vec.Fill(s.signs, 1)
	}
	if v := s.holds(w, a); !v.Differs || v.Hopeless {
		return !v.Differs, changed
	}
	return s.propagate(a) && !s.holds(w, a).Differs, true
}

// propagate hands signs along the nonzero entries, breadth first, until two clearly conflict.
func (s *symmetry) propagate(a *csr.Matrix) (done bool) {
	s.signs, s.definite, s.queue = make([]int8, a.Rows), true, vec.Resize(s.queue, a.Rows)
	for root := range a.Rows {
		if s.signs[root] != 0 {
			continue
		}
		s.signs[root] = 1
		for queue := append(s.queue[:0], root); len(queue) > 0; queue = queue[1:] {
			i := queue[0]
			col, val := a.Row(i)
			for k, j := range col {
				if val[k] == 0 || s.signs[j] != 0 && k > 0 { // One entry a row is enough to meet a conflict early.
					continue
				}
				sign, mirror := s.signs[i], a.At(j, i)
				if (val[k] < 0) != (mirror < 0) {
					sign = -sign
				}
				if s.signs[j] == 0 {
					s.signs[j], s.definite, queue = sign, s.definite && sign > 0, append(queue, j)
				} else if s.signs[j] != sign && math.Abs(val[k]) == math.Abs(mirror) {
					return false
				}
			}
		}
	}
	return true
}
