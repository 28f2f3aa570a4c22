package merit

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// proximal is the state of the method of that name.
type proximal struct {
	*Merit
	theta smooth.Theta
	// The perturbed map is F + weight·metric·(x − centre).
	weight                    float64
	metric, centre, perturbed []float64
	// The logarithm of the metric is trouble + noise. The noise is drawn again at the iteration nextDraw.
	trouble, noise []float64
	nextDraw       int
	random         *rand.Rand
}

// emphasis multiplies F in each pair. Where the matrix is nearly singular, x moves much further than F does,
// and smoothing on the scale of the residual would leave the bounds of x as sharp as without.
const emphasis = 20

// Proximal solves, roughly, a chain of problems F(x) + weight·(x − centre), each centred on the last one's solution, with no more
// weight than a smoothing Newton method needs. The chain can climb out of a local minimum of the merit function: Billups and
// Ferris, QPCOMP (1997). The problem has no G, and its rows are equilibrated.
func Proximal(r *engine.Run) error { return newProximal(r).iterate() }

const firstWeight = 0.1

func newProximal(r *engine.Run) *proximal {
	vector := func() []float64 { return make([]float64, r.Problem.N) }
	p := &proximal{weight: firstWeight, metric: vector(), centre: vector(), perturbed: vector(), trouble: vector(), noise: vector()}
	p.Merit, p.random = New(r, &p.theta), rand.New(rand.NewPCG(1, 2))
	return p
}

func (p *proximal) iterate() error {
	const heaviest, raise, lower, mostResets = 100, 2.5, 1.6, 5
	for resets := 0; ; {
		p.setMetric()
		copy(p.centre, p.At.X)
		p.weight, p.theta.Tau = min(p.weight, heaviest), p.residual(emphasis)
		left, err := p.link()
		switch {
		case err != nil:
			return err
		case !(left < 1) && p.weight == heaviest:
			// A variable beyond its bound has to return whatever the weight, so weight alone may not help.
			if resets++; resets > mostResets {
				return engine.ErrNoStep
			}
			p.weight, p.nextDraw = firstWeight, 0
		case left <= linkGain:
			p.weight /= lower
		default:
			p.weight *= raise
		}
		p.noteTrouble(left)
	}
}

// setMetric adds noise. The chain follows the flow metric·dx/dt = −F, which can circle a solution
// for ever, and whether it does depends on the metric. So that changes from time to time.
func (p *proximal) setMetric() {
	const spread, period = 2, 80
	if p.Iterations >= p.nextDraw {
		p.nextDraw = p.Iterations + period
		for i := range p.noise {
			p.noise[i] = spread * p.random.NormFloat64()
		}
	}
	for i := range p.metric {
		p.metric[i] = math.Exp(p.trouble[i] + p.noise[i])
	}
}

// noteTrouble raises the metric around the rows that a link has left worst, if it has left much. In a large problem Newton's
// method always has trouble somewhere, and a weight that is heavy enough for that place would slow all the rest.
func (p *proximal) noteTrouble(left float64) {
	// A row is among the worst from a share of the largest |Φ|. Each adds up to rise, which fades with each link.
	const much, worstShare, rise, fade, most = 0.3, 1.0 / 3, 1.0 / 3, 0.7, 6
	vec.Scale(p.trouble, fade, p.trouble)
	if !(left > much) || p.JF.Matrix == nil {
		return
	}
	p.norm(&p.At)
	largest := vec.MaxAbs(p.scratch)
	for i, phi := range p.scratch {
		if share := math.Abs(phi) / largest; share > worstShare {
			neighbours, _ := p.JF.Row(i)
			for _, j := range neighbours {
				p.trouble[j] = min(p.trouble[j]+rise*share, most)
			}
		}
	}
}

// residual returns the root mean square of the violations at the current point, with F multiplied by scale.
func (p *proximal) residual(scale float64) float64 {
	for i, x := range p.At.X {
		p.scratch[i] = p.Problem.Violation(i, x, scale*p.At.F[i])
	}
	return vec.Norm(p.scratch) / math.Sqrt(float64(p.Problem.N))
}

// perturb returns the perturbed map at pt, times emphasis.
func (p *proximal) perturb(pt *mcp.Point) []float64 {
	for i, x := range pt.X {
		p.perturbed[i] = emphasis * (pt.F[i] + p.weight*p.metric[i]*(x-p.centre[i]))
	}
	return p.perturbed
}

// norm returns ‖Φ‖ for the perturbed map at pt, and leaves Φ in scratch.
func (p *proximal) norm(pt *mcp.Point) float64 { return p.NormOf(p.scratch, pt.X, p.perturb(pt)) }

// linkGain is the share of ‖Φ‖ at which a link is solved well enough.
const linkGain = 0.8

// link takes a few Newton steps on one problem of the chain, and returns the share of ‖Φ‖ that they leave.
func (p *proximal) link() (left float64, err error) {
	// More steps, or shorter ones, gain less than a heavier weight does.
	const mostSteps, backtrack, shortest = 5, 0.6, 0.02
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
		norm = p.norm(&p.Trial)
		if err := p.Run.Accept(t, p.theta.Tau); err != nil {
			return 0, err
		}
	}
	return norm / first, nil
}

// direction solves the Newton system of the perturbed map.
func (p *proximal) direction() error {
	if err := p.Differentiate(); err != nil {
		return err
	}
	smooth.Eval(&p.theta, &p.Values, p.At.X, p.perturb(&p.At), p.Problem.Lower, p.Problem.Upper)
	for i := range p.Db {
		p.Db[i] *= emphasis
		p.Da[i] += p.Db[i] * p.weight * p.metric[i]
	}
	return p.Direction(0)
}
