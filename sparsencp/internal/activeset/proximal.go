package activeset

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
)

// proximal is a term on the diagonal that fades with the residual, as in pseudo-transient continuation (Kelley and Keyes, 1998).
// It turns a P0 matrix into a P-matrix, so that no set is singular, and it keeps incomplete factors stable.
type proximal struct {
	// weight is relative to each row's largest entry.
	weight float64
	// last is the relative residual at the latest point, and needed says that some step has failed to lower that much.
	last   float64
	needed bool
	room   []float64
}

func (p *proximal) reset() { p.last, p.needed = math.Inf(1), false }

// update sets the weight for a point whose residual is that share of its own size.
func (p *proximal) update(relative float64, settled bool) {
	const healthy = 0.5 // On a definite matrix, each step gains at least this factor.
	if !(relative < 1) {
		relative = 1
	}
	p.needed = p.needed || relative > healthy*p.last
	p.weight, p.last = relative, relative
	if settled && !p.needed {
		p.weight = 0 // One exact step is then likely to be the last.
	}
}

func (p *proximal) shift(units []float64) []float64 {
	p.room = vec.Resize(p.room, len(units))
	vec.Scale(p.room, p.weight, units)
	return p.room
}
