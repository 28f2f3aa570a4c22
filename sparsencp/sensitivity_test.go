package sparsencp_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

func normals(r *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = r.NormFloat64()
	}
	return v
}

func sensitivityOf(t *testing.T, p sparsencp.Problem) *sparsencp.Sensitivity {
	t.Helper()
	s := newSolver(t, p, &sparsencp.Settings{Tolerance: 1e-11})
	if _, err := s.Solve(bg); err != nil {
		t.Fatal(err)
	}
	d, err := s.Sensitivity(bg)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestSensitivitiesAgreeWithDifferences(t *testing.T) {
	for seed := range 60 * *rounds {
		r := rand.New(rand.NewPCG(5, uint64(seed)))
		n := 2 + r.IntN(25)
		m := mapped(monotone(r, n), func(i, j int, v float64) float64 { return v + float64(3*(1-min(1, (i-j)*(i-j)))) })
		q, loss := normals(r, n), normals(r, n)
		floats.Scale(20, q)
		change := sparsencp.Change{F: normals(r, n), Lower: normals(r, n), Upper: normals(r, n)}
		dm := mat.NewDense(n, n, make([]float64, n*n))
		switch seed % 3 {
		case 0:
			dm = mat.NewDense(n, n, normals(r, n*n))
			change.M = dm
		case 1:
			change.G = normals(r, n)
		}
		// at returns the problem a step of h along the change: linear, generalized or nonlinear.
		at := func(h float64) sparsencp.Problem {
			along := func(v, dv []float64) []float64 { return floats.AddScaledTo(make([]float64, len(v)), v, h, dv) }
			f := sparsencp.Affine{M: mat.NewDense(n, n, along(m.RawMatrix().Data, dm.RawMatrix().Data)), Q: along(q, change.F)}
			p := sparsencp.Problem{F: f, Lower: along(filled(n, -0.5), change.Lower), Upper: along(filled(n, 0.7), change.Upper)}
			switch seed % 3 {
			case 1:
				p.G = sparsencp.Affine{M: mat.NewDiagDense(n, filled(n, 2)), Q: along(filled(n, 0.1), change.G)}
			case 2:
				p.F = sparsencp.Nonlinear{N: n, Value: func(dst, x []float64) error {
					for i, v := range valueOf(t, f, x) {
						dst[i] = v + math.Exp(x[i])
					}
					return nil
				}}
			}
			return p
		}
		const h = 1e-6
		tight := &sparsencp.Settings{Tolerance: 1e-12}
		want := floats.SubTo(make([]float64, n), mustSolve(t, at(h), tight).X, mustSolve(t, at(-h), tight).X)
		floats.Scale(1/(2*h), want)

		d := sensitivityOf(t, at(0))
		dx, err := d.Derivative(bg, change)
		if err != nil || d.Degenerate != nil {
			t.Fatalf("seed %d: %v, degenerate %v", seed, err, d.Degenerate)
		}
		wantNear(t, dx, want, 1e-4)

		g, err := d.Gradient(bg, loss)
		if err != nil {
			t.Fatal(err)
		}
		slope := floats.Dot(g.F, change.F) + floats.Dot(g.Lower, change.Lower) + floats.Dot(g.Upper, change.Upper)
		if change.G != nil {
			slope += floats.Dot(g.G, change.G)
		}
		for k, v := range dm.RawMatrix().Data {
			slope += g.M(k/n, k%n) * v
		}
		wantNear(t, []float64{slope}, []float64{floats.Dot(loss, dx)}, 1e-8)
	}
}

func TestSensitivityOfALargeProblem(t *testing.T) {
	p := named(t, "obstacle2d", 4900)
	f := p.F.(sparsencp.Affine)
	dx, err := sensitivityOf(t, p).Derivative(bg, sparsencp.Change{F: f.Q})
	if err != nil {
		t.Fatal(err)
	}
	// x is homogeneous in q, so it is its own derivative along q.
	wantNear(t, dx, mustSolve(t, p, nil).X, 1e-7)
}

func TestDegenerateIndicesAreReported(t *testing.T) {
	d := sensitivityOf(t, denseLCP([]float64{-1, 0, 1}, 1, 0, 0, 0, 1, 0, 0, 0, 1))
	if !slices.Equal(d.Degenerate, []int{1}) {
		t.Errorf("got %v, want [1]", d.Degenerate)
	}
}

func TestSensitivityErrors(t *testing.T) {
	p := denseLCP([]float64{-1, -1}, 1, 1, 1, 1)
	p.Lower = filled(2, -inf)
	d := sensitivityOf(t, p)
	if _, err := d.Derivative(bg, sparsencp.Change{F: []float64{1, 0}}); !errors.Is(err, sparsencp.ErrSingular) {
		t.Errorf("a change that leaves no solution gave %v", err)
	}
	if _, err := d.Derivative(bg, sparsencp.Change{Lower: []float64{1}}); !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("a short vector gave %v", err)
	}
	s := newSolver(t, p, nil)
	if _, err := s.Solve(bg); err != nil || s.SetQ([]float64{2, 2}) != nil {
		t.Fatal(err)
	}
	if _, err := s.Sensitivity(bg); !errors.Is(err, sparsencp.ErrInput) {
		t.Errorf("a stale solution gave %v", err)
	}
}

