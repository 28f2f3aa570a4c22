package engine

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Level is what the judge knows of F's homogeneity. Along a ray the residual can be
// made as small as one likes, so a point that passes says nothing until its level is checked.
type Level struct {
	// Rays are those found so far.
	Rays []*homogeneous.Ray
	// Suspect is a point that passed at a level of its own, and was refused.
	Suspect []float64
	// Settled says that the method has tried to fix the level. From then on only a collapse is refused.
	Settled bool

	searched bool
}

var errNoNumeraire = Stop("F is homogeneous, so the level of prices is drifting")

// ErrCollapsed refuses a point that passes only at its own level.
var ErrCollapsed = Stop("the residual is small only because the level of prices has drifted")

const (
	// leeway is how many tolerances a point may be off by in other units than the caller's.
	leeway = 100
	// tinyLevel is the size below which a variable may be part of a collapse.
	tinyLevel = 1e-2
)

// FindRays looks for the rays of the caller's problem, once.
func (j *Judge) FindRays() []*homogeneous.Ray {
	s := &j.Level
	if !s.searched && j.nonlinear.started && j.Root.JF.Matrix != nil {
		s.searched = true
		j.onTwin(func(p *mcp.Problem) { s.Rays = homogeneous.Find(j.Ctx, j.Config, p, j.nonlinear.start.X) })
	}
	return s.Rays
}

// onTwin runs probe on a twin of an ordinary nonlinear problem, so that the Jacobian in use stays as it is.
func (j *Judge) onTwin(probe func(*mcp.Problem)) {
	if f, twin := j.Root.Problem.Nonlinear()[0], *j.Root.Problem; f != nil && twin.G == nil {
		f.WithTwin(func(m mcp.Map) {
			twin.F = m
			probe(&twin)
		})
	}
}

// checkLevel returns an ending if pt, whose residual is within the tolerance, may owe that to its place on a ray.
func (j *Judge) checkLevel(pt *mcp.Point) error {
	p, s := j.Root.Problem, &j.Level
	if p.G != nil || !j.levelIsInDoubt(pt) {
		return nil
	}
	if j.FindRays() == nil && j.Root.JF.Matrix == nil {
		s.Rays = homogeneous.Guess(j.Ctx, p, pt.X, tinyLevel)
	}
	if s.Settled {
		// The point has a reason to pass other than its level if a bound sets that, or if it also passes at the level 1.
		open := slices.DeleteFunc(slices.Clone(s.Rays), func(r *homogeneous.Ray) bool { return !r.Open || r.Level(pt.X) == 0 || r.Pinned(p, pt.X) })
		if homogeneous.Holding(j.Ctx, p, homogeneous.FailingAtOne(j.Ctx, p, open, pt.X, leeway*j.Tolerance), pt.X) != nil {
			return ErrCollapsed
		}
		return nil
	}
	// A bound may set the level, and so may data that is too small to show at the level of the search.
	loose := slices.DeleteFunc(slices.Clone(s.Rays), func(r *homogeneous.Ray) bool { return r.Level(pt.X) >= tinyLevel && r.Pinned(p, pt.X) })
	if slices.ContainsFunc(loose, func(r *homogeneous.Ray) bool { return r.Level(pt.X) == 0 }) || homogeneous.Holding(j.Ctx, p, loose, pt.X) != nil {
		s.Suspect = append(s.Suspect[:0], pt.X...)
		return errNoNumeraire
	}
	return nil
}

// levelIsInDoubt spares most solves the search for rays. It asks for a row that passes only because its terms
// are tiny, or for steps that have led to a point where the terms balance as they do on a ray.
func (j *Judge) levelIsInDoubt(pt *mcp.Point) bool {
	start, jf := j.nonlinear.start.X, j.Root.JF.Matrix
	shrunk := func(c int) bool { return start[c] != 0 && math.Abs(pt.X[c]) < tinyLevel }
	if j.Level.Rays != nil {
		return true
	}
	if jf == nil {
		for c, x := range pt.X {
			if x != 0 && shrunk(c) {
				return true
			}
		}
		return false
	}
	if j.Level.searched {
		return false
	}
	_, found := j.tinyRows(pt, shrunk)
	return found || j.Iterations > 0 && homogeneous.Balances(j.Root.Problem, jf, pt, start, j.Tolerance)
}

// TinyLevel returns the size of the solution's variables that are tiny and were started so, if a row passes only for that reason.
func (j *Judge) TinyLevel(start []float64) float64 {
	x := j.Best.X
	level, _ := j.tinyRows(&mcp.Point{X: x, F: j.Best.F, G: x}, func(c int) bool {
		return x[c] != 0 && start[c] != 0 && max(math.Abs(x[c]), math.Abs(start[c])) < tinyLevel
	})
	return level
}

// tinyRows finds the rows with two or more of the given variables that pass at pt, a point just
// measured, only because all their terms are tiny. It returns the least size of x, above rounding error, that one of them weighs.
func (j *Judge) tinyRows(pt *mcp.Point, counts func(variable int) bool) (level float64, found bool) {
	jf, tol, level := j.Root.JF, j.Tolerance, math.Inf(1)
	for i := 0; i < len(pt.F) && jf.Matrix != nil; i++ {
		f := math.Abs(pt.F[i])
		slope, reach := rowAt(jf, i, pt.X)
		// A row beyond the tolerance passes by its variable, unless that is near its bound only because it is tiny.
		if f > tol && (!counts(i) || j.Root.Problem.Violation(i, pt.G[i], pt.F[i]) <= leeway*tol*math.Abs(pt.X[i])) || f < leeway*tol*slope*reach {
			continue
		}
		col, _ := jf.Row(i)
		if k := slices.IndexFunc(col, counts); k >= 0 && slices.ContainsFunc(col[k+1:], counts) {
			found = true
			if reach > mcp.Epsilon {
				level = min(level, reach)
			}
		}
	}
	return level, found
}
