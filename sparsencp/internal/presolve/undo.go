package presolve

import (
	"math"
	"slices"
)

// This file is the postsolve of an elimination. It undoes the removals in reverse, and keeps F up to date as it goes, so that it costs one product with M.

// A removal is what postsolve needs beside the nodes that are gone.
type removal struct {
	kind removalKind
	// direction is that in which a released variable may leave its rest, or that of the bound which was transferred. Zero stands for both.
	direction int8
	i, j      int32
}

// A merge says that node i, which had these bounds, has taken in node j. row and column are those of j over those of i.
type merge struct {
	i, j        int32
	bounds      interval
	row, column float64
}

type removalKind int8

const (
	fixing removalKind = iota
	releasing
	transferring
	pivoting
	merging
)

// A postsolve takes a point x with its F back to the source. A Farkas vector goes the same way: it is
// to −Mᵀ, with q and the finite bounds made zero, what a solution is to M.
type postsolve struct {
	*elimination
	x, f    []float64
	isProof bool
}

// restore sets x to the point of the source that y stands for.
func (e *elimination) restore(x, y []float64) { e.takeBack(x, y, false) }

// restoreProof takes a Farkas vector of the result to one of the source.
func (e *elimination) restoreProof(x, y []float64) { e.takeBack(x, y, true) }

func (e *elimination) takeBack(x, y []float64, isProof bool) {
	for k, i := range e.kept {
		x[i] = y[k]
	}
	p := postsolve{e, x, e.values, isProof}
	for _, i := range e.kept {
		p.evaluate(i)
	}
	p.undo()
}

// proof returns the conflict as a Farkas vector of the source.
func (e *elimination) proof() []float64 {
	y, x := make([]float64, len(e.kept)), make([]float64, len(e.nodes))
	for _, w := range e.conflict {
		k, _ := slices.BinarySearch(e.kept, w.row)
		y[k] = w.value
	}
	e.restoreProof(x, y)
	return x
}

func (p *postsolve) undo() {
	merges := len(p.merges)
	for k := len(p.stack) - 1; k >= 0; k-- {
		switch r := &p.stack[k]; r.kind {
		case fixing:
			p.rest(r)
		case releasing:
			p.rest(r)
			p.react(r)
		case transferring:
			p.returnBounds(r)
		case pivoting:
			p.unpivot(r)
		case merging:
			merges--
			p.split(&p.merges[merges])
		}
	}
}

// seen returns l with the entries of the matrix that applies.
func (p *postsolve) seen(l link) link {
	if p.isProof {
		return link{l.to, -l.column, -l.row}
	}
	return l
}

// evaluate sets F_i as it was when node i was removed, if it is needed.
func (p *postsolve) evaluate(i int32) {
	switch v, x := &p.nodes[i], p.x; {
	case p.states[i]&watched == 0:
	case p.isProof:
		p.f[i] = p.slope(i)
	default:
		sum := v.q + v.diagonal*x[i]
		for _, l := range v.links {
			sum += l.row * x[l.to]
		}
		p.f[i] = sum
	}
}

// slope takes the place of F_i for a proof. A row must not enter that for the sake of a rounding error.
func (p *postsolve) slope(i int32) float64 {
	v := &p.nodes[i]
	var sum extreme
	sum.add(v.diagonal * p.x[i])
	for _, l := range v.links {
		sum.add(l.column * p.x[l.to])
	}
	if math.Abs(sum.sum) <= noise*sum.size {
		return 0
	}
	return -sum.sum
}

func (p *postsolve) rest(r *removal) {
	p.x[r.i] = p.bounds[r.i].rest()
	if p.isProof {
		p.x[r.i] = 0
	}
	p.evaluate(r.i)
}

// move adds a step to x_i.
func (p *postsolve) move(i int32, step float64) {
	p.x[i] += step
	for _, l := range p.nodes[i].links {
		p.f[l.to] = plus(p.f[l.to], p.seen(l).column*step)
	}
}

// react moves x_i just so far that none of its row's variables presses on a bound that the row gave it. A reaction that
// is smaller than the row's own slack stays where it is: it is an interior point's, or rounding error, and would grow if the entry is small.
func (p *postsolve) react(r *removal) {
	longest, direction := 0.0, float64(r.direction)
	for _, l := range p.nodes[r.i].links {
		step := -p.f[l.to] / p.seen(l).column
		if step*direction >= 0 && math.Abs(step) > math.Abs(longest) && (p.isProof || direction*p.f[r.i] <= math.Abs(p.f[l.to])) {
			longest = step
		}
	}
	if longest != 0 {
		p.move(r.i, longest)
	}
}

// returnBounds hands the reaction of a bound that was transferred back to x_j, with the same exception.
func (p *postsolve) returnBounds(r *removal) {
	from, to := p.nodes[r.i].links[0], p.nodes[r.i].links[1]
	if from.to != r.j {
		from, to = to, from
	}
	reaction := p.f[to.to]
	if reaction == 0 || reaction*float64(r.direction) > 0 {
		return
	}
	step := -reaction / p.seen(to).column
	side := -math.Copysign(1, step*p.seen(from).column)
	if p.isProof || side*(p.bounds[r.j].end(side)-p.x[r.j]) <= math.Abs(reaction) {
		p.move(r.i, step)
	}
}

func (p *postsolve) unpivot(r *removal) {
	p.x[r.i], p.x[r.j], p.f[r.i], p.f[r.j] = 0, 0, 0, 0
	p.solve(r.i, r.j)
	p.solve(r.j, r.i)
}

// solve sets x_j, which is zero, so that F_i is zero.
func (p *postsolve) solve(i, j int32) {
	v, b := &p.nodes[i], p.bounds[j]
	constant := v.q + v.diagonal*p.x[i]
	if p.isProof {
		constant, b = -v.diagonal*p.x[i], interval{}
	}
	sum, size, pivot := constant, math.Abs(constant), 0.0
	for _, l := range v.links {
		entry := p.seen(l).row
		if l.to == j {
			pivot = entry
		}
		term := entry * p.x[l.to]
		sum, size = sum+term, size+math.Abs(term)
	}
	p.x[j] = b.snap(-sum/pivot, size/math.Abs(pivot))
}

// split shares a sum between x_i and x_j. It moves x_j from its rest only as far as the bounds of x_i demand.
func (p *postsolve) split(r *merge) {
	first, second, row, column := r.bounds, p.bounds[r.j], r.row, r.column
	if p.isProof {
		first, second, row, column = first.cone(), second.cone(), column, row
	}
	sum, xj := p.x[r.i], second.clamp(0)
	xi := sum - column*xj
	if bound := first.clamp(xi); bound != xi {
		xi, xj = bound, second.snap((sum-bound)/column, math.Abs(sum/column))
	}
	p.x[r.i], p.x[r.j], p.f[r.j] = first.snap(xi, math.Abs(sum)), xj, row*p.f[r.i]
}

// reduce sets y to the point or direction that stands for x.
func (e *elimination) reduce(y, x []float64) {
	sums := e.values
	copy(sums, x)
	for _, m := range e.merges {
		sums[m.i] += m.column * sums[m.j]
	}
	for k, i := range e.kept {
		y[k] = sums[i]
	}
}
