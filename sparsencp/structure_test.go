package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// A structure adds a singular monotone matrix of order n, for which 1ᵀM = 0.
type structure struct {
	n    int
	draw func(r *rand.Rand, add func(i, j int, v float64))
}

// spring joins two variables, and drift carries a share of the first into the second.
func spring(add func(i, j int, v float64), i, j int, stiffness, drift float64) {
	add(i, i, stiffness+drift)
	add(j, j, stiffness)
	add(i, j, -stiffness)
	add(j, i, -stiffness-drift)
}

// lattice is diffusion with Neumann ends. Its coefficients are all 1 for about half of the seeds.
func lattice(side, dimensions int, drift float64) structure {
	n := int(math.Pow(float64(side), float64(dimensions)))
	return structure{n, func(r *rand.Rand, add func(i, j int, v float64)) {
		spread := 1 + 3*r.IntN(2)
		for i := range n {
			for stride := 1; stride < n; stride *= side {
				if i/stride%side < side-1 {
					spring(add, i, i+stride, float64(1+r.IntN(spread)), drift)
				}
			}
		}
	}}
}

// network joins each variable to the next, and to so many more within the given reach.
func network(n, links, reach int) structure {
	return structure{n, func(r *rand.Rand, add func(i, j int, v float64)) {
		for i := range n - 1 {
			spring(add, i, i+1, 1, 0)
			for range links {
				spring(add, i, i+1+r.IntN(min(reach, n-1-i)), 1, 0)
			}
		}
	}}
}

// truss is a square of bars with no support.
func truss(side int) structure {
	return structure{2 * side * side, func(_ *rand.Rand, add func(i, j int, v float64)) {
		for a := range side * side {
			for _, d := range [][2]int{{1, 0}, {0, 1}, {1, 1}, {-1, 1}} {
				x, y := a%side+d[0], a/side+d[1]
				for k := 0; k < 4 && 0 <= x && x < side && y < side; k++ {
					b, v := y*side+x, float64(d[k/2]*d[k%2])
					add(2*a+k/2, 2*a+k%2, v)
					add(2*b+k/2, 2*b+k%2, v)
					add(2*a+k/2, 2*b+k%2, -v)
					add(2*b+k/2, 2*a+k%2, -v)
				}
			}
		}
	}}
}

// transport is the conditions of shipping goods both ways around a ring, with a cost that is quadratic unless curvature is zero.
func transport(nodes int, curvature float64) structure {
	return structure{3 * nodes, func(_ *rand.Rand, add func(i, j int, v float64)) {
		for k := range nodes {
			there, back := nodes+2*k, nodes+2*k+1
			spring(add, there, back, curvature, 0)
			for _, e := range []struct {
				node, arc int
				v         float64
			}{{k, there, -1}, {(k + 1) % nodes, there, 1}, {k, back, 1}, {(k + 1) % nodes, back, -1}} {
				add(e.node, e.arc, e.v)
				add(e.arc, e.node, -e.v)
			}
		}
	}}
}

func scattered(s structure) structure {
	return structure{s.n, func(r *rand.Rand, add func(i, j int, v float64)) {
		place := r.Perm(s.n)
		s.draw(r, func(i, j int, v float64) { add(place[i], place[j], v) })
	}}
}

// structures has members on both sides of each size at which the solver changes its route: 32 for the small
// dense factorization, 200 for coarse levels, 2000 for Krylov methods and 20,000 for renumbering.
var structures = map[string]structure{
	"chain of 32":       lattice(32, 1, 0),
	"chain of 33":       lattice(33, 1, 0),
	"chain of 199":      lattice(199, 1, 0),
	"chain of 200":      lattice(200, 1, 0),
	"chain of 2000":     lattice(2000, 1, 0),
	"chain with drift":  lattice(200, 1, 1.0/64),
	"band":              network(200, 2, 8),
	"square of 196":     lattice(14, 2, 0),
	"square of 225":     lattice(15, 2, 0),
	"square of 2025":    lattice(45, 2, 0),
	"square with drift": lattice(45, 2, 1.0/64),
	"cube":              lattice(13, 3, 0),
	"scattered square":  scattered(lattice(142, 2, 0)),
	"dense":             network(200, 100, 200),
	"random graph":      network(2000, 1, 2000),
	"truss of 200":      truss(10),
	"truss of 2048":     truss(32),
	"linear program":    transport(70, 0),
	"quadratic program": transport(70, 1),
}

// matrix returns so many unconnected copies of the structure. Several are followed by a variable in no row.
func (s structure) matrix(r *rand.Rand, copies int) *csr.Matrix {
	n := copies*s.n + min(1, copies-1)
	b := csr.NewBuilder(n, n)
	for first := 0; first < copies*s.n; first += s.n {
		s.draw(r, func(i, j int, v float64) { b.Add(first+i, first+j, v) })
	}
	return b.Matrix()
}

// loaded gives m a q for which there is a solution, with about the given share of its variables at their bound.
func loaded(r *rand.Rand, m *csr.Matrix, held float64) sparsencp.Problem {
	x, w, q, phase := make([]float64, m.Rows), make([]float64, m.Rows), make([]float64, m.Rows), 6*r.Float64()
	for i := range x {
		height := math.Round(64*(math.Sin(phase+9*float64(i)/float64(m.Rows))+1.1-2.2*held)) / 64
		x[i], w[i] = max(0, height), max(0, -height)
	}
	m.MulVec(q, x)
	for i := range q {
		q[i] = w[i] - q[i]
	}
	return sparsencp.LCP(m.CSR(), q)
}

// cubic adds x³ to each row of a linear problem. That makes it strictly monotone, and leaves its Jacobian singular at zero.
func cubic(t testing.TB, p sparsencp.Problem) sparsencp.Problem {
	m, q := matrixOf(t, p).WithDiagonal(), p.F.(sparsencp.Affine).Q
	j := m.Clone()
	jacobian := j.CSR()
	p.F = sparsencp.Nonlinear{
		N: m.Rows,
		Value: func(dst, x []float64) error {
			m.MulVec(dst, x)
			for i, v := range x {
				dst[i] += v*v*v + q[i]
			}
			return nil
		},
		Jacobian: func(x []float64) (*sparse.CSR, error) {
			copy(j.Val, m.Val)
			for i, v := range x {
				j.Val[j.Find(i, i)] += 3 * v * v
			}
			return jacobian, nil
		},
	}
	return p
}

func TestSingularStructures(t *testing.T) {
	for name, s := range structures {
		for seed := range uint64(2 * *rounds) {
			t.Run(fmt.Sprint(name, "/", seed), func(t *testing.T) {
				t.Parallel()
				r := rand.New(rand.NewPCG(11, seed))
				m := s.matrix(r, 1+int(seed%2))
				var settings sparsencp.Settings
				if seed%4 == 1 || seed%4 == 2 {
					settings.X0 = filled(m.Rows, 1)
				}
				mustSolve(t, loaded(r, m, 0.5), &settings)
				afloat := loaded(r, m, 0)
				mustSolve(t, afloat, &settings)
				afloat.Lower = filled(m.Rows, -inf)
				mustSolve(t, afloat, &settings)

				// The rows of the first copy sum to a negative constant.
				pulled := loaded(r, m, 0)
				for i := range s.n {
					pulled.F.(sparsencp.Affine).Q[i]--
				}
				res, _ := mustEnd(t, pulled, &settings, sparsencp.Infeasible)
				wantFarkas(t, pulled, res.Farkas)
				mustSolve(t, cubic(t, pulled), &settings)
			})
		}
	}
}
