package judge

import (
	"errors"
	"math"
	"slices"
	"time"

	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// scale is what the judge knows of F's homogeneity. Along a ray the residual can be made as small as one likes,
// for example by dividing all the prices of an economy by one number. A point that passes says nothing until its scale is checked.
type scale struct {
	rays []*homogeneous.Ray
	// tested says that the cheap test has run, and searched that the search has.
	tested, searched bool
	// suspect is a point that passed at a scale of its own, and was refused.
	suspect []float64
	// settled says that the method has tried to fix the scale. From then on only a collapse is refused.
	settled bool
	// earlier holds the rays of the previous solve of a series. ruledOut says that one has taken steps, and met none.
	earlier  []*homogeneous.Ray
	ruledOut bool
}

var (
	errDrifting  = errors.New("the scale of the variables is drifting, since F is homogeneous")
	errCollapsed = errors.New("the residual is small only because the scale of the variables has drifted")
)

// Rays returns those that have been found so far.
func (j *Judge) Rays() []*homogeneous.Ray { return j.scale.rays }

// Suspect returns the point that was refused for its scale, or nil.
func (j *Judge) Suspect() []float64 { return j.scale.suspect }

// LooseRays returns the rays of the caller's problem, unless the scale is settled. It searches for them
// only if a point was refused for its scale, if the series has met some, or if a cheap test allows one that is Open.
func (j *Judge) LooseRays() []*homogeneous.Ray {
	s := &j.scale
	if s.settled {
		return nil
	}
	if !s.searched && !s.tested && j.measures.started && j.State.Problem.G == nil {
		s.tested = true
		if s.earlier != nil || homogeneous.MayBeOpen(j.ctx, j.State.Problem, j.measures.start.X) {
			j.findRays()
		}
	}
	return s.rays
}

// findRays searches once in a solve.
func (j *Judge) findRays() []*homogeneous.Ray {
	s, p := &j.scale, j.State.Problem
	if f, ok := p.F.(*mcp.Nonlinear); ok && !s.searched && j.measures.started && j.State.JF.Matrix != nil && p.G == nil {
		s.searched = true
		began := time.Now()
		f.WithTwin(func(m mcp.Map) { // The Jacobian in use stays as it is.
			twin := *p
			twin.F = m
			s.rays = homogeneous.Holding(j.ctx, &twin, s.earlier, j.measures.start.X)
			if s.rays == nil || len(s.rays) < len(s.earlier) {
				s.rays, s.earlier = homogeneous.Find(j.ctx, j.Config, &twin, j.measures.start.X), nil
			}
		})
		if j.OnSearch != nil {
			j.OnSearch(len(s.rays), time.Since(began))
		}
	}
	return s.rays
}

// SettleScale says that the method fixes the scale from now on. It drops the best point, since residuals at other scales say nothing.
func (j *Judge) SettleScale() {
	j.scale.settled = true
	j.forget()
}

// checkScale refuses a point that may owe its small residual to its place on a ray.
func (j *Judge) checkScale(c *candidate) error {
	p, s := j.State.Problem, &j.scale
	if !c.solved || p.G != nil || !j.scaleIsInDoubt(c) {
		return nil
	}
	if j.findRays() == nil && j.State.JF.Matrix == nil {
		s.rays = homogeneous.Guess(j.ctx, p, c.X, tiny)
	}
	if s.settled {
		// The point has a reason to pass other than its scale if a bound sets that, or if it also passes at the scale 1.
		open := slices.DeleteFunc(slices.Clone(s.rays), func(r *homogeneous.Ray) bool { return !r.Open || r.Scale(c.X) == 0 || r.Pinned(p, c.X) })
		if homogeneous.Holding(j.ctx, p, homogeneous.FailingAtOne(j.ctx, p, open, c.X, leeway*j.tolerance), c.X) != nil {
			return errCollapsed
		}
		return nil
	}
	// A bound may set the scale, and so may data that is too small to show at the scale of the search.
	loose := slices.DeleteFunc(slices.Clone(s.rays), func(r *homogeneous.Ray) bool { return r.Scale(c.X) >= tiny && r.Pinned(p, c.X) })
	if slices.ContainsFunc(loose, func(r *homogeneous.Ray) bool { return r.Scale(c.X) == 0 }) || homogeneous.Holding(j.ctx, p, loose, c.X) != nil {
		s.suspect = slices.Clone(c.X)
		return errDrifting
	}
	return nil
}

// checkRoundingScale does not let rounding excuse a point on a ray, since it may be no obstacle at another scale.
func (j *Judge) checkRoundingScale(c *candidate) error {
	if !c.limited || j.LooseRays() == nil {
		return nil
	}
	j.scale.suspect = slices.Clone(c.X)
	return errDrifting
}

// scaleIsInDoubt spares most solves the search for rays. It asks for a row that passes only because its terms
// are tiny, or for steps that have led to a point where the terms balance as they do on a ray.
func (j *Judge) scaleIsInDoubt(c *candidate) bool {
	s, start, jf := &j.scale, j.measures.start.X, j.State.JF.Matrix
	shrunk := func(v int) bool { return start[v] != 0 && math.Abs(c.X[v]) < tiny }
	if jf == nil {
		for v, x := range c.X {
			if x != 0 && shrunk(v) {
				return true
			}
		}
		return s.rays != nil
	}
	_, found := j.tinyRows(c.Point, shrunk)
	if found && s.earlier != nil { // F may have gained a ray since then.
		s.earlier, s.searched = nil, false
	}
	return s.rays != nil || !s.searched && (found || c.moved && !s.ruledOut && homogeneous.Balances(j.State.Problem, jf, c.Point, start, j.tolerance))
}
