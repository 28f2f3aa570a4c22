package pivot

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// Slide sets x to another solution if an edge of solutions starts at the path's end, and goes the given share of the way along it.
// An unbounded edge counts as long as the solution is large. On such an edge a variable rises while its complement stays basic at zero.
func (p *Path) Slide(x []float64, share float64) {
	// A value or a rate is zero up to this share of the largest.
	const degenerate = 1e-10
	size := max(1, vec.MaxAbs(p.value))
	for position, variable := range p.basis.Variable {
		if p.value[position] > degenerate*size {
			continue
		}
		rising := p.complement(variable)
		p.solve(rising)
		fastest := max(1, vec.MaxAbs(p.column))
		if math.Abs(p.column[position]) > degenerate*fastest {
			continue
		}
		p.column[position] = 0
		step := size / fastest
		if blocking := p.blocking(); blocking >= 0 {
			step = p.value[blocking] / p.column[blocking]
		}
		if step > p.tolerance {
			vec.Axpy(p.value, -share*step, p.column)
			p.pointWith(x, rising, share*step)
			return
		}
	}
}
