package lcpgen

import "math"

// supports draws the rows of the factor A of a random matrix, two at a time.
type supports struct {
	shape
	rng     *generator
	size    float64 // of an average support
	isPivot []bool
	taken   []bool // marks the members of current
	current []int
}

func newSupports(s shape, rng *generator) *supports {
	// rank/2 elements of this size have n·(perRow−1) entries off the diagonal.
	pairs := 2 * float64(s.n) * float64(s.perRow-1) / float64(max(s.rank, 1))
	d := &supports{shape: s, rng: rng, size: 0.5 + math.Sqrt(0.25+pairs), isPivot: make([]bool, s.n), taken: make([]bool, s.n)}
	for t := range s.rank {
		d.isPivot[d.pivot(t)] = true
	}
	return d
}

// pivot returns the pivot column of row t. They are evenly spaced, and n past the last.
func (d *supports) pivot(t int) int {
	return int(int64(min(t, d.rank)) * int64(d.n) / int64(d.rank))
}

// draw returns the support of rows t and t+1: their pivots; the columns up to
// the next pivot, which would otherwise stay empty; and random neighbours.
func (d *supports) draw(t int) []int {
	for _, j := range d.current {
		d.taken[j] = false
	}
	d.current = d.current[:0]
	first := d.pivot(t)
	size := min(int(d.size+d.rng.uniform(0, 1)), d.n)
	d.take(first)
	d.take(d.pivot(t + 1))
	for j := first; j < d.pivot(t+2) && len(d.current) < max(size, d.perRow); j++ {
		d.take(j)
	}
	for tries := 0; len(d.current) < size && tries < 16*size; tries++ {
		d.take(d.neighbour(first, size))
	}
	return d.current
}

// take adds column j, unless it is out of range or already there.
func (d *supports) take(j int) {
	if 0 <= j && j < d.n && !d.taken[j] {
		d.taken[j] = true
		d.current = append(d.current, j)
	}
}

// neighbour picks from a region around j that has room for a support of the
// given size. The result may be out of range.
func (d *supports) neighbour(j, size int) int {
	switch d.pattern {
	case Banded:
		reach := max(size, d.perRow)
		return j + d.rng.between(-reach, reach)
	case Grid:
		side := int(math.Ceil(math.Sqrt(float64(d.n))))
		reach := int(math.Sqrt(float64(max(size, d.perRow))))
		row, col := j/side+d.rng.between(-reach, reach), j%side+d.rng.between(-reach, reach)
		if col < 0 || col >= side {
			return -1
		}
		return row*side + col
	}
	return d.rng.between(0, d.n-1)
}

// dominantRow appends a value for each column of support. The one at place
// outweighs those in all the other pivot columns together.
func (d *supports) dominantRow(row []float64, support []int, place int) []float64 {
	pivot := 0.5
	for k, j := range support {
		row = append(row, d.rng.fraction(32))
		if d.isPivot[j] && k != place {
			pivot += math.Abs(row[k])
		}
	}
	row[place] = pivot
	return row
}
