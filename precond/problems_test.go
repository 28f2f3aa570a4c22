package precond

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/krylov"
)

var background = context.Background()

// grid is upwind convection and diffusion on m^dim points with zero boundary
// values; wind is the cell Péclet number along each axis.
func grid(m, dim int, wind float64) *csr.Matrix {
	n := int(math.Round(math.Pow(float64(m), float64(dim))))
	a := new(csr.Matrix)
	a.Reset(n, n, (2*dim+1)*n)
	for i := range n {
		for stride := n / m; stride > 0; stride /= m {
			if i/stride%m > 0 {
				add(a, i-stride, -1-max(wind, 0))
			}
		}
		add(a, i, float64(dim)*(2+math.Abs(wind)))
		for stride := 1; stride < n; stride *= m {
			if i/stride%m < m-1 {
				add(a, i+stride, -1+min(wind, 0))
			}
		}
		a.Start = append(a.Start, len(a.Col))
	}
	return a
}

func add(a *csr.Matrix, j int, v float64) { a.Col, a.Val = append(a.Col, j), append(a.Val, v) }

// network is the Laplacian of a weighted graph, plus shift on the diagonal.
func network(n int, shift float64, edges func(add func(i, j int, weight float64))) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, shift)
	}
	edges(func(i, j int, weight float64) {
		b.Add(i, i, weight)
		b.Add(j, j, weight)
		b.Add(i, j, -weight)
		b.Add(j, i, -weight)
	})
	return b.Matrix()
}

// medium is diffusion on an m×m grid with no flux through the boundary.
func medium(m int, shift float64, conductance func(x, y, axis int) float64) *csr.Matrix {
	return network(m*m, shift, func(add func(i, j int, weight float64)) {
		for i := range m * m {
			if i%m > 0 {
				add(i, i-1, conductance(i%m, i/m, 0))
			}
			if i >= m {
				add(i, i-m, conductance(i%m, i/m, 1))
			}
		}
	})
}

func randomGraph(n int) *csr.Matrix {
	rng := rand.New(rand.NewPCG(1, 2))
	return network(n, 1e-3, func(add func(i, j int, weight float64)) {
		for range 4 * n {
			add(rng.IntN(n), rng.IntN(n), 1)
		}
	})
}

// scattered is AᵀA + skew·(B − Bᵀ) + I/2 for random sparse A and B.
func scattered(n int, skew float64) *csr.Matrix {
	rng := rand.New(rand.NewPCG(3, 4))
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, 0.5)
		col := [...]int{rng.IntN(n), rng.IntN(n), rng.IntN(n)}
		val := randomVector(len(col), rng.Uint64())
		for p := range col {
			for q := range col {
				b.Add(col[p], col[q], val[p]*val[q])
			}
		}
		for _, v := range val[:2] {
			j := rng.IntN(n)
			b.Add(i, j, skew*v)
			b.Add(j, i, -skew*v)
		}
	}
	return b.Matrix()
}

// rewrite returns a with each entry replaced, and dropped if that gives zero.
func rewrite(a *csr.Matrix, entry func(i, j int, v float64) float64) *csr.Matrix {
	b := new(csr.Matrix)
	b.Reset(a.Rows, a.Cols, len(a.Col))
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			if v := entry(i, j, val[k]); v != 0 {
				add(b, j, v)
			}
		}
		b.Start = append(b.Start, len(b.Col))
	}
	return b
}

// punch isolates the points of an m×m grid within radius·m of its centre.
func punch(a *csr.Matrix, m int, radius float64) *csr.Matrix {
	inside := func(i int) bool { return math.Hypot(float64(i%m-m/2), float64(i/m-m/2)) < radius*float64(m) }
	return rewrite(a, func(i, j int, v float64) float64 {
		if i != j && (inside(i) || inside(j)) {
			return 0
		}
		return v
	})
}

func addDiagonal(a *csr.Matrix, d func(i int) float64) *csr.Matrix {
	return rewrite(a, func(i, j int, v float64) float64 {
		if i == j {
			return v + d(i)
		}
		return v
	})
}

// barrier is a Laplacian plus a diagonal that falls from 1e10 to 1e-10 across a circle.
func barrier(m int) *csr.Matrix {
	return addDiagonal(grid(m, 2, 0), func(i int) float64 {
		r := math.Hypot(float64(i%m-m/2), float64(i/m-m/2)) / float64(m)
		return math.Pow(10, 10*math.Tanh(20*(0.25-r)))
	})
}

func randomVector(n int, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 0))
	v := make([]float64, n)
	for i := range v {
		v[i] = 2*rng.Float64() - 1
	}
	return v
}

type solver interface {
	Solve(ctx context.Context, a krylov.Operator, x, b []float64, s *krylov.Settings) (krylov.Result, error)
}
