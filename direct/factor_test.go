package direct

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/internal/allocations"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
)

func TestEveryLayoutAgreesWithGonum(t *testing.T) {
	shapes := []struct{ n, perRow, reach int }{
		{1, 1, 1}, {2, 1, 1}, {3, 2, 2}, {9, 3, 9}, {40, 0, 0}, {41, 2, 1}, {50, 4, 3}, {70, 40, 70}, {150, 1, 150}, {260, 3, 260}, {300, 3, 20},
	}
	for _, kind := range []Kind{LU, Cholesky, LDL} {
		for seed, shape := range shapes {
			rng := newRand(seed)
			a, b := random(rng, kind, shape.n, shape.perRow, shape.reach), randomVector(rng, shape.n)
			var want mat.VecDense
			if err := want.SolveVec(mat.DenseCopyOf(a), mat.NewVecDense(shape.n, b)); err != nil {
				t.Fatal(err)
			}
			for _, layout := range layouts {
				for _, ordering := range orderings {
					if ordering != OrderingAuto && layout < LayoutSimplicial {
						continue
					}
					t.Run(fmt.Sprintf("kind %d/n %d/layout %d/ordering %d", kind, shape.n, layout, ordering), func(t *testing.T) {
						f := factorize(t, a, kind, &Options{Layout: layout, Ordering: ordering})
						checkSolves(t, f, a)
						x := slices.Clone(b)
						if err := f.Solve(x, x); err != nil {
							t.Fatal(err)
						}
						if !floats.EqualApprox(x, want.RawVector().Data, 1e-9) {
							t.Error("the solution differs from gonum's")
						}
					})
				}
			}
		}
	}
}

func TestEmptyMatrix(t *testing.T) {
	a := csr.NewBuilder(0, 0).Matrix()
	for _, kind := range []Kind{LU, Cholesky, LDL} {
		for _, layout := range layouts {
			for _, ordering := range orderings {
				if x, err := Solve(t.Context(), a, nil, kind, &Options{Layout: layout, Ordering: ordering}); err != nil || len(x) != 0 {
					t.Errorf("kind %d, layout %d: got %v, %v", kind, layout, x, err)
				}
			}
		}
	}
}

