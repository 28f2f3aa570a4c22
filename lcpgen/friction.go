package lcpgen

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

type vector [3]float64

func (a vector) plus(t float64, b vector) vector {
	return vector{a[0] + float64(t*b[0]), a[1] + float64(t*b[1]), a[2] + float64(t*b[2])}
}

func (a vector) times(t float64) vector { return vector{}.plus(t, a) }

func (a vector) dot(b vector) float64 {
	return float64(a[0]*b[0]) + float64(a[1]*b[1]) + float64(a[2]*b[2])
}

func (a vector) cross(b vector) vector {
	return vector{float64(a[1]*b[2]) - float64(a[2]*b[1]), float64(a[2]*b[0]) - float64(a[0]*b[2]), float64(a[0]*b[1]) - float64(a[1]*b[0])}
}

func (a vector) unit() vector { return a.times(1 / math.Sqrt(a.dot(a))) }

func (g *generator) vector(radius float64) vector {
	return vector(g.uniforms(3, -radius, radius))
}

// A ball has the diameter 1. Its velocity and spin are what they would be after the time step without contact.
type ball struct {
	centre, velocity, spin vector
	mass                   float64
	impulses               []impulse
}

// An impulse is what a unit of one variable does to a ball.
type impulse struct {
	variable      int
	force, torque vector
}

// A pile is a problem of n variables in the making, of which next have their contact.
type pile struct {
	m       *csr.Builder
	n, next int
	rng     *generator
}

const (
	facets = 4
	// A contact has a normal impulse, one along each facet of the friction cone, and a sliding speed.
	perContact = facets + 2
	coulomb    = 1
	// inertia is the moment of a ball over its mass.
	inertia = 0.1
)

// friction is one time step of balls that fall on a floor in a rough cubic stack, as in Anitescu and Potra, Formulating dynamic
// multi-rigid-body contact problems with friction as solvable linear complementarity problems (1997).
func friction(n int, rng *generator) *Instance {
	const jitter = 0.1 // how far a ball may lie from its place in the lattice
	const gapEvery = 4 // One pair of neighbours in this many does not touch.
	side := 1
	for 2*side*side*side < n/perContact {
		side++
	}
	p := &pile{m: csr.NewBuilder(n, n), n: n, rng: rng}
	var balls []*ball
	for k := 0; p.next < n; k++ {
		at := [3]int{k % side, k / side % side, k / side / side}
		b := &ball{
			centre:   vector{float64(at[0]), float64(at[1]), float64(at[2])}.plus(1, rng.vector(jitter)),
			velocity: vector{0.25, 0, -1}.plus(1, rng.vector(0.25)), spin: rng.vector(0.5), mass: rng.uniform(0.5, 2),
		}
		balls = append(balls, b)
		if at[2] == 0 {
			p.touch(&ball{centre: b.centre.plus(-1, vector{0, 0, 1})}, b) // The floor is in no list, and so stays still.
		}
		for axis, stride := range [3]int{1, side, side * side} {
			if at[axis] > 0 && rng.between(1, gapEvery) > 1 {
				p.touch(balls[k-stride], b)
			}
		}
	}
	q := make([]float64, n)
	for _, b := range balls {
		for _, row := range b.impulses {
			q[row.variable] += row.force.dot(b.velocity) + row.torque.dot(b.spin)
			for _, col := range b.impulses {
				p.m.Add(row.variable, col.variable, (row.force.dot(col.force)+row.torque.dot(col.torque)/inertia)/b.mass)
			}
		}
	}
	return &Instance{Problem: sparsencp.LCP(p.m.Matrix().CSR(), q)}
}

// touch adds a contact. It has no friction if too few variables are left for that.
func (p *pile) touch(a, b *ball) {
	if p.next == p.n {
		return
	}
	arm := b.centre.plus(-1, a.centre).times(0.5)
	push := func(direction vector) {
		torque := direction.cross(arm)
		a.impulses = append(a.impulses, impulse{p.next, direction.times(-1), torque})
		b.impulses = append(b.impulses, impulse{p.next, direction, torque})
		p.next++
	}
	normal, pressure, speed := arm.unit(), p.next, p.next+perContact-1
	push(normal)
	if speed >= p.n {
		return
	}
	p.m.Add(speed, pressure, coulomb)
	tangent := normal.cross(p.rng.vector(1)).unit()
	for range facets {
		p.m.Add(p.next, speed, 1)
		p.m.Add(speed, p.next, -1)
		push(tangent)
		tangent = normal.cross(tangent)
	}
	p.next++
}
