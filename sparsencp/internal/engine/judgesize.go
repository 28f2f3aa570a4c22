package engine

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

var errDiverging = Stop("the residual is small only because the point is running off to infinity")

// growth follows the size of the points, since the residual can tend to zero along a ray.
type growth struct {
	size, residual float64
	// first is the residual at the start. Beyond far, a point is out of proportion
	// to the start. Beyond horizon, if that is set, one has been caught diverging.
	first, far, horizon float64
}

const farRatio = 1e3

// FarFrom returns the size beyond which a point is out of proportion to a start of the given size.
func FarFrom(start float64) float64 { return farRatio * max(1, start) }

func (t *growth) isFar(size float64) bool { return t.far > 0 && size > t.far }

// diverges reports whether a point that would pass has got there by growing, with
// the residual falling no faster.
func (t *growth) diverges(size float64, v finding) bool {
	const clearGrowth, steepFall = 1.1, 100
	if t.far == 0 {
		t.first, t.far = v.residual, FarFrom(size)
	}
	passes := v.solved || v.limited
	if passes && t.horizon == 0 && size > max(t.far, clearGrowth*t.size) && v.residual > t.residual/steepFall {
		t.horizon = size / 2
	}
	t.size, t.residual = size, v.residual
	return passes && t.horizon > 0 && size > t.horizon
}

const (
	// A variable is huge from hugeRatio times the size of the data, or from alwaysHuge,
	// where a term of size 1 is about to be rounded away, unless the data is nearly as large.
	hugeRatio, alwaysHuge, nearlyAsLarge = 1e10, 1e14, 1e3
	// divergedRatio takes the place of hugeRatio for a point of a nonlinear problem that is no solution.
	divergedRatio = 1e7
	// mostDrift is the share of a huge variable that the equations may leave open.
	mostDrift = 1e-2
	// flatBelow is the relative change in F, for a relative change of 1 in x, that counts as none.
	flatBelow = 1e-8
)

// hugeFrom returns the size from which a variable is out of all proportion to data of the given size.
func hugeFrom(data float64) float64 {
	data = max(data, 1)
	return min(hugeRatio*data, max(alwaysHuge, nearlyAsLarge*data))
}

// isHuge reports whether a variable of that size is out of all proportion to the problem's data.
func (j *Judge) isHuge(size float64) bool {
	switch {
	case size <= hugeFrom(1):
		return false
	case j.Root.Problem.Linear() != nil:
		return size > hugeFrom(max(j.dataSize(), vec.MaxAbs(j.X0)))
	}
	return j.nonlinear.started && size > hugeFrom(j.nonlinear.size)
}

// Outgrows reports whether x is out of proportion to the start of a nonlinear problem and its residual.
func (j *Judge) Outgrows(x []float64) bool { return vec.MaxAbs(x) > FarFrom(j.nonlinear.size) }

// hasDiverged reports whether x, which is no solution, is too large to go on from, however small its residual.
func (j *Judge) hasDiverged(x []float64) bool {
	size := vec.MaxAbs(x)
	return j.isHuge(size) || j.nonlinear.started && size > divergedRatio*max(1, j.nonlinear.size)
}

// checkSize asks whether the equations that hold at pt, a point just measured, call for its huge
// variables. It takes the Newton step that comes nearest to sending them to zero, which is short at an
// isolated solution, and as long as they are on a ray or an asymptote. It then returns where that leads, if it can.
func (j *Judge) checkSize(pt *mcp.Point) (calledFor bool, nearer []float64) {
	p, jf, huge := j.Root.Problem, j.Root.JF, hugeFrom(j.nonlinear.size)
	if j.Root.System(nil, nil).Free() {
		return true, nil // The guards that need no matrix have passed it.
	}
	sizes, step, da, db, left := make([]float64, p.N), make([]float64, p.N), make([]float64, p.N), make([]float64, p.N), slices.Clone(pt.F)
	for i, x := range pt.X {
		sizes[i] = max(1, math.Abs(x))
		if sizes[i] > huge {
			step[i] = -math.Copysign(1, x)
		}
		lower, upper := p.Bounds(i)
		db[i] = 1
		if pt.G[i]-lower <= max(0, pt.F[i]) || pt.G[i]-upper >= min(0, pt.F[i]) {
			da[i], db[i], left[i] = 1, 0, 0
		}
	}
	h, err := new(linstep.Sum).Of(j.Ctx, 1, da, j.Root.JG.Matrix, db, jf.Matrix)
	if err != nil {
		return false, nil
	}
	relative := mcp.Elasticities(h.Matrix, sizes, left)
	vec.Scale(left, -1, left)
	if linstep.NewNearest(j.Config, relative, flatBelow).Solve(j.Ctx, step, left) != nil {
		return false, nil
	}
	calledFor = true
	for i, size := range sizes {
		calledFor = calledFor && (size <= huge || math.Abs(step[i]) <= mostDrift)
		step[i] = pt.X[i] + size*step[i]
	}
	return calledFor, step
}

// considerNearer judges the point that checkSize has pulled back from x along a ray of solutions.
func (j *Judge) considerNearer(x, nearer []float64) (solved bool) {
	if nearer == nil || !(vec.MaxAbs(nearer) < vec.MaxAbs(x)/2) {
		return false
	}
	p := j.Root.Problem
	pt := p.NewPoint(nearer)
	if p.G == nil {
		p.Project(pt.X, nearer)
	}
	if j.Root.Evaluate(pt) != nil {
		return false
	}
	_, verdict := j.consider(pt)
	return verdict == ErrSolved
}
