package sparsencp

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/sparsencp/internal/homogeneous"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
)

// rays is what the judge knows of F's homogeneity. Along a ray the residual can be
// made as small as one likes, so a point that passes says nothing until its level is checked.
type rays struct {
	found    []homogeneous.Ray
	searched bool
	// tried says that holding a numeraire has had its turn. Until then, suspect
	// keeps the point that passed at a level of its own.
	tried   bool
	suspect []float64
}

var (
	errNoNumeraire = stalled("F is homogeneous, so the level of prices is drifting")
	errCollapsed   = stalled("the residual is small only because the level of prices has drifted")
)

const (
	// leeway is how many tolerances a point may be off by in other units than the caller's.
	leeway = 100
	// tinyLevel is the size below which a variable may be part of a collapse.
	tinyLevel = 1e-2
)

// findRays looks for the rays of the caller's problem, once.
func (j *judge) findRays() []homogeneous.Ray {
	s := &j.rays
	if !s.searched && j.nonlinear.started && j.root.jf.Matrix != nil {
		s.searched = true
		j.aside(func(p *model.Problem) { s.found = homogeneous.Find(j.ctx, j.session.linear, p, j.nonlinear.start.X) })
	}
	return s.found
}

// aside runs probe on a twin of an ordinary nonlinear problem, so that the Jacobian in use stays as it is.
func (j *judge) aside(probe func(*model.Problem)) {
	if f, twin := j.nonlinearMaps()[0], *j.root.p; f != nil && twin.G == nil {
		f.Aside(func(m model.Map) {
			twin.F = m
			probe(&twin)
		})
	}
}

// weighLevel returns an ending if pt, whose residual is within the tolerance, may owe that to its place on a ray.
func (j *judge) weighLevel(pt *model.Point) error {
	p, s := j.root.p, &j.rays
	if p.G != nil || !j.levelIsInDoubt(pt) {
		return nil
	}
	if j.findRays() == nil && j.root.jf.Matrix == nil {
		s.found = homogeneous.Guess(j.ctx, p, pt.X, tinyLevel)
	}
	// A bound may set the level, and so may data that is too small to show at the level of the search.
	drifts := func(ray homogeneous.Ray) bool {
		level := ray.Level(pt.X)
		return level == 0 || (level < tinyLevel || !ray.Pinned(p, pt.X)) && ray.Holds(j.ctx, p, pt.X)
	}
	switch {
	case s.tried:
		if slices.ContainsFunc(s.found, func(ray homogeneous.Ray) bool { return ray.Open && !j.solvesAlong(&ray, pt.X) && drifts(ray) }) {
			return errCollapsed
		}
	case slices.ContainsFunc(s.found, drifts):
		s.suspect = append(s.suspect[:0], pt.X...)
		return errNoNumeraire
	}
	return nil
}

// levelIsInDoubt spares most solves the search for rays. It asks for a row that passes only because its terms
// are tiny, or for steps that have led to a point where the terms balance as they do on a ray.
func (j *judge) levelIsInDoubt(pt *model.Point) bool {
	start, jf := j.nonlinear.start.X, j.root.jf.Matrix
	shrunk := func(c int) bool { return start[c] != 0 && math.Abs(pt.X[c]) < tinyLevel }
	if j.rays.found != nil {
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
	if j.rays.searched {
		return false
	}
	_, found := j.tinyRows(pt, shrunk)
	return found || j.result.Iterations > 0 && homogeneous.Balances(j.root.p, jf, pt, start, j.settings.Tolerance)
}

// tinyRows finds the rows with two or more of the given variables that pass at pt, a point just
// measured, only because all their terms are tiny. It returns the least size of x, above dust, that one of them weighs.
func (j *judge) tinyRows(pt *model.Point, counts func(variable int) bool) (level float64, found bool) {
	jf, tol, level := j.root.jf, j.settings.Tolerance, math.Inf(1)
	for i := 0; i < len(pt.F) && jf.Matrix != nil; i++ {
		f := math.Abs(pt.F[i])
		slope, reach := rowAt(jf, i, pt.X)
		// A row beyond the tolerance passes by its variable, unless that is near its bound only because it is tiny.
		if f > tol && (!counts(i) || j.root.p.Violation(i, pt.G[i], pt.F[i]) <= leeway*tol*math.Abs(pt.X[i])) || f < leeway*tol*slope*reach {
			continue
		}
		col, _ := jf.Row(i)
		if k := slices.IndexFunc(col, counts); k >= 0 && slices.ContainsFunc(col[k+1:], counts) {
			if found = true; reach > model.Epsilon {
				level = min(level, reach)
			}
		}
	}
	return level, found
}

// solvesAlong reports whether x has a reason to pass other than its level: a bound sets that, or
// x still solves the problem at the level 1.
func (j *judge) solvesAlong(ray *homogeneous.Ray, x []float64) bool {
	p, level := j.root.p, ray.Level(x)
	if level == 0 || ray.Pinned(p, x) {
		return true
	}
	pt := p.NewPoint(x)
	ray.Scale(p, pt.X, 1/level)
	return p.Evaluate(j.ctx, pt) == nil && p.Residual(pt) <= leeway*j.settings.Tolerance
}

// passesInOwnUnits reports whether pt still passes with each variable in its own unit: the change
// that moves no row by more than 1, or than the size of its terms. A price of 1e-10 that sets a
// demand is not negligible, and neither is an error of that size in a row of such prices.
func (j *judge) passesInOwnUnits(pt *model.Point) bool {
	p, jf, own := j.root.p, j.root.jf, j.nonlinear.own
	if j.root.jacobianFree() {
		return true
	}
	tol := j.settings.Tolerance
	for c, x := range pt.X {
		own[c] = max(1, math.Abs(x))
	}
	for i, f := range pt.F {
		slope, reach := rowAt(jf, i, pt.X)
		col, val := jf.Row(i)
		for k, c := range col {
			own[c] = min(own[c], max(1, slope*reach, math.Abs(f))/math.Abs(val[k]))
		}
	}
	// Finite differences step past a tiny variable, and show only that F is steep in it.
	if f := j.nonlinearMaps()[0]; f != nil && f.Derivative == nil {
		for c, x := range pt.X {
			if x != 0 && own[c] < leeway*math.Sqrt(model.Epsilon) {
				own[c] = min(own[c], math.Abs(x))
			}
		}
	}
	unit := func(m model.Jacobian, i int) (largest float64) {
		col, val := m.Row(i)
		for k, c := range col {
			largest = max(largest, math.Abs(val[k])*own[c])
		}
		return largest
	}
	for i, f := range pt.F {
		unitF, unitG := unit(jf, i), own[i]
		if p.G != nil {
			unitG = unit(j.root.jg, i)
		}
		// The other checks have judged a pair whose units are near the plain ones, or no smaller than 1.
		s := &j.nonlinear
		shrunk := unitF < min(1, s.f.Row[i]/leeway) || unitG < min(1, s.g.Row[i]/leeway)
		if shrunk && unitF > 0 && unitG > 0 && p.Violation(i, pt.G[i], f/unitF*unitG) > leeway*tol*unitG {
			return false
		}
	}
	return true
}
