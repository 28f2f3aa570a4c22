package farkas

import (
	"context"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Thin returns a verified proof for p that uses few of the rows of the proof y, and whose largest entry is ±1.
// If about budget multiply-adds do not find one, it returns y itself.
func Thin(ctx context.Context, p *mcp.Problem, c *linstep.Config, y []float64, budget int64) []float64 {
	long := newExcerpt(p, c, y)
	w := long.singleRow()
	if !long.confirm(ctx, w) {
		if w = newSearch(long, budget).run(ctx); !long.confirm(ctx, w) {
			return y
		}
	}
	thin := make([]float64, p.N)
	long.restore(thin, w)
	return thin
}

// An excerpt is the part of a problem that the proof y rests on: its rows, and the variables in them. It is verified
// by the same arithmetic as the whole, in which all else is multiplied by zero.
type excerpt struct {
	*Checker
	y []float64
	// place holds the number of each variable in the whole.
	place []int
}

func newExcerpt(p *mcp.Problem, c *linstep.Config, w []float64) *excerpt {
	f, used := p.Linear(), make([]bool, p.N)
	entries := 0
	for i, v := range w {
		if v != 0 {
			col, _ := f.M.Row(i)
			used[i], entries = true, entries+len(col)
			for _, j := range col {
				used[j] = true
			}
		}
	}
	var kept []int
	number := make([]int, len(w))
	for j := range used {
		if used[j] {
			number[j], kept = len(kept), append(kept, j)
		}
	}
	n, m := len(kept), new(csr.Matrix)
	m.Reset(n, n, entries)
	y, q, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for k, i := range kept {
		y[k], q[k] = w[i], f.Q[i]
		lower[k], upper[k] = p.Bounds(i)
		if w[i] == 0 {
			m.AppendRow(nil, nil)
		} else {
			m.AppendRow(f.M.Row(i))
		}
	}
	for k, j := range m.Col {
		m.Col[k] = number[j]
	}
	return &excerpt{NewChecker(&mcp.Problem{N: n, F: &mcp.Affine{M: m, Q: q}, Lower: lower, Upper: upper}, c), y, kept}
}

// restore writes a proof for the excerpt into one for the whole.
func (e *excerpt) restore(dst, w []float64) {
	for i, v := range w {
		dst[e.place[i]] = v
	}
}

// confirm scales a candidate, which may be nil, and verifies it on its own rows.
func (e *excerpt) confirm(ctx context.Context, w []float64) bool {
	if w == nil {
		return false
	}
	largest := vec.MaxAbs(w)
	for i := range w {
		w[i] /= largest
	}
	short := newExcerpt(e.Problem, e.Config, w)
	holds := short.Verify(ctx, short.y)
	short.restore(w, short.y)
	return holds
}

// singleRow returns the proof by the one row that falls shortest on its own, as a share of its terms, or nil.
func (e *excerpt) singleRow() []float64 {
	f := e.Problem.Linear()
	best, least := none, 0.0
	for i, y := range e.y {
		if y == 0 {
			continue
		}
		most, terms := y*f.Q[i], math.Abs(y*f.Q[i])
		col, val := f.M.Row(i)
		for k, j := range col {
			term := y * val[k] * favoured(e.Problem, j, y*val[k])
			most, terms = most+term, terms+math.Abs(term)
		}
		if most/terms < least {
			best, least = i, most/terms
		}
	}
	if best == none {
		return nil
	}
	w := make([]float64, len(e.y))
	w[best] = e.y[best]
	return w
}

// favoured returns the value within the bounds of variable j that makes slope·x largest. It may be infinite.
func favoured(p *mcp.Problem, j int, slope float64) float64 {
	switch lower, upper := p.Bounds(j); {
	case slope > 0:
		return upper
	case slope < 0:
		return lower
	}
	return p.Clamp(j, 0)
}
