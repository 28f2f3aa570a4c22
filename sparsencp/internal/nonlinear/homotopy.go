package nonlinear

import (
	"math"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Homotopy follows Newton's homotopy from the current point, which solves the problem with the residual
// there taken off F. It puts that back by degrees, as a modeller phases in a shock. The steps are by arc length,
// so they pass turning points: Allgower and Georg, Numerical Continuation Methods (1990), chapter 3.
//
// It is H(y, λ) = N(y) − λ·N(y₀), where N(y) = F(x)/unit + y − x is Robinson's normal map and x the
// projection of y, with a smoothing that vanishes with λ. Vectors on the path have λ as their last entry.
type Homotopy struct {
	// Furthest is the point of the path that came nearest to its end, or is empty if none came nearer than the start.
	Furthest []float64

	follower
	// step is the length of the next one, and least is λ at Furthest.
	step, least float64
	stall       engine.Stall
	unit, first []float64
	// byY and byLambda are the derivatives of x.
	byY, byLambda []float64
	// point is on the path, and heading is the tangent there. A length weighs each entry by 1/scale.
	point, heading, scale []float64
	// next is the candidate for the next point. At it, tangent is along the path and correction leads back to it.
	next, tangent, correction []float64
	value                     []float64
}

const (
	errLostPath  = engine.Stop("the steps along the path have become too short")
	errPathEnds  = engine.Stop("the path ends at a point that does not pass")
	errTurnsBack = engine.Stop("the path has turned back past its start")
)

// NewHomotopy returns the method on r.
func NewHomotopy(r *engine.Run) *Homotopy {
	n := r.Problem.N
	vector := func(n int) []float64 { return make([]float64, n) }
	return &Homotopy{
		follower: newFollower(r), first: vector(n), byY: vector(n), byLambda: vector(n), value: vector(n),
		heading: vector(n + 1), scale: vector(n + 1), tangent: vector(n + 1), correction: vector(n + 1),
	}
}

// Iterate predicts and corrects one step along the path.
func (h *Homotopy) Iterate() error {
	const shortest = 1e-4
	const longest = 10
	const easy = 2         // The step is doubled after so few corrections.
	const cut = 0.25       // A failure leaves this share of it.
	const leastShare = 0.1 // A step leaves at least this share of λ, since the smoothing has no meaning below zero.
	const lowestLambda = 1e-14
	const highestLambda = 2
	// It gives up after patience steps that leave λ above gain times its record.
	const gain = 0.9
	const patience = 30
	if h.step < shortest {
		return errLostPath
	}
	if h.stall.Steps > patience {
		return engine.Stop("the path has stopped nearing its end")
	}
	n := h.Problem.N
	h.rescale()
	if fall := -h.heading[n]; fall > 0 {
		h.step = min(h.step, (1-leastShare)*h.point[n]/fall)
	}
	corrections, err := h.advance(h.step)
	lambda := h.point[n]
	h.stall.Note(lambda, gain)
	switch {
	case err == errLostPath:
		h.step *= cut
		return nil
	case err != nil:
		return err
	case lambda > highestLambda:
		return errTurnsBack
	case h.runsOff():
		return errRunsOff
	case lambda < lowestLambda:
		return errPathEnds
	case corrections <= easy:
		h.step = min(2*h.step, longest)
	}
	if lambda < h.least {
		h.least, h.Furthest = lambda, append(h.Furthest[:0], h.At.X...)
	}
	return h.finish(lambda)
}

// Start implements engine.Algorithm.
func (h *Homotopy) Start() error {
	const firstStep = 0.1
	const nearEnd = 1e-2
	h.begin(nearEnd)
	h.step, h.least, h.Furthest, h.stall = firstStep, 1, h.Furthest[:0], engine.Stall{}
	h.point = append(append(h.point[:0], h.At.X...), 1)
	h.next = append(h.next[:0], h.point...)
	h.place()
	if err := h.DifferentiateAt(h.Trial.X); err != nil {
		return err
	}
	h.unit = append(h.unit[:0], h.Units().Row...)
	for i, x := range h.At.X {
		h.first[i] = h.At.F[i]/h.unit[i] + h.point[i] - x
	}
	err := h.linearize()
	vec.Scale(h.heading, -1, h.tangent)
	return err
}

// place sets the trial point to the projection of h.next.
func (h *Homotopy) place() {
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
func (h *Homotopy) rescale() {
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

func (h *Homotopy) dot(a, b []float64) (sum float64) {
	for i, s := range h.scale {
		sum += a[i] / s * b[i] / s
	}
	return sum
}

func (h *Homotopy) length(v []float64) float64 { return math.Sqrt(h.dot(v, v)) }

// advance predicts along the heading, and corrects by the shortest Newton steps. It returns errLostPath
// if those do not contract or the path bends sharply, as it seems to when they reach another branch.
func (h *Homotopy) advance(step float64) (corrections int, err error) {
	// The corrections end below accuracy times the step, which counts as at least shortStep and at most 1.
	const accuracy = 0.05
	const shortStep = 0.1
	const mostCorrections = 4
	const leastCosine = 0.5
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
func (h *Homotopy) correct(step float64) (float64, error) {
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
func (h *Homotopy) linearize() error {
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
func (h *Homotopy) cancel(dy []float64) error {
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
