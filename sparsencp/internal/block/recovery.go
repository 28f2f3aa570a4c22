package block

import (
	"math"
	"math/rand/v2"
	"slices"
)

// recovery goes back when a block has no solution. A singular block can have many, of which only some leave the later blocks
// feasible. So it tries others at random for the blocks upstream, and keeps each that brings the shortfall down.
type recovery struct {
	*Substitution
	random *rand.Rand
	// outputs lists, for each block, the blocks that depend on it.
	outputs [][]int32
	// depth is that of the deepest blocks that have been solved.
	depth int32
	// spent counts the variables that have been solved again.
	spent int

	undo    []change
	pending []int32
}

// A change holds what a block was before a trial.
type change struct {
	block int32
	state state
	x     []float64
}

// repair reports whether it has made block b solvable. At a local minimum of the shortfall it draws the choices upstream anew, even
// if other blocks lose their solutions. Repairing those puts them on the edge of feasibility, where they have choices of their own.
func (r *recovery) repair(b int32) bool {
	const maxDraws = 500
	r.prepare()
	r.depth = r.states[b].depth
	failed := []int32{b}
	for draws := 0; len(failed) > 0; {
		first := slices.Min(failed)
		if ambiguous := r.descend(first); r.states[first].shortfall > 0 {
			if draws++; draws > maxDraws || len(ambiguous) == 0 || r.exhausted() {
				return false
			}
			for _, u := range ambiguous {
				failed = append(failed, r.choose(u, r.draw())...)
			}
		}
		failed = slices.DeleteFunc(failed, func(f int32) bool { return r.states[f].shortfall == 0 })
	}
	return true
}

// exhausted reports whether the recovery has spent its budget: a few seconds, or for a large problem a few times the cost of the substitution.
func (r *recovery) exhausted() bool {
	const minVariables = 5_000_000
	const sweeps = 20
	return r.spent > max(minVariables, sweeps*r.Problem.N) || r.ctx.Err() != nil
}

// descend brings the shortfall of b down to zero or a local minimum. It returns the blocks upstream that have a choice.
func (r *recovery) descend(b int32) (ambiguous []int32) {
	// So many trials in a row may fail for each block that has a choice.
	const triesEach = 4
	ambiguous = slices.DeleteFunc(r.upstream(b), func(u int32) bool { return !r.hasChoice(u) })
	for idle := 0; idle < triesEach*len(ambiguous) && r.states[b].shortfall > 0 && !r.exhausted(); idle++ {
		if r.vary(ambiguous[idle%len(ambiguous)], b) {
			idle = -1
			r.random.Shuffle(len(ambiguous), func(i, j int) { ambiguous[i], ambiguous[j] = ambiguous[j], ambiguous[i] })
		}
	}
	return ambiguous
}

func (r *recovery) prepare() {
	if r.outputs != nil {
		return
	}
	r.random, r.outputs = rand.New(rand.NewPCG(1, 2)), make([][]int32, len(r.states))
	for b := range int32(len(r.states)) {
		for earlier := range r.inputs(b) {
			r.outputs[earlier] = append(r.outputs[earlier], b)
		}
	}
}

// upstream returns the blocks that b depends on through any chain.
func (r *recovery) upstream(b int32) []int32 {
	found, seen := []int32{b}, map[int32]bool{b: true}
	for k := 0; k < len(found); k++ {
		for earlier := range r.inputs(found[k]) {
			if !seen[earlier] {
				found, seen[earlier] = append(found, earlier), true
			}
		}
	}
	return found[1:]
}

// hasChoice reports whether a few other choices show a second solution of a small block.
func (r *recovery) hasChoice(b int32) bool {
	const probes = 2
	defer r.revert()
	r.undo = r.undo[:0]
	for k := 0; k < probes && len(r.Blocks.Variables(int(b))) <= maxPivoted; k++ {
		if r.resolve(b, r.draw()) && r.states[b].shortfall == 0 {
			return true
		}
	}
	return false
}

func (r *recovery) draw() choice { return choice{r.random.Uint64(), r.random.Float64()} }

// vary tries another solution of block u, and reports whether that has helped block b. The feasible shares may be
// a single point, so it also tries where the line through the two shortfalls, which are piecewise linear, meets zero.
func (r *recovery) vary(u, b int32) bool {
	from, before, to := r.states[u].choice, r.states[b].shortfall, r.draw()
	if r.random.IntN(2) == 0 {
		to.seed = from.seed
	}
	after, kept := r.try(u, to, b)
	if to.seed != from.seed || after == 0 && kept || after == before {
		return kept
	}
	to.share = min(max(from.share+(to.share-from.share)*before/(before-after), 0), 1)
	_, keptSecant := r.try(u, to, b)
	return kept || keptSecant
}

// try gives block u a choice, and returns the shortfall of b then. It keeps the outcome if that is clearly less, and no block is lost.
func (r *recovery) try(u int32, c choice, b int32) (shortfall float64, kept bool) {
	const clearGain = 0.99
	before := r.states[b].shortfall
	lost := r.choose(u, c)
	shortfall = r.states[b].shortfall
	if kept = lost == nil && shortfall < clearGain*before; !kept {
		r.revert()
	}
	return shortfall, kept
}

// choose gives block u a choice, and solves again the blocks that this reaches. It returns those that have lost their solution.
func (r *recovery) choose(u int32, c choice) (lost []int32) {
	r.undo, r.pending = r.undo[:0], append(r.pending[:0], u)
	for len(r.pending) > 0 {
		next := r.pending[0]
		r.pending = r.pending[1:]
		if next != u {
			c = r.states[next].choice
		}
		wasSolved := r.states[next].shortfall == 0
		moved := r.resolve(next, c)
		if wasSolved && r.states[next].shortfall > 0 {
			lost = append(lost, next)
		}
		for _, later := range r.outputs[next] {
			if k, found := slices.BinarySearch(r.pending, later); moved && !found && r.states[later].depth <= r.depth {
				r.pending = slices.Insert(r.pending, k, later)
			}
		}
	}
	return lost
}

// resolve solves block b with the given choice, and reports whether its variables have moved by more than rounding error.
func (r *recovery) resolve(b int32, c choice) (moved bool) {
	const rounding = 1e-13
	variables := r.Blocks.Variables(int(b))
	old := change{b, r.states[b], make([]float64, len(variables))}
	for k, i := range variables {
		old.x[k] = r.x[i]
	}
	r.undo, r.spent, r.states[b].choice = append(r.undo, old), r.spent+len(variables), c
	r.workers[0].solve(r.Substitution, b, false)
	for k, i := range variables {
		moved = moved || math.Abs(r.x[i]-old.x[k]) > rounding*max(1, math.Abs(old.x[k]))
	}
	return moved
}

func (r *recovery) revert() {
	for _, c := range slices.Backward(r.undo) {
		r.states[c.block] = c.state
		for k, i := range r.Blocks.Variables(int(c.block)) {
			r.x[i] = c.x[k]
		}
	}
	r.undo = r.undo[:0]
}
