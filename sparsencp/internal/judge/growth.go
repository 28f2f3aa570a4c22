package judge

import (
	"errors"

	"github.com/sparsencp/ncp/internal/vec"
)

var errDiverging = errors.New("the residual is small only because the point is running off to infinity")

// growth is the guard that follows the size of the points, since the residual can tend to zero along a ray.
type growth struct {
	// size and residual are those of the latest point.
	size, residual float64
	firstResidual  float64
	// Beyond far, a point is out of proportion to the start. Beyond horizon, if that is set, one has been caught diverging.
	far, horizon float64
}

// A point is far out from farRatio times the size of the start, or of a linear problem's data.
const farRatio = 1e3

// Outgrows reports whether x is out of proportion to the start, and so may be on an asymptote.
func Outgrows(x, start []float64) bool { return vec.MaxAbs(x) > farRatio*max(1, vec.MaxAbs(start)) }

func (g *growth) isFar(size float64) bool { return g.far > 0 && size > g.far }

// diverges reports whether a point that would pass has got there by growing, with the residual falling no faster.
func (g *growth) diverges(size float64, v finding) bool {
	const clearGrowth = 1.1
	const steepFall = 100
	if g.far == 0 {
		g.firstResidual, g.far = v.residual, farRatio*max(1, size)
	}
	passes := v.solved || v.limited
	if passes && g.horizon == 0 && size > max(g.far, clearGrowth*g.size) && v.residual > g.residual/steepFall {
		g.horizon = size / 2
	}
	g.size, g.residual = size, v.residual
	return passes && g.horizon > 0 && size > g.horizon
}
