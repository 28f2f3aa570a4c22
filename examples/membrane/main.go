// Command membrane stretches a membrane over a hemisphere, and checks its height
// against the closed-form radial solution.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/sparsencp"
)

// The grid has side × side points inside the square (−2, 2)².
const (
	side    = 200
	spacing = 4.0 / (side + 1)
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	contact := contactRadius()
	res, err := sparsencp.Solve(context.Background(), membrane(contact), nil)
	if err != nil {
		return err
	}
	worst, touching := 0.0, 0.0
	for k, height := range res.X {
		r := radius(k/side, k%side)
		worst = max(worst, math.Abs(height-exact(r, contact)))
		if height == obstacle(r) {
			touching += spacing * spacing
		}
	}
	fmt.Printf("contact radius %.2f on the grid, %.2f exactly\n", math.Sqrt(touching/math.Pi), contact)
	if worst > spacing*spacing {
		return fmt.Errorf("the height is off by %g, which is not second order", worst)
	}
	return nil
}

// membrane asks for u ≥ obstacle ⟂ −Δu ≥ 0, with the exact heights on the rim.
func membrane(contact float64) sparsencp.Problem {
	const n = side * side
	const weight = 1 / (spacing * spacing)
	m, q, lower := sparse.NewCOO(n, n, nil, nil, nil), make([]float64, n), make([]float64, n)
	for k := range n {
		i, j := k/side, k%side
		lower[k] = obstacle(radius(i, j))
		m.Set(k, k, 4*weight)
		for _, next := range [][2]int{{i - 1, j}, {i + 1, j}, {i, j - 1}, {i, j + 1}} {
			if a, b := next[0], next[1]; min(a, b) < 0 || max(a, b) == side {
				q[k] -= weight * exact(radius(a, b), contact)
			} else {
				m.Set(k, a*side+b, -weight)
			}
		}
	}
	p := sparsencp.LCP(m, q)
	p.Lower = lower
	return p
}

func radius(i, j int) float64 { return math.Hypot(float64(i+1)*spacing-2, float64(j+1)*spacing-2) }

// obstacle is the unit hemisphere, and out of reach beyond it.
func obstacle(r float64) float64 {
	if r >= 1 {
		return -1
	}
	return math.Sqrt(1 - r*r)
}

// exact lies on the obstacle up to the contact radius, and is harmonic beyond, with zero at r = 2.
func exact(r, contact float64) float64 {
	if r <= contact {
		return obstacle(r)
	}
	return contact * contact / obstacle(contact) * math.Log(2/r)
}

// contactRadius is where the two parts of exact meet: a²·ln(2/a) = 1 − a².
func contactRadius() float64 {
	a := 0.5
	for range 50 {
		a = 1 / math.Sqrt(1+math.Log(2/a))
	}
	return a
}
