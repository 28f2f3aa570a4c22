package nodal

import (
	"context"
	"math"
	"slices"
	"testing"

	"github.com/sparsencp/ncp/internal/bsr"
	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/krylov"
)

func setup(t *testing.T, a *csr.Matrix, layout *Layout, nearNull [][]float64, held []bool) *Multigrid {
	t.Helper()
	g := new(Multigrid)
	if err := g.Setup(a, layout, nearNull, held); err != nil {
		t.Fatal(err)
	}
	return g
}

func apply(g *Multigrid, r []float64) []float64 {
	dst := make([]float64, len(r))
	g.Apply(dst, r)
	return dst
}

// free is a matrix without the rows of the held variables.
type free struct {
	a    *csr.Matrix
	held []bool
}

func (f free) MulVec(dst, x []float64) {
	f.a.MulVec(dst, x)
	for i, isHeld := range f.held {
		if isHeld {
			dst[i] = 0
		}
	}
}

// iterations counts those of CG, for a solution that has smooth and rough parts.
func iterations(t *testing.T, g *Multigrid, a *csr.Matrix, held []bool) int {
	t.Helper()
	x, b := randomVector(a.Rows, 1), make([]float64, a.Rows)
	for i := range x {
		x[i] += 100 * float64(i) / float64(a.Rows)
	}
	free{a, held}.MulVec(b, x)
	clear(x)
	result, err := new(krylov.CG).Solve(t.Context(), free{a, held}, x, b, &krylov.Settings{Preconditioner: g, MaxIterations: 300})
	if err != nil {
		t.Fatalf("%+v: %v", result, err)
	}
	return result.Iterations
}

// complexity returns the entries of all levels, as a multiple of those of the finest.
func complexity(g *Multigrid) (sum float64) {
	for _, l := range g.levels[:g.depth] {
		sum += float64(len(l.a.Val)) / float64(len(g.levels[0].a.Val))
	}
	return sum
}

func requireDefinite(t *testing.T, g *Multigrid, n int) {
	t.Helper()
	u, v := randomVector(n, 2), randomVector(n, 3)
	mu, mv := apply(g, u), apply(g, v)
	uu, vv, uv, vu := vec.Dot(u, mu), vec.Dot(v, mv), vec.Dot(u, mv), vec.Dot(v, mu)
	if !(uu > 0 && vv > 0 && math.Abs(uv-vu) <= 1e-4*math.Sqrt(uu)*math.Sqrt(vv)) {
		t.Fatalf("uᵀMu = %g, vᵀMv = %g, uᵀMv = %g, vᵀMu = %g", uu, vv, uv, vu)
	}
}

func TestIterationsOnElasticBodies(t *testing.T) {
	for _, c := range []struct {
		name string
		body
		// These are the most iterations with the translations alone, and with the rotations too.
		translating, rotating int
	}{
		{"one element", block(2, 2), 7, 6},
		{"small square", block(16, 16), 18, 11},
		{"large square", block(90, 90), 23, 13},
		{"beam", block(24, 6), 28, 14},
		{"cube", block(10, 10, 10), 22, 13},
		{"flat elements", body{sides: []int{12, 60}, height: 0.1}, 120, 58},
	} {
		t.Run(c.name, func(t *testing.T) {
			a := c.stiffness()
			run := func(nearNull [][]float64, most int) {
				g := setup(t, a, interleaved(c.body), nearNull, nil)
				requireDefinite(t, g, a.Rows)
				if count := iterations(t, g, a, nil); count > most {
					t.Errorf("%d vectors: %d iterations, want at most %d", len(nearNull), count, most)
				}
			}
			run(nil, c.translating)
			run(c.rigidMotions(), c.rotating)
		})
	}
}

func interleaved(b body) *Layout {
	l := &Layout{Size: len(b.sides), Nodes: b.nodes()}
	for i := range l.Size * l.Nodes {
		l.slot = append(l.slot, slotOf(i/l.Size, i%l.Size))
	}
	return l
}

func TestNearNullSpaceOfAScalarMatrix(t *testing.T) {
	// Random signs hide the smooth vectors of a Laplacian.
	a, signs := laplacian(48, 1), randomVector(48*48, 4)
	for i, v := range signs {
		signs[i] = math.Copysign(1, v)
	}
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			val[k] *= signs[i] * signs[j]
		}
	}
	without := iterations(t, setup(t, a, ByPattern(a), nil, nil), a, nil)
	if with := iterations(t, setup(t, a, ByPattern(a), [][]float64{signs}, nil), a, nil); 3*with > without {
		t.Errorf("%d iterations with the vector, and %d without", with, without)
	}
}

