package nonlinear

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// homotopy is H(y, λ) = N(y) − λ·N(y₀), where N(y) = F(x)/unit + y − x is Robinson's normal map and x the
// projection of y, with a smoothing that vanishes with λ. Vectors on the path have λ as their last entry.
type homotopy struct {
	follower
	unit, first []float64
	// byY and byLambda are the derivatives of x.
	byY, byLambda []float64
	// point is on the path, and heading is the tangent there. A length weighs each entry by 1/scale.
	point, heading, scale []float64
	// next is the candidate for the next point. At it, tangent is along the path and correction leads back to it.
	next, tangent, correction []float64
	value                     []float64
}

var (
	errLostPath  = engine.Stop("the steps along the path have become too short")
	errPathEnds  = engine.Stop("the path ends at a point that does not pass")
	errTurnsBack = engine.Stop("the path has turned back past its start")
)

// Homotopy follows Newton's homotopy from the current point, which solves the problem with the residual
// there taken off F. It puts that back by degrees, as a modeller phases in a shock. The steps are by arc length,
// so they pass turning points: Allgower and Georg, Numerical Continuation Methods (1990), chapter 3.
// It copies each point that is nearer to the end than any before it to furthest.
func Homotopy(r *engine.Run, furthest []float64) error {
	// The step is doubled after so few corrections, and cut after a failure.
	const firstStep, shortest, longest, easy, cut = 0.1, 1e-4, 10, 2, 0.25
	// A step leaves at least this share of λ, since the smoothing has no meaning below zero.
	const leastShare = 0.1
	// It tries to finish from firstFinish on, and gives up once λ is outside [lowest, highest].
	const firstFinish, lowest, highest = 1e-2, 1e-14, 2
	n, size := r.Problem.N, vec.MaxAbs(r.At.X)
	vector := func(n int) []float64 { return make([]float64, n) }
	h := &homotopy{
		follower: newFollower(r, firstFinish), first: vector(n), byY: vector(n), byLambda: vector(n), value: vector(n),
		point: append(slices.Clone(r.At.X), 1), heading: vector(n + 1), scale: vector(n + 1), tangent: vector(n + 1), correction: vector(n + 1),
	}
	if err := h.start(); err != nil {
		return err
	}
	least := 1.0
	for step := firstStep; step >= shortest; {
		h.rescale()
		if fall := -h.heading[n]; fall > 0 {
			step = min(step, (1-leastShare)*h.point[n]/fall)
		}
		corrections, err := h.advance(step)
		switch lambda := h.point[n]; {
		case err == errLostPath:
			step *= cut
			continue
		case err != nil:
			return err
		case lambda > highest:
			return errTurnsBack
		case runsOff(h.At.X, size):
			return errRunsOff
		case lambda < lowest:
			return errPathEnds
		case corrections <= easy:
			step = min(2*step, longest)
		}
		if h.point[n] < least {
			least = h.point[n]
			copy(furthest, h.At.X)
		}
		if err := h.finish(h.point[n]); err != nil {
			return err
		}
	}
	return errLostPath
}

func (h *homotopy) start() error {
	h.next = slices.Clone(h.point)
	h.place()
	if err := h.DifferentiateAt(h.Trial.X); err != nil {
		return err
	}
	h.units.Measure(h.JF, h.Problem.N)
	h.unit = slices.Clone(h.units.Row)
	for i, x := range h.At.X {
		h.first[i] = h.At.F[i]/h.unit[i] + h.point[i] - x
	}
	err := h.linearize()
	vec.Scale(h.heading, -1, h.tangent)
	return err
}

// place sets the trial point to the projection of h.next.
func (h *homotopy) place() {
	// At λ = 1 the smoothing is this share of 1, or of a narrower box.
	const smoothing = 0.01
	lambda := h.next[h.Problem.N]
	for i := range h.Trial.X {
		lower, upper := h.Problem.Bounds(i)
		s := smoothing * min(1, upper-lower) * math.Sqrt(lambda)
		h.Trial.X[i], h.byY[i], h.byLambda[i] = project(h.next[i], lower, upper, s)
		h.byLambda[i] *= s / (2 * lambda)
	}
}