// One analysis has to serve diagonals that move over many orders of magnitude,
// and rows that turn into those of the identity.
func TestLUFollowsChangingValues(t *testing.T) {
	rng := newRand(1)
	for _, base := range []*csr.Matrix{saddle(rng, 400, 250), grid(3, 30, 30), grid(1.5, 200), grid(2, 3, 100)} {
		f := factorize(t, base, LU, nil)
		for range 8 {
			a := base.Clone()
			for i := range a.Rows {
				_, val := a.Row(i)
				diagonal := &a.Val[a.Find(i, i)]
				if rng.IntN(10) == 0 {
					clear(val)
					*diagonal = 1
					continue
				}
				*diagonal = []float64{1e-12, 1e-6, 1, 1e6, 1e12}[rng.IntN(5)]
				vec.Scale(val, 1/vec.MaxAbs(val), val)
			}
			if err := f.Factorize(t.Context(), a); err != nil {
				t.Fatal(err)
			}
			checkSolves(t, f, a)
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	for name, c := range map[string]struct {
		a      *csr.Matrix
		kind   Kind
		layout Layout
	}{
		"sparse Cholesky": {grid(0, 22, 21, 20), Cholesky, LayoutSupernodal},
		"sparse LU":       {grid(4, 19, 18, 17), LU, LayoutSupernodal},
		"delayed pivots":  {saddle(newRand(1), 3000, 2500), LU, LayoutSupernodal},
		"dense LDL":       {random(newRand(2), LDL, 1010, 20, 1010), LDL, LayoutDense},
		"dense LU":        {random(newRand(3), LU, 1010, 40, 1010), LU, LayoutDense},
	} {
		t.Run(name, func(t *testing.T) {
			var want []float64
			for _, threads := range []int{1, 2, 5} {
				f := factorize(t, c.a, c.kind, &Options{Threads: threads, Layout: c.layout})
				if m, ok := f.factors.(*multifrontal); ok && threads > 1 && len(m.lanes) == 1 {
					t.Fatal("the matrix is too small to use threads")
				}
				checkSolves(t, f, c.a)
				x := randomVector(newRand(4), c.a.Rows)
				if err := f.Solve(x, x); err != nil {
					t.Fatal(err)
				}
				if want == nil {
					want = x
				} else if !slices.Equal(x, want) {
					t.Errorf("%d threads give other bits than one", threads)
				}
			}
		})
	}
}

func TestRepeatedStepsDoNotAllocate(t *testing.T) {
	team := &parallel.Team{Context: t.Context()}
	defer team.Stop()
	check := func(a *csr.Matrix, kind Kind, opts Options) {
		f, x, b := factorize(t, a, kind, &opts), make([]float64, a.Rows), randomVector(newRand(1), a.Rows)
		var users mat.Matrix = a.CSR()
		if n := testing.AllocsPerRun(2, func() {
			if err := errors.Join(f.Factorize(team, users), f.SolveTrans(x, b), f.Solve(x, b)); err != nil {
				t.Fatal(err)
			}
			if _, err := f.Refine(x, users, b, 1); err != nil {
				t.Fatal(err)
			}
		}); n > 0 {
			t.Errorf("order %d, kind %d, %+v: %v allocations", a.Rows, kind, opts, n)
		}
	}
	for _, kind := range []Kind{LU, Cholesky} {
		for _, layout := range layouts {
			check(grid(0, 12, 12), kind, Options{Layout: layout})
		}
		check(grid(0, 100), kind, Options{})
		check(grid(0, 14, 14, 14), kind, Options{Threads: 2})
	}
	check(badlyScaled(grid(0, 30, 30)), LU, Options{Threads: 1})
}

// badlyScaled spreads the columns of a over twelve orders of magnitude.
func badlyScaled(a *csr.Matrix) *csr.Matrix {
	for k, j := range a.Col {
		a.Val[k] *= math.Pow(10, float64(j*j%13-6))
	}
	return a
}

// storedEntries returns the size of a sparse LU.
func storedEntries(f *Factor) (entries int) {
	for _, front := range f.factors.(*multifrontal).fronts {
		entries += front.panel.Cols * (front.panel.Rows + front.right.Rows)
	}
	return entries
}

func TestMatchingAndScalingKeepLUSparse(t *testing.T) {
	plain := grid(0.5, 50, 50)
	shuffled, rows := csr.NewBuilder(plain.Rows, plain.Rows), newRand(1).Perm(plain.Rows)
	for i, to := range rows {
		col, val := plain.Row(i)
		for k, j := range col {
			shuffled.Add(to, j, val[k])
		}
	}
	want := storedEntries(factorize(t, plain, LU, nil))
	for name, a := range map[string]*csr.Matrix{
		"shuffled rows": shuffled.Matrix(), "scaled columns": badlyScaled(plain.Clone()), "both": badlyScaled(shuffled.Matrix()),
	} {
		f := factorize(t, a, LU, nil)
		checkSolves(t, f, a)
		if got := storedEntries(f); got > want*3/2 {
			t.Errorf("%s: %d entries, against %d without", name, got, want)
		}
	}
}

func TestSignsReplaceBadPivots(t *testing.T) {
	for _, reach := range []int{1, 5, 80} {
		// Unknowns 0 and 1 are cut off from the rest.
		rest, b := random(newRand(1), LDL, 80, 2, reach), csr.NewBuilder(82, 82)
		for i := range rest.Rows {
			col, val := rest.Row(i)
			for k, j := range col {
				b.Add(i+2, j+2, val[k])
			}
		}
		for k := range 4 {
			b.Add(k/2, k%2, 0)
		}
		a := b.Matrix()
		for _, c := range []struct {
			block [4]float64
			floor float64
			want  int
		}{
			{[4]float64{1, 0, 0, -1}, 0, 0},
			{[4]float64{1e14, 1, 1, -1e-14}, 1e-13, 0},
			{[4]float64{0, 0, 0, 0}, 0, 2},
			{[4]float64{4, 0, 0, 4}, 0, 1},
			{[4]float64{1, 1, 1, 1 - 1e-14}, 0, 0},
			{[4]float64{1, 1, 1, 1 - 1e-14}, 1e-12, 1},
		} {
			copy(a.Val, c.block[:])
			for _, layout := range layouts {
				f := factorize(t, a, LDL, &Options{Layout: layout, Ordering: OrderingNatural, Signs: alternating(82), PivotFloor: c.floor})
				if got := f.Perturbed(); got != c.want {
					t.Errorf("%v, layout %d: %d pivots replaced", c, layout, got)
				}
				x := make([]float64, 82)
				x[1] = 1
				if err := f.Solve(x, x); err != nil || x[1] >= 0 {
					t.Errorf("%v, layout %d: got %v and %v, want a negative inverse pivot", c, layout, x[1], err)
				}
			}
		}
	}
}

func TestRefine(t *testing.T) {
	a, b := grid(0.5, 15, 15), randomVector(newRand(1), 225)
	refine := func(factored float64) (before, after float64) {
		other, x := a.Clone(), make([]float64, 225)
		vec.Scale(other.Val, factored, other.Val)
		f := factorize(t, other, LU, nil)
		err := f.Solve(x, b)
		before, err1 := f.Refine(x, a, b, 0)
		reported, err2 := f.Refine(x, a, b, 10)
		after, err3 := f.Refine(x, a, b, 0)
		if err := errors.Join(err, err1, err2, err3); err != nil || reported != after {
			t.Fatalf("reported %g for %g, error %v", reported, after, err)
		}
		return before, after
	}
	if before, after := refine(1.001); before < 1e-5 || after > 1e-15 {
		t.Errorf("near factors: from %g to %g", before, after)
	}
	if before, after := refine(0.1); after > before {
		t.Errorf("diverging steps were kept: from %g to %g", before, after)
	}
}

func TestZerosMayLeaveThePattern(t *testing.T) {
	f, fewer := factorize(t, grid(0, 3, 3), LU, nil), grid(1, 3, 3)
	if err := f.Factorize(t.Context(), mat.DenseCopyOf(fewer)); err != nil {
		t.Fatal(err)
	}
	checkSolves(t, f, fewer)
}

func TestDenseChangesOrderAndKind(t *testing.T) {
	var d Dense
	for seed, n := range []int{90, 0, 1, 70, 17, 90} {
		kind := Kind(seed % 3)
		a, want := random(newRand(seed), kind, n, 10, n), randomVector(newRand(1), n)
		x := make([]float64, n)
		allocs := allocations.Count(func() {
			a.MulVec(x, want)
			if err := errors.Join(d.Factorize(t.Context(), a, kind, 0), d.Solve(x, x)); err != nil {
				t.Fatal(err)
			}
		})
		if !floats.EqualApprox(x, want, 1e-10) || allocs > 0 {
			t.Errorf("order %d: wrong solution, or %v allocations", n, allocs)
		}
	}
}

// Patterns with holes in the diagonal and small integer entries are often
// singular, structurally or by cancellation. A solution that comes back must
// still be backward stable, and a well-conditioned matrix must get one.
func TestLUOnArbitraryPatterns(t *testing.T) {
	rng := newRand(7)
	for trial := range 300 {
		n := 1 + rng.IntN(70)
		b := csr.NewBuilder(n, n)
		for i, j := range rng.Perm(n) {
			b.Add(i, j, float64(rng.IntN(60)))
		}
		for range rng.IntN(3 * n) {
			i, j, v := rng.IntN(n), rng.IntN(n), float64(rng.IntN(7)-3)
			b.Add(i, j, v)
			if trial%2 == 0 {
				b.Add(j, i, v)
			}
		}
		a := b.Matrix()
		f := NewFactor(analyze(t, a, LU, &Options{Layout: []Layout{LayoutSupernodal, LayoutSupernodal, LayoutBanded}[trial%3]}))
		if err := f.Factorize(t.Context(), a); err == nil {
			checkSolves(t, f, a)
		} else if !errors.Is(err, ErrSingular) || mat.Cond(mat.DenseCopyOf(a), 1) < 1e12 {
			t.Fatalf("trial %d: %v", trial, err)
		}
	}
}