func TestDependentVectorsDropOut(t *testing.T) {
	b := block(24, 24)
	a, motions := b.stiffness(), b.rigidMotions()
	want, mixed := iterations(t, setup(t, a, Find(a), motions, nil), a, nil), make([]float64, a.Rows)
	vec.AddScaled(mixed, motions[0], 0.3, motions[2])
	g := setup(t, a, Find(a), append(motions, mixed, make([]float64, a.Rows)), nil)
	if got := iterations(t, g, a, nil); got > want+2 {
		t.Errorf("%d iterations, and %d without them", got, want)
	}
	for p := range int32(len(g.levels[0].prolong.Col)) {
		if columns := g.levels[0].prolong.Block(p)[2*3:]; slices.Max(columns) != 0 || slices.Min(columns) != 0 {
			t.Fatalf("block %d of the interpolation has %v for them", p, columns)
		}
	}
}

func TestWeakBlocksAreLumped(t *testing.T) {
	b := body{sides: []int{30, 30}, height: 0.1, floating: true}
	a := b.stiffness()
	g := setup(t, a, interleaved(b), b.rigidMotions(), nil)
	if got := complexity(g); got > 1.4 {
		t.Errorf("the levels have %.2f times the entries of the matrix", got)
	}
	// What the weak blocks did to the rigid motions must not be lost with them.
	l, fine := g.levels[0], g.modes(b.rigidMotions())
	coarse := l.interpolate(g.Workers, g.scratch, l.aggregate(g.Workers), fine)
	for c := range fine.count {
		x, got := make([]float32, l.prolong.Cols*bsr.Lanes(fine.count)), make([]float32, len(l.x))
		for k := range l.prolong.Cols * fine.count {
			x[k/fine.count*bsr.Lanes(fine.count)+k%fine.count] = -float32(coarse.row(k/fine.count, k%fine.count)[c])
		}
		subtract(g.Workers, l.prolong.Whole(got, nil, x))
		for i, p := range g.place {
			if want := fine.row(i/2, i%2)[c]; !(math.Abs(float64(got[p])-want) <= 1e-5*vec.MaxAbs(fine.val)) {
				t.Fatalf("motion %d is interpolated as %g in row %d, want %g", c, got[p], i, want)
			}
		}
	}
}

func TestFloatingBodyIsSolved(t *testing.T) {
	for _, b := range []body{{[]int{2, 2}, 1, true}, {[]int{24, 24}, 1, true}, {[]int{6, 6, 6}, 1, true}} {
		a := b.stiffness()
		if count := iterations(t, setup(t, a, interleaved(b), b.rigidMotions(), nil), a, nil); count > 16 {
			t.Errorf("%v: %d iterations", b.sides, count)
		}
	}
}

func TestSlenderBodiesKeepTheCycleDefinite(t *testing.T) {
	for _, b := range []body{block(400, 6), block(640, 4), block(190, 4, 4)} {
		a := b.stiffness()
		settings := &krylov.Settings{Preconditioner: setup(t, a, interleaved(b), b.rigidMotions(), nil), Tolerance: 1e-4, MaxIterations: 120}
		if result, err := new(krylov.CG).Solve(t.Context(), a, make([]float64, a.Rows), randomVector(a.Rows, 1), settings); err != nil {
			t.Errorf("%v: %+v, %v", b.sides, result, err)
		}
	}
}

func TestScaleDoesNotMatter(t *testing.T) {
	a := block(12, 12).stiffness()
	r := randomVector(a.Rows, 1)
	want := apply(setup(t, a, Find(a), nil, nil), r)
	for _, factor := range []float64{0x1p400, 0x1p-400} {
		scaled := a.Clone()
		vec.Scale(scaled.Val, factor, a.Val)
		got := apply(setup(t, scaled, Find(scaled), nil, nil), r)
		vec.AddScaled(got, want, -factor, got)
		if !(vec.Norm(got) <= 1e-12*vec.Norm(want)) {
			t.Errorf("times %g: off by %g", factor, vec.Norm(got))
		}
	}
}

// contact holds the last component of the nodes within a distance of the middle, and all of those within half of it.
func contact(b body, distance float64) []bool {
	dim := len(b.sides)
	held := make([]bool, dim*b.nodes())
	for i := range held {
		at := b.place(i / dim)
		d := math.Hypot(float64(at[0]-b.sides[0]/2), float64(at[1]-b.sides[1]/2))
		held[i] = 2*d < distance || d < distance && i%dim == dim-1
	}
	return held
}

