// Package domain chooses values for variables without a start, where a map is defined.
package domain

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
)

// A Search moves some variables of a point within their bounds.
type Search struct {
	// Movable lists the variables that may change.
	Movable []int
	Bounds  func(i int) (lower, upper float64)
	// Try reports whether the map is defined at x and, if not, the variables that its undefined rows depend on.
	Try func(x []float64) (defined bool, suspects []int)
}

const (
	// smallestShare is the last of the distances from the bounds that are tried: 1, 0.1 and so on.
	smallestShare = 1e-7
	redraws       = 200
	// Every so many redraws take all movable variables, in case the suspects are the wrong ones.
	wholeRedraw = 25
)

// Find moves x into the domain, and reports whether it could. If not, x is as it was.
//
// It first moves all variables alike, since that keeps a model's symmetry. Then it
// redraws only those of undefined rows, as Moser and Tardos (2010) do for violated clauses.
func (s Search) Find(ctx context.Context, x []float64) bool {
	first := slices.Clone(x)
	if s.evenly(ctx, x, first) || s.atRandom(ctx, x, first) {
		return true
	}
	copy(x, first)
	return false
}

func (s Search) evenly(ctx context.Context, x, first []float64) bool {
	tried := slices.Clone(first)
	for _, free := range [...]float64{0, 1} {
		for share := 1.0; share > smallestShare && ctx.Err() == nil; share /= 10 {
			for _, i := range s.Movable {
				lower, upper := s.Bounds(i)
				x[i] = Inset(first[i], lower, upper, share)
				if x[i] == 0 && lower < 0 && upper > 0 {
					x[i] = free * min(share, upper/2)
				}
			}
			if slices.Equal(x, tried) {
				continue
			}
			copy(tried, x)
			if defined, _ := s.Try(x); defined {
				return true
			}
		}
	}
	return false
}

func (s Search) atRandom(ctx context.Context, x, first []float64) bool {
	random, movable := rand.New(rand.NewPCG(1, 2)), make([]bool, len(x))
	for _, i := range s.Movable {
		movable[i] = true
	}
	var suspects []int
	for round := 0; round < redraws && len(s.Movable) > 0 && ctx.Err() == nil; round++ {
		if round%wholeRedraw == 0 || len(suspects) == 0 {
			suspects = s.Movable
		}
		// The spread, in decades, widens: a domain near 1 is the likeliest.
		spread := 1 + 3*float64(round)/redraws
		for _, i := range suspects {
			if movable[i] {
				x[i] = s.draw(random, i, first[i], spread)
			}
		}
		var defined bool
		defined, suspects = s.Try(x)
		if defined {
			return true
		}
	}
	return false
}

// draw returns a value within the bounds of variable i, on either side of centre.
func (s Search) draw(random *rand.Rand, i int, centre, spread float64) float64 {
	lower, upper := s.Bounds(i)
	move := math.Pow(10, spread*(2*random.Float64()-1))
	if centre == upper || centre > lower && random.IntN(2) == 0 {
		move = -move
	}
	if v := centre + move; lower <= v && v <= upper {
		return v
	}
	return centre + random.Float64()*(min(max(centre+move, lower), upper)-centre)
}

// Inset returns v moved inside the bounds, to a distance from each of at least
// share times the smaller of half the box's width and the bound's size.
func Inset(v, lower, upper, share float64) float64 {
	half := (upper - lower) / 2
	if !math.IsInf(lower, 0) {
		v = max(v, lower+share*min(half, max(1, math.Abs(lower))))
	}
	if !math.IsInf(upper, 0) {
		v = min(v, upper-share*min(half, max(1, math.Abs(upper))))
	}
	return v
}
