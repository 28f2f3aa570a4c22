package presolve

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// An elimination removes the variables that the data decides: Andersen and Andersen, Presolving in linear
// programming (1995). Its rules are stated for a variable of a complementarity problem with its row, so that
// one rule serves both a program's constraints and its variables. Each checks on M what makes it valid. The
// result has a solution if and only if the source has one.
//
// Unlike a step of a chain, it depends on q and on the values of the bounds.
type elimination struct {
	graph
	// problem is the result, and kept lists its variables.
	problem mcp.Problem
	kept    []int32
	// stack holds the removals in their order, and merges has more on those of that kind.
	stack  []removal
	merges []merge
	// conflict, unless it is empty, is a Farkas vector of the graph, at which the rules have stopped.
	conflict []weight
	// A row that misses its sign by no more than negligible counts as one that just reaches it.
	negligible float64
	// A term above huge has rounding errors above the tolerance. Where there are many solutions, no rule chooses one with such a term.
	huge float64

	f     mcp.Affine
	spare csr.Matrix
	table []slot
	// values is room for F, and point for a point of the result.
	values, point []float64
}

// A weight is an entry of a Farkas vector.
type weight struct {
	row   int32
	value float64
}

// run applies the rules to p until none applies, there is a conflict, or they have had their share of work.
func (e *elimination) run(ctx context.Context, p *mcp.Problem, negligible, tolerance float64) {
	// The rules may visit each entry so many times. Most programs need a few, and the limit keeps the time linear.
	const visits = 20
	const workPerPoll = 1 << 22 // Some tens of milliseconds.
	e.load(p)
	e.negligible, e.huge = negligible, tolerance/noise
	e.stack, e.merges, e.conflict, e.values = vec.Resize(e.stack, p.N)[:0], e.merges[:0], e.conflict[:0], vec.Resize(e.values, p.N)
	for i, b := range e.bounds {
		if b.lower == b.upper {
			e.fix(int32(i), b.lower)
		}
	}
	budget := visits * (p.N + len(p.Linear().M.Col))
	for len(e.queue) > 0 && len(e.conflict) == 0 && e.work < budget && ctx.Err() == nil {
		e.drain(min(budget, e.work+workPerPoll))
		if len(e.queue) == 0 {
			e.findDuplicates()
		}
	}
	e.list()
}

// drain examines the nodes in the queue, and those that this adds, until the work reaches a limit.
func (e *elimination) drain(limit int) {
	next := 0
	for ; next < len(e.queue) && len(e.conflict) == 0 && e.work < limit; next++ {
		i := e.queue[next]
		s := e.states[i]
		e.states[i] &^= queued | moved
		if s&gone != 0 {
			continue
		}
		if s&moved != 0 {
			for _, l := range e.links(i) {
				e.touch(l.to, 0)
			}
		}
		e.examine(i)
	}
	e.queue = slices.Delete(e.queue, 0, next)
}

// list finds the nodes that are left.
func (e *elimination) list() {
	e.kept = vec.Resize(e.kept, len(e.nodes))[:0]
	for i, s := range e.states {
		if s&gone == 0 {
			e.links(int32(i))
			e.kept = append(e.kept, int32(i))
		}
	}
}

// collect makes the result of what is left. Its matrix keeps its identity if it is the same as last time, and so do the
// factors and the analysis that depend on it. It reports false if the data has overflowed.
func (e *elimination) collect(source *mcp.Problem) bool {
	n, p := len(e.kept), &e.problem
	*p = mcp.Problem{N: n, F: &e.f, Lower: vec.Resize(p.Lower, n), Upper: vec.Resize(p.Upper, n), Workers: source.Workers}
	e.f.Q, e.f.Threads, e.point = vec.Resize(e.f.Q, n), source.Linear().Threads, vec.Resize(e.point, n)
	for k, i := range e.kept {
		e.f.Q[k], p.Lower[k], p.Upper[k] = e.nodes[i].q, e.bounds[i].lower, e.bounds[i].upper
	}
	e.collectMatrix()
	if m := e.spare; e.f.M == nil || !m.SamePattern(e.f.M) || !slices.Equal(m.Val, e.f.M.Val) {
		e.f.M, e.spare = &m, csr.Matrix{}
	}
	return csr.FirstNotFinite(e.f.Q) < 0 && csr.FirstNotFinite(e.f.M.Val) < 0 &&
		!slices.Contains(p.Lower, math.Inf(1)) && !slices.Contains(p.Upper, math.Inf(-1))
}

// collectMatrix goes column by column, which leaves the rows sorted.
func (e *elimination) collectMatrix() {
	m, n, next := &e.spare, len(e.kept), e.place
	for _, j := range e.kept {
		v := &e.nodes[j]
		if v.diagonal != 0 {
			next[j]++
		}
		for _, l := range v.links {
			if l.column != 0 {
				next[l.to]++
			}
		}
	}
	m.Rows, m.Cols, m.Start = n, n, vec.Resize(m.Start, n+1)
	for k, i := range e.kept {
		m.Start[k+1], next[i] = m.Start[k]+int(next[i]), int32(m.Start[k])
	}
	m.Col, m.Val = vec.Resize(m.Col, m.Start[n]), vec.Resize(m.Val, m.Start[n])
	put := func(i int32, k int, entry float64) {
		if entry != 0 {
			m.Col[next[i]], m.Val[next[i]] = k, entry
			next[i]++
		}
	}
	for k, j := range e.kept {
		put(j, k, e.nodes[j].diagonal)
		for _, l := range e.nodes[j].links {
			put(l.to, k, l.column)
		}
	}
	clear(next)
}
