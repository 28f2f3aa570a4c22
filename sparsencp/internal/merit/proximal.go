package merit

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// Proximal solves, roughly, a chain of problems F(x) + weight·(x − centre), each centred on the last one's solution, with no more
// weight than a smoothing Newton method needs. The chain can climb out of a local minimum of the merit function: Billups and
// Ferris, QPCOMP (1997). The problem has no G, and its rows are equilibrated.
type Proximal struct {
	*Merit
	theta smooth.Theta
	// The perturbed map is F + weight·metric·(x − centre).
	weight                    float64
	metric, centre, perturbed []float64
	// The logarithm of the metric is localWeight + noise. The noise is drawn again after untilDraw more steps.
	localWeight, noise []float64
	untilDraw          int
	random             *rand.Rand
	// resets counts the times that the heaviest weight has not helped.
	resets int
}

// residualScale multiplies F in each pair. Where the matrix is nearly singular, x moves much further than F does,
// and smoothing on the scale of the residual would leave the bounds of x as sharp as without.
const residualScale = 20

const firstWeight = 0.1

// NewProximal returns the method on r.
func NewProximal(r *engine.Run) *Proximal {
	vector := func() []float64 { return make([]float64, r.Problem.N) }
	return &Proximal{Merit: New(r), metric: vector(), centre: vector(), perturbed: vector(), localWeight: vector(), noise: vector()}
}

// Start implements engine.Algorithm.
func (p *Proximal) Start() error {
	p.Reset(&p.theta)
	clear(p.localWeight)
	p.weight, p.untilDraw, p.resets, p.random = firstWeight, 0, 0, rand.New(rand.NewPCG(1, 2))
	return nil
}

// Iterate solves one link of the chain, and adapts the weight to how that went.
func (p *Proximal) Iterate() error {
	const heaviest = 100
	const raise = 2.5
	const lower = 1.6
	const mostResets = 5
	p.setMetric()
	copy(p.centre, p.At.X)
	p.weight, p.theta.Tau = min(p.weight, heaviest), p.residual()
	left, err := p.link()
	switch {
	case err != nil:
		return err
	case !(left < 1) && p.weight == heaviest:
		// A variable beyond its bound has to return whatever the weight, so weight alone may not help.
		p.weight, p.untilDraw, p.resets = firstWeight, 0, p.resets+1
		if p.resets > mostResets {
			return engine.ErrNoStep
		}
	case left <= linkGain:
		p.weight /= lower
	default:
		p.weight *= raise
	}
	p.raiseLocally(left)
	return nil
}

// setMetric adds noise. The chain follows the flow metric·dx/dt = −F, which can circle a solution
// for ever, and whether it does depends on the metric. So that changes from time to time.
func (p *Proximal) setMetric() {
	const spread = 2
	const period = 80
	if p.untilDraw <= 0 {
		p.untilDraw = period
		for i := range p.noise {
			p.noise[i] = spread * p.random.NormFloat64()
		}
	}
	for i := range p.metric {
		p.metric[i] = math.Exp(p.localWeight[i] + p.noise[i])
	}
}

// raiseLocally raises the metric around the rows that a link has left worst, if it has left much. In a large problem Newton's
// method always has trouble somewhere, and a weight that is heavy enough for that place would slow all the rest.
func (p *Proximal) raiseLocally(left float64) {
	const much = 0.3
	const worstShare = 1.0 / 3 // A row is among the worst from this share of the largest |Φ|.
	const rise = 1.0 / 3       // The worst row adds so much to the local weight of its variables.
	const fade = 0.7           // Each link leaves this share of it.
	const most = 6
	vec.Scale(p.localWeight, fade, p.localWeight)
	if !(left > much) || p.JF.Matrix == nil {
		return
	}
	p.norm(&p.At)
	largest := vec.MaxAbs(p.scratch)
	for i, phi := range p.scratch {
		if share := math.Abs(phi) / largest; share > worstShare {
			neighbours, _ := p.JF.Row(i)
			for _, j := range neighbours {
				p.localWeight[j] = min(p.localWeight[j]+rise*share, most)
			}
		}
	}
}

// residual returns the root mean square of the violations at the current point, with F multiplied by residualScale.
func (p *Proximal) residual() float64 {
	for i, x := range p.At.X {
		p.scratch[i] = p.Problem.Violation(i, x, residualScale*p.At.F[i])
	}
	return vec.Norm(p.scratch) / math.Sqrt(float64(p.Problem.N))
}

// perturb returns the perturbed map at pt, times residualScale.
func (p *Proximal) perturb(pt *mcp.Point) []float64 {
	for i, x := range pt.X {
		p.perturbed[i] = residualScale * (pt.F[i] + p.weight*p.metric[i]*(x-p.centre[i]))
	}
	return p.perturbed
}

// norm returns ‖Φ‖ for the perturbed map at pt, and leaves Φ in scratch.
func (p *Proximal) norm(pt *mcp.Point) float64 { return p.NormOf(p.scratch, pt.X, p.perturb(pt)) }

// linkGain is the share of ‖Φ‖ at which a link is solved well enough.
const linkGain = 0.8

// link takes a few Newton steps on one problem of the chain, and returns the share of ‖Φ‖ that they leave.
func (p *Proximal) link() (left float64, err error) {
	// More steps, or shorter ones, gain less than a heavier weight does.
	const mostSteps = 5
	const shortest = 0.02
	const backtrack = 0.6
	first := p.norm(&p.At)
	norm := first
	for steps := 0; steps < mostSteps && norm > linkGain*first; steps++ {
		var t float64
		if err = p.direction(); err == nil {
			place := func(x []float64, t float64) { vec.AddScaled(x, p.At.X, t, p.D) }
			t, err = p.SearchPath(backtrack, shortest, place, func(float64) bool { return p.norm(&p.Trial) < norm })
		}
		if p.IsFinal(err) {
			return 0, err
		}
		if err != nil {
			break
		}
		norm, p.untilDraw = p.norm(&p.Trial), p.untilDraw-1
		if err := p.Run.Accept(t, p.theta.Tau); err != nil {
			return 0, err
		}
	}
	return norm / first, nil
}

// direction solves the Newton system of the perturbed map.
func (p *Proximal) direction() error {
	if err := p.Differentiate(); err != nil {
		return err
	}
	smooth.Eval(&p.theta, &p.Values, p.At.X, p.perturb(&p.At), p.Problem.Lower, p.Problem.Upper)
	for i := range p.Db {
		p.Db[i] *= residualScale
		p.Da[i] += p.Db[i] * p.weight * p.metric[i]
	}
	return p.Direction(0)
}
