package merit

import (
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/engine"
	"github.com/sparsencp/ncp/sparsencp/internal/model"
	"github.com/sparsencp/ncp/sparsencp/internal/smooth"
)

// proximal is the state of the method of that name.
type proximal struct {
	*Merit
	theta smooth.Theta
	// The perturbed map is F + weight·metric·(x − centre).
	weight                    float64
	metric, centre, perturbed []float64
	// trouble is the logarithm of the metric.
	trouble []float64
}

// emphasis multiplies F in each pair. Where the matrix is nearly singular, x moves much further than F does,
// and smoothing on the scale of the residual would leave the bounds of x as sharp as without.
const emphasis = 20

// Proximal solves, roughly, a chain of problems F(x) + weight·(x − centre), each centred on the last one's solution, with no more
// weight than a smoothing Newton method needs. The chain can climb out of a local minimum of the merit function: Billups and
// Ferris, QPCOMP (1997). The problem has no G, and its rows are equilibrated.
func Proximal(r *engine.Run) error { return newProximal(r).iterate() }

func newProximal(r *engine.Run) *proximal {
	const firstWeight = 0.1
	vector := func() []float64 { return make([]float64, r.Problem.N) }
	p := &proximal{weight: firstWeight, metric: vector(), centre: vector(), perturbed: vector(), trouble: vector()}
	p.Merit = New(r, &p.theta)
	vec.Fill(p.metric, 1)
	return p
}

func (p *proximal) iterate() error {
	const heaviest, raise, lower = 100, 2.5, 1.6
	// The smoothing is the residual times a random factor with this spread in its logarithm. Otherwise the chain can settle into a cycle.
	const jitter = 0.7
	random := rand.New(rand.NewPCG(1, 2))
	for {
		copy(p.centre, p.At.X)
		p.weight, p.theta.Tau = min(p.weight, heaviest), p.residual(emphasis)*math.Exp(jitter*random.NormFloat64())
		left, err := p.link()
		switch {
		case err != nil:
			return err
		case !(left < 1) && p.weight == heaviest:
			return engine.ErrNoStep
		case left <= linkGain:
			p.weight /= lower
		default:
			p.weight *= raise
		}
		p.adaptMetric(left)
	}
}

// adaptMetric raises it around the rows that a link has left worst, if it has left much. In a large problem Newton's
// method always has trouble somewhere, and a weight that is heavy enough for that place would slow all the rest.
func (p *proximal) adaptMetric(left float64) {
	// A row is among the worst from a share of the largest |Φ|. Each adds up to rise, which fades with each link.
	const much, worstShare, rise, fade, most = 0.3, 1.0 / 3, 1.0 / 3, 0.7, 6
	vec.Scale(p.trouble, fade, p.trouble)
	if left > much && p.JF.Matrix != nil {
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
	for i, trouble := range p.trouble {
		p.metric[i] = math.Exp(trouble)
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
func (p *proximal) perturb(pt *model.Point) []float64 {
	for i, x := range pt.X {
		p.perturbed[i] = emphasis * (pt.F[i] + p.weight*p.metric[i]*(x-p.centre[i]))
	}
	return p.perturbed
}

// norm returns ‖Φ‖ for the perturbed map at pt, and leaves Φ in scratch.
func (p *proximal) norm(pt *model.Point) float64 { return p.NormOf(p.scratch, pt.X, p.perturb(pt)) }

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
