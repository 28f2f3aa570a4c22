package block

import (
	"context"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
	"github.com/sparsencp/ncp/sparsencp/internal/pivot"
)

// maxPivoted is the size up to which pivoting solves a block sooner than the general stages are set up.
const maxPivoted = 50

// A choice picks a solution of a small block: the end of the path whose covering vector comes from seed, or is all ones if
// that is zero, and from there the given share of the way along an edge of solutions.
type choice struct {
	seed  uint64
	share float64
}

// A worker solves one block at a time.
type worker struct {
	// problem is the block, and units has the largest magnitude in each of its rows, or 1.
	problem mcp.Problem
	f       mcp.Affine
	m       csr.Matrix
	units   []float64
	at      mcp.Point
	path    pivot.Path
}

// solve updates the variables and the shortfall of block b. It turns to the general solver for a small one only if fallBack is set.
// Once the context has ended it changes nothing, which ends every loop over blocks.
func (w *worker) solve(s *Substitution, b int32, fallBack bool) {
	if s.ctx.Err() != nil {
		return
	}
	variables, state := s.Blocks.Variables(int(b)), &s.states[b]
	w.load(s, b)
	state.shortfall = math.Inf(1)
	switch {
	case len(variables) == 1 && w.m.At(0, 0) > 0:
		w.at.X[0], state.shortfall = w.problem.Clamp(0, -w.f.Q[0]/w.m.Val[0]), 0
	case len(variables) <= maxPivoted:
		state.shortfall = w.pivot(s.ctx, state.choice, s.Tolerance)
		if !(state.shortfall > 0) || !fallBack {
			break
		}
		w.load(s, b) // Pivoting has scaled the rows and moved the point.
		fallthrough
	default:
		if s.General(s.ctx, &w.problem, w.at.X) {
			state.shortfall = 0
		}
	}
	for k, i := range variables {
		s.x[i] = w.at.X[k]
	}
}

// load makes w.problem the problem of block b, at the present values of all other variables.
func (w *worker) load(s *Substitution, b int32) {
	variables, whole, p := s.Blocks.Variables(int(b)), s.Problem.Linear(), &w.problem
	n := len(variables)
	w.m = csr.Matrix{Rows: n, Cols: n, Start: append(w.m.Start[:0], 0), Col: w.m.Col[:0], Val: w.m.Val[:0]}
	w.f = mcp.Affine{M: &w.m, Q: vec.Resize(w.f.Q, n), Threads: 1}
	*p = mcp.Problem{N: n, F: &w.f, Lower: vec.Resize(p.Lower, n), Upper: vec.Resize(p.Upper, n)}
	w.at.X, w.at.F = vec.Resize(w.at.X, n), vec.Resize(w.at.F, n)
	for row, i := range variables {
		p.Lower[row], p.Upper[row] = s.Problem.Bounds(int(i))
		w.at.X[row], w.f.Q[row] = p.Clamp(row, s.x[i]), whole.Q[i]
		col, val := whole.M.Row(int(i))
		for k, j := range col {
			switch {
			case val[k] == 0 || p.Lower[row] == p.Upper[row]: // Another thread may be at work on x[j].
			case s.Blocks.Of[j] == b:
				w.m.Col, w.m.Val = append(w.m.Col, int(s.place[j])), append(w.m.Val, val[k])
			default:
				w.f.Q[row] += val[k] * s.x[j]
			}
		}
		w.m.Start = append(w.m.Start, len(w.m.Col))
	}
}

// equilibrate divides each row by its unit.
func (w *worker) equilibrate() {
	w.units = vec.Resize(w.units, w.problem.N)
	for i := range w.units {
		_, val := w.m.Row(i)
		if w.units[i] = vec.MaxAbs(val); w.units[i] == 0 {
			w.units[i] = 1
		}
		vec.Scale(val, 1/w.units[i], val)
		w.f.Q[i] /= w.units[i]
	}
}

// pivot follows the path of a choice, and returns the shortfall.
func (w *worker) pivot(ctx context.Context, c choice, tolerance float64) float64 {
	w.equilibrate()
	var cover func() float64
	if c.seed != 0 {
		cover = pivot.RandomCover(rand.New(rand.NewPCG(1, c.seed)))
	}
	w.path.Load(ctx, &w.problem, math.MaxInt64)
	done, err := false, w.path.Start(ctx, cover)
	if err != nil { // The path has no point yet.
		return math.Inf(1)
	}
	for pivots := 0; !done && err == nil && pivots < pivot.Budget(w.problem.N); pivots++ {
		done, err = w.path.Pivot(ctx)
	}
	w.path.Point(w.at.X)
	if done && c.share > 0 {
		w.path.Slide(w.at.X, c.share)
	}
	if w.f.Value(ctx, w.at.F, w.at.X) != nil {
		return math.Inf(1)
	}
	worst := 0.0
	for i, x := range w.at.X {
		worst = max(worst, w.problem.Violation(i, x, max(1, w.units[i])*w.at.F[i]))
	}
	if done || worst <= tolerance { // What is left at the end of a path is rounding error.
		return 0
	}
	return worst
}
