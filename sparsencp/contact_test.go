package sparsencp_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp"
)

// A contact is a problem [K −Bᵀ; B 0], whose first variables are displacements.
type contact struct {
	sparsencp.Problem
	displacements int
}

// twoBodies presses a cube of side³ nodes onto a coarser one, node to surface and along tilted normals. The first is ratio times as stiff.
func twoBodies(t testing.TB, side int, ratio float64) contact {
	sides := [...]int{side, side - 2}
	bodies := [...]sparsencp.Problem{named(t, "elastic3d", 3*side*side*side), named(t, "elastic3d", 3*sides[1]*sides[1]*sides[1])}
	first := bodies[0].F.Len()
	n, count := first+bodies[1].F.Len(), side*side
	b, q := csr.NewBuilder(n+count, n+count), make([]float64, n+count)
	var surfaces [2][]int
	for k, body := range bodies {
		m, stiffness := matrixOf(t, body), [...]float64{ratio, 1}[k]
		for i := range m.Rows {
			col, val := m.Row(i)
			for e, j := range col {
				b.Add(k*first+i, k*first+j, stiffness*val[e])
			}
			if body.Lower[i] > -inf {
				surfaces[k] = append(surfaces[k], k*first+i)
			}
		}
	}
	for c, own := range surfaces[0] {
		x, y := float64(c%side)/float64(side-1), float64(c/side)/float64(side-1)
		couple := func(normal int, weight float64) {
			for j, share := range map[int]float64{normal: 1, normal - 1: 0.2 * (y - 0.5), normal - 2: 0.2 * (x - 0.5)} {
				b.Add(n+c, j, weight*share)
				b.Add(j, n+c, -weight*share)
			}
		}
		couple(own, 1)
		cellX, u := math.Modf(x * float64(sides[1]-1) * (1 - 1e-9))
		cellY, v := math.Modf(y * float64(sides[1]-1) * (1 - 1e-9))
		for corner, weight := range [...]float64{(1 - u) * (1 - v), u * (1 - v), (1 - u) * v, u * v} {
			couple(surfaces[1][(int(cellY)+corner/2)*sides[1]+int(cellX)+corner%2], weight)
		}
		q[n+c] = 0.3*((x-0.45)*(x-0.45)+(y-0.5)*(y-0.5)) - 0.03
	}
	return contact{sparsencp.Problem{F: sparsencp.Affine{M: b.Matrix().CSR(), Q: q}, Lower: slices.Concat(filled(n, -inf), filled(count, 0))}, n}
}

// physical returns the contact in metres and newtons, with the unit of each variable.
func (c contact) physical(t testing.TB, young, metres float64) (_ sparsencp.Problem, units []float64) {
	forces := c.F.Len() - c.displacements
	row := slices.Concat(filled(c.displacements, young*metres), filled(forces, metres))
	units = slices.Concat(filled(c.displacements, 1/metres), filled(forces, 1/(young*metres)))
	return inUnits(t, c.Problem, row, units), units
}

// wantSixDigits compares the displacements and the forces, each beside the largest of its group.
func (c contact) wantSixDigits(t *testing.T, got, units, want []float64) {
	t.Helper()
	x, n := make([]float64, len(got)), c.displacements
	vec.Mul(x, got, units)
	wantNear(t, x[:n], want[:n], 1e-6*vec.MaxAbs(want[:n]))
	wantNear(t, x[n:], want[n:], 1e-6*vec.MaxAbs(want[n:]))
}

var exactly = &sparsencp.Settings{Linear: sparsencp.LinearDirect, Tolerance: 1e-12}

func TestContactByMultipliersStaysOnMultigrid(t *testing.T) {
	for _, ratio := range []float64{1e-3, 1, 1e3} {
		c := twoBodies(t, 9, ratio)
		res := mustSolve(t, c.Problem, &sparsencp.Settings{OnIteration: func(it sparsencp.Iteration) {
			if it.Step > 0 && !strings.HasSuffix(it.Linear, "amg") {
				t.Errorf("ratio %g: %s takes a step by %s", ratio, it.Stage, it.Linear)
			}
		}})
		if res.LinearIterations > 100 {
			t.Errorf("ratio %g: %d Krylov iterations", ratio, res.LinearIterations)
		}
		c.wantSixDigits(t, res.X, filled(len(res.X), 1), mustSolve(t, c.Problem, exactly).X)
	}
}

func TestContactHasSixDigitsInAnyUnits(t *testing.T) {
	c := twoBodies(t, 8, 1)
	plain, want := mustSolve(t, c.Problem, nil), mustSolve(t, c.Problem, exactly).X
	for _, u := range [][2]float64{{2.1e11, 1}, {2.1e9, 1e-6}, {1e-3, 1e-9}, {1, 1e12}} {
		p, units := c.physical(t, u[0], u[1])
		res := mustAnswer(t, p, nil)
		if res.Iterations > plain.Iterations+1 || res.Status == sparsencp.RoundingLimited && !strings.Contains(res.Advice, "rtol") {
			t.Errorf("%g: %s after %d iterations, against %d: %s", u, res.Status, res.Iterations, plain.Iterations, res.Advice)
		}
		c.wantSixDigits(t, res.X, units, want)
		res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{RelativeTolerance: 1e-8})
		if err != nil {
			t.Fatalf("%g, with a relative tolerance: %v", u, err)
		}
		c.wantSixDigits(t, res.X, units, want)
	}
}

// The solution is piecewise linear in the gaps, so a small load step gives the derivative exactly.
func TestLoadStepsAndSensitivitiesInAnyUnits(t *testing.T) {
	c := twoBodies(t, 6, 1)
	for u, status := range map[[2]float64]sparsencp.Status{{2.1e11, 1}: sparsencp.RoundingLimited, {2.1e9, 1e-9}: sparsencp.Solved} {
		t.Run(fmt.Sprint(u), func(t *testing.T) {
			p, _ := c.physical(t, u[0], u[1])
			// The difference of two solutions needs far more digits of each than the tolerance asks for.
			s, n := newSolver(t, p, &sparsencp.Settings{Linear: sparsencp.LinearDirect}), p.F.Len()
			res, _ := s.Solve(bg)
			d, err := s.Sensitivity(bg)
			if res.Status != status || err != nil || d.Degenerate != nil {
				t.Fatalf("%s, %v, %+v", res.Status, err, d)
			}
			change, before := slices.Concat(filled(c.displacements, 0), filled(n-c.displacements, -1e-5*u[1])), slices.Clone(res.X)
			dx, err := d.Derivative(bg, sparsencp.Change{F: change})
			if err != nil {
				t.Fatal(err)
			}
			totalForce := slices.Concat(filled(c.displacements, 0), filled(n-c.displacements, 1))
			g, err := d.Gradient(bg, totalForce)
			if want := vec.Dot(totalForce, dx); err != nil || math.Abs(vec.Dot(g.F, change)/want-1) > 1e-8 {
				t.Errorf("the gradient disagrees with the derivative %g, %v", want, err)
			}
			vec.Axpy(change, 1, p.F.(sparsencp.Affine).Q)
			if err := s.SetQ(change); err != nil {
				t.Fatal(err)
			}
			if res, _ = s.Solve(bg); res.Status != status || res.Iterations > 1 {
				t.Errorf("the load step is %s after %d iterations", res.Status, res.Iterations)
			}
			vec.AddScaled(before, res.X, -1, before)
			c.wantSixDigits(t, dx, filled(n, 1), before)
		})
	}
}