func TestSensitivityInAnyUnits(t *testing.T) {
	for _, unit := range []float64{1e-12, 1, 1e12} {
		d := sensitivityOf(t, denseLCP([]float64{-1, 1}, unit, 0, 0, unit))
		dx, err := d.Derivative(bg, sparsencp.Change{F: filled(2, -unit)})
		if err != nil || d.Degenerate != nil {
			t.Fatalf("unit %g: %v, degenerate %v", unit, err, d.Degenerate)
		}
		wantNear(t, dx, []float64{1, 0}, 1e-9)
	}
}

func TestSensitivityToAFixedVariableByDifferences(t *testing.T) {
	p := sparsencp.Problem{Lower: []float64{0, 3}, Upper: []float64{inf, 3}, F: sparsencp.Nonlinear{N: 2, Value: func(dst, x []float64) error {
		dst[0], dst[1] = x[0]-x[1]*x[1], 0
		return nil
	}}}
	dx, err := sensitivityOf(t, p).Derivative(bg, sparsencp.Change{Lower: []float64{0, 1}, Upper: []float64{0, 1}})
	if err != nil {
		t.Fatal(err)
	}
	wantNear(t, dx, []float64{6, 1}, 1e-6)
}

// laplacian returns the matrix of a weighted path, plus ends on its first and last diagonal entries.
func laplacian(n int, ends float64, weight func() float64) *csr.Matrix {
	b := csr.NewBuilder(n, n)
	b.Add(0, 0, ends)
	b.Add(n-1, n-1, ends)
	for i := range n - 1 {
		w := weight()
		b.Add(i, i, w)
		b.Add(i+1, i+1, w)
		b.Add(i, i+1, -w)
		b.Add(i+1, i, -w)
	}
	return b.Matrix()
}

func freeAtZero(m *csr.Matrix) sparsencp.Problem {
	return sparsencp.Problem{F: sparsencp.Affine{M: m.CSR(), Q: filled(m.Rows, 0)}, Lower: filled(m.Rows, -inf)}
}

func TestAnIllConditionedJacobianIsNotSingular(t *testing.T) {
	for _, n := range []int{50_000, 400_000} {
		d := sensitivityOf(t, freeAtZero(laplacian(n, 1, func() float64 { return 1 })))
		want, size := make([]float64, n), float64(n)*float64(n)/8
		for i := range want {
			want[i] = 0.1 * float64(i+1) * float64(n-i) / 2
		}
		dx, err := d.Derivative(bg, sparsencp.Change{F: filled(n, -0.1)})
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, dx, want, 1e-9*size)
		g, err := d.Gradient(bg, filled(n, -0.1))
		if err != nil {
			t.Fatal(err)
		}
		wantNear(t, g.F, want, 1e-9*size)
	}
}

func TestAJacobianThatIsSingularButForRoundingIsSingular(t *testing.T) {
	for seed := range 40 * *rounds {
		r := rand.New(rand.NewPCG(11, uint64(seed)))
		n := 3 + r.IntN(2000)
		change := filled(n, 0)
		change[0] = 1
		_, err := sensitivityOf(t, freeAtZero(laplacian(n, 0, func() float64 { return 0.1 + r.Float64() }))).Derivative(bg, sparsencp.Change{F: change})
		if !errors.Is(err, sparsencp.ErrSingular) {
			t.Errorf("seed %d: %v", seed, err)
		}
	}
}
