package lcpgen

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

func obstacle2D(n int, _ *generator) *Instance { return newMembrane(n, 2).linear() }

func obstacle3D(n int, _ *generator) *Instance { return newMembrane(n, 3).linear() }

// obstacleExp adds the reaction term eᵘ − 1 to −Δu.
func obstacleExp(n int, _ *generator) *Instance {
	m := newMembrane(n, 2)
	return &Instance{Problem: sparsencp.Problem{F: plusDiagonal(m.laplacian, m.load,
		func(i int, x float64) float64 { return math.Expm1(x + m.obstacle[i]) },
		func(i int, x float64) float64 { return math.Exp(x + m.obstacle[i]) },
	)}}
}

// A membrane u is held at zero on the edge of (−2, 2)^dim and lies above an
// obstacle ψ. The unknown is the gap x = u − ψ, so −Δu is laplacian·x + load.
type membrane struct {
	laplacian      *csr.Matrix
	obstacle, load []float64
}

func newMembrane(n, dim int) membrane {
	side := nearestSide(n, dim)
	perUnit := float64(side+1) / 4 // 1/h
	stiffness := perUnit * perUnit
	a := stencil(side, dim, -stiffness, float64(2*dim)*stiffness, -stiffness)
	m := membrane{a, make([]float64, a.Rows), make([]float64, a.Rows)}
	for i := range m.obstacle {
		squared := 0.0
		for rest, axis := i, 0; axis < dim; rest, axis = rest/side, axis+1 {
			t := float64(rest%side+1)/perUnit - 2
			squared += float64(t * t)
		}
		m.obstacle[i] = dome(squared)
	}
	for i := range m.load {
		m.load[i] = rowTimes(a, i, m.obstacle)
	}
	return m
}

func (m membrane) linear() *Instance {
	return &Instance{Problem: sparsencp.LCP(m.laplacian.CSR(), m.load)}
}

// dome is the unit hemisphere out to radius 0.9, and its tangent from there on.
func dome(radiusSquared float64) float64 {
	const rim = 0.9
	if radiusSquared <= rim*rim {
		return math.Sqrt(1 - radiusSquared)
	}
	return (1 - float64(rim*math.Sqrt(radiusSquared))) / math.Sqrt(1-rim*rim)
}

// nearestSide returns the side of the grid whose number of points is nearest to n.
func nearestSide(n, dim int) int {
	points := func(side int) int {
		p := 1
		for range dim {
			p *= side
		}
		return p
	}
	side := 1
	for points(side+1)-n < n-points(side) {
		side++
	}
	return side
}
