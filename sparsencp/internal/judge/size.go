package judge

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// hugeFrom returns the size from which a variable is out of all proportion to data of the given size.
func hugeFrom(data float64) float64 {
	const hugeRatio = 1e10
	// From alwaysHuge on, a term of size 1 is about to be rounded away. Only data within farRatio of x excuses that.
	const alwaysHuge = 1e14
	data = max(data, 1)
	return min(hugeRatio*data, max(alwaysHuge, farRatio*data))
}

// hasDiverged reports whether x, which is no solution, is too large to go on from, however small its residual.
func (j *Judge) hasDiverged(x []float64) bool {
	const divergedRatio = 1e7
	size, m := vec.MaxAbs(x), &j.measures
	if j.State.Problem.Linear() != nil {
		return size > hugeFrom(1) && size > hugeFrom(max(j.dataSize(), vec.MaxAbs(j.x0)))
	}
	return m.started && size > min(hugeFrom(m.size), divergedRatio*max(1, m.size))
}

// checkSize asks that the equations which hold at the point determine its huge variables. It takes the Newton step that comes nearest to
// sending those to zero. That step is short at an isolated solution, and as long as they are on a ray or an asymptote.
func (j *Judge) checkSize(c *candidate) error {
	// mostDrift is the share of a huge variable that the equations may leave open.
	const mostDrift = 1e-2
	// flatBelow is the relative change in F, for a relative change of 1 in x, that counts as none.
	const flatBelow = 1e-8
	p, huge := j.State.Problem, hugeFrom(j.measures.size)
	if c.size <= huge || p.JacobianFree() {
		return nil
	}
	sizes, step, da, db, left := make([]float64, p.N), make([]float64, p.N), make([]float64, p.N), make([]float64, p.N), slices.Clone(c.F)
	for i, x := range c.X {
		sizes[i] = max(1, math.Abs(x))
		if sizes[i] > huge {
			step[i] = -math.Copysign(1, x)
		}
		lower, upper := p.Bounds(i)
		db[i] = 1
		if c.G[i]-lower <= max(0, c.F[i]) || c.G[i]-upper >= min(0, c.F[i]) {
			da[i], db[i], left[i] = 1, 0, 0
		}
	}
	h, err := new(linstep.Sum).Of(j.ctx, 1, da, j.State.JG.Matrix, db, j.State.JF.Matrix)
	if err != nil {
		return errDiverging
	}
	relative := mcp.Elasticities(h.Matrix, sizes, left)
	vec.Scale(left, -1, left)
	if linstep.NewNearest(j.Config, relative, flatBelow).Solve(j.ctx, step, left) != nil {
		return errDiverging
	}
	for i, size := range sizes {
		if size > huge && !(math.Abs(step[i]) <= mostDrift) {
			c.nearer, err = step, errDiverging
		}
		step[i] = c.X[i] + size*step[i]
	}
	return err
}

// solvedNearer judges the point that checkSize has pulled back from x along a ray of solutions.
func (j *Judge) solvedNearer(x, nearer []float64, moved bool) bool {
	if nearer == nil || !(vec.MaxAbs(nearer) < vec.MaxAbs(x)/2) {
		return false
	}
	p := j.State.Problem
	pt := p.NewPoint(nearer)
	if p.G == nil {
		p.Project(pt.X, nearer)
	}
	if j.State.Evaluate(j.ctx, pt) != nil {
		return false
	}
	_, verdict := j.Consider(pt, moved)
	return verdict == ErrSolved
}