// rescale measures each variable against its size, and gives the heading the length 1.
func (h *homotopy) rescale() {
	// The n variables together count as √n, between the mean square, which hides a few that move fast, and the sum.
	const leastSize = 0.1
	n := h.Problem.N
	share := math.Pow(float64(n), 0.25)
	for i, y := range h.point {
		h.scale[i] = share * max(leastSize, math.Abs(y))
	}
	h.scale[n] = math.Sqrt(h.point[n])
	vec.Scale(h.heading, 1/h.length(h.heading), h.heading)
}

func (h *homotopy) dot(a, b []float64) (sum float64) {
	for i, s := range h.scale {
		sum += a[i] / s * b[i] / s
	}
	return sum
}

func (h *homotopy) length(v []float64) float64 { return math.Sqrt(h.dot(v, v)) }

// advance predicts along the heading, and corrects by the shortest Newton steps. It returns errLostPath
// if those do not contract or the path bends sharply, as it seems to when they reach another branch.
func (h *homotopy) advance(step float64) (corrections int, err error) {
	// The corrections end below accuracy times the step, which counts as at least shortStep and at most 1.
	const mostCorrections, accuracy, shortStep, leastCosine = 4, 0.05, 0.1, 0.5
	n := h.Problem.N
	vec.AddScaled(h.next, h.point, step, h.heading)
	for last := max(step, 2*accuracy); last > accuracy*min(max(step, shortStep), 1); {
		if corrections == mostCorrections {
			return 0, errLostPath
		}
		corrections++
		size, err := h.correct(step)
		if err != nil {
			return 0, err
		}
		if !(size <= last && h.next[n] > 0) {
			return 0, errLostPath
		}
		last = size
	}
	cosine := h.dot(h.tangent, h.heading) / h.length(h.tangent)
	if math.Abs(cosine) < leastCosine {
		return 0, errLostPath
	}
	copy(h.point, h.next)
	vec.Scale(h.heading, math.Copysign(1, cosine), h.tangent)
	return corrections, nil
}

// correct is one iteration. It returns the length of the correction, which is infinite where there is none.
func (h *homotopy) correct(step float64) (float64, error) {
	h.place()
	err := h.Evaluate(&h.Trial)
	if err == nil {
		h.Differentiated = false
		if verdict := h.Accept(min(step, 1), h.next[h.Problem.N]); verdict != nil {
			return 0, verdict
		}
		err = h.linearize()
	}
	if h.IsFinal(err) {
		return 0, err
	}
	if err != nil {
		return math.Inf(1), nil
	}
	vec.Axpy(h.correction, -h.dot(h.correction, h.tangent)/h.dot(h.tangent, h.tangent), h.tangent)
	vec.Axpy(h.next, 1, h.correction)
	return h.length(h.correction), nil
}

// linearize sets the tangent at h.next, in which λ grows by 1, and the correction that leaves λ as it is.
func (h *homotopy) linearize() error {
	if err := h.Differentiate(); err != nil {
		return err
	}
	n := h.Problem.N
	for i, p := range h.byY {
		h.held[i], h.shift[i] = p < mcp.Epsilon, 0
		if !h.held[i] {
			h.shift[i] = h.unit[i] * (1 - p) / p
		}
		h.value[i] = h.At.F[i]/h.unit[i] + h.next[i] - h.At.X[i] - h.next[n]*h.first[i]
	}
	h.Step.Set(linstep.Restriction{J: h.JF, Shift: h.shift, Held: h.held})
	h.correction[n], h.tangent[n] = 0, 1
	if err := h.cancel(h.correction[:n]); err != nil {
		return err
	}
	h.JF.MulVec(h.value, h.byLambda)
	for i, v := range h.value {
		h.value[i] = v/h.unit[i] - h.byLambda[i] - h.first[i]
	}
	return h.cancel(h.tangent[:n])
}

// cancel sets dy to the change that takes h.value out of H. It solves for the change in x, whose matrix is J plus a diagonal.
func (h *homotopy) cancel(dy []float64) error {
	for i, v := range h.value {
		h.rhs[i] = -v * h.unit[i]
	}
	if err := h.solve(dy); err != nil {
		return err
	}
	h.JF.MulVec(h.rhs, dy)
	for i, p := range h.byY {
		if p > 0.5 {
			dy[i] /= p
		} else { // Near a bound x hardly moves, and the row gives y more accurately.
			dy[i] = -(h.value[i] + h.rhs[i]/h.unit[i]) / (1 - p)
		}
	}
	return nil
}