func TestHoldAgreesWithAFreshSetup(t *testing.T) {
	b := block(40, 40)
	a, r := b.stiffness(), randomVector(2*b.nodes(), 1)
	g := setup(t, a, Find(a), b.rigidMotions(), nil)
	unheld := apply(g, r)
	for _, distance := range []float64{1, 12, 13, 5} {
		held := contact(b, distance)
		g.Hold(held)
		requireDefinite(t, g, a.Rows)
		got := apply(g, r)
		for i, v := range got {
			if held[i] != (v == 0) {
				t.Fatalf("distance %v: component %d is %g, and held is %v", distance, i, v, held[i])
			}
		}
		// A fresh set-up has another interpolation, since its smoothing knows what is held.
		if count, fresh := iterations(t, g, a, held), iterations(t, setup(t, a, Find(a), b.rigidMotions(), held), a, held); count > fresh+2 || fresh > 12 {
			t.Errorf("distance %v: %d iterations, and %d after a fresh set-up", distance, count, fresh)
		}
		for k, l := range g.levels[:g.depth-1] {
			all := make([]int32, l.prolong.Cols)
			for i := range all {
				all[i] = int32(i)
			}
			l.recoarsen(g.Workers, g.scratch, g.levels[k+1], all)
		}
		if !slices.Equal(apply(g, r), got) {
			t.Errorf("distance %v: computing every coarse row again changes the result", distance)
		}
	}
	g.Hold(slices.Repeat([]bool{true}, a.Rows))
	if size := vec.MaxAbs(apply(g, r)); size != 0 {
		t.Errorf("with everything held, the result has size %g", size)
	}
	g.Hold(nil)
	if !slices.Equal(apply(g, r), unheld) {
		t.Error("releasing everything does not restore the cycle")
	}
}

func TestSetupForgetsTheLastMatrix(t *testing.T) {
	var g Multigrid
	for _, b := range []body{block(6, 6, 6), block(30, 30), block(4, 4), block(5, 5, 5)} {
		a, r, held := b.stiffness(), randomVector(len(b.sides)*b.nodes(), 1), contact(b, 1)
		for _, nearNull := range [][][]float64{b.rigidMotions(), nil} {
			if err := g.Setup(a, interleaved(b), nearNull, held); err != nil || !slices.Equal(apply(&g, r), apply(setup(t, a, interleaved(b), nearNull, held), r)) {
				t.Errorf("%v, %d vectors: error %v, or the result is not that of new storage", b.sides, len(nearNull), err)
			}
		}
	}
}

func TestThreadsChangeNoBit(t *testing.T) {
	b := block(130, 130) // Its sweeps have several chunks of each colour.
	a, r := b.stiffness(), randomVector(2*b.nodes(), 1)
	var want []float64
	for _, threads := range []int{1, 2, 3, 7} {
		g := Multigrid{Workers: parallel.Workers{Ctx: t.Context(), Threads: threads}}
		if err := g.Setup(a, Find(a), nil, contact(b, 10)); err != nil {
			t.Fatal(err)
		}
		g.Hold(contact(b, 30))
		if got := apply(&g, r); want == nil {
			want = got
			requireDefinite(t, &g, a.Rows)
		} else if !slices.Equal(got, want) {
			t.Errorf("%d threads give another result", threads)
		}
	}
}

func TestHoldMayHaveMoreThreadsThanSetup(t *testing.T) {
	b := block(60, 60)
	a, r := b.stiffness(), randomVector(2*b.nodes(), 1)
	one, more := setup(t, a, Find(a), nil, nil), setup(t, a, Find(a), nil, nil)
	more.Workers = parallel.Workers{Ctx: t.Context(), Threads: 3}
	for _, distance := range []float64{40, 1, 40} {
		one.Hold(contact(b, distance))
		more.Hold(contact(b, distance))
	}
	if !slices.Equal(apply(more, r), apply(one, r)) {
		t.Error("the results differ")
	}
}

func TestSetupStopsAnywhereAndRecovers(t *testing.T) {
	a := block(20, 20).stiffness()
	r := randomVector(a.Rows, 1)
	want := apply(setup(t, a, Find(a), nil, nil), r)
	var g Multigrid
	for asks := 0; ; asks++ {
		g.Workers.Ctx = countdown.After(t.Context(), asks)
		err := g.Setup(a, Find(a), nil, nil)
		if err == context.Canceled {
			continue
		}
		if err != nil || asks < 10 || !slices.Equal(apply(&g, r), want) {
			t.Errorf("after %d questions: error %v, or another result", asks, err)
		}
		return
	}
}

func TestRotationsAreFoundFromTheMatrix(t *testing.T) {
	for _, b := range []body{block(90, 4, 4), block(70, 5, 3), block(200, 6)} {
		a := b.stiffness()
		g := setup(t, a, interleaved(b), nil, nil)
		g.Workers.Ctx = t.Context()
		without := iterations(t, g, a, nil)
		found, exact := iterations(t, setup(t, a, interleaved(b), g.RigidMotions(a), nil), a, nil), iterations(t, setup(t, a, interleaved(b), b.rigidMotions(), nil), a, nil)
		t.Logf("%v: %d iterations with translations alone, %d with the rotations that were found, and %d with the true ones", b.sides, without, found, exact)
		if 2*found > without || 2*found > 3*exact {
			t.Error("too many")
		}
	}
}
