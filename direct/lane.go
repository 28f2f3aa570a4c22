package direct

import (
	"unsafe"

	"github.com/sparsencp/ncp/direct/internal/symbolic"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
)

// A lane factorizes its share of the fronts in postorder, in storage of its own.
type lane struct {
	*multifrontal
	members []int32

	factors arena[float64]
	labels  arena[int32]
	// Fronts at even and at odd depths keep their updates on different stacks,
	// so that each is built in its place while its children's are still read.
	stacks [2]arena[float64]

	engine  dense.Engine
	sum     frontSum
	largest int // order of any front
	err     error
}

// laneSize is the room that a lane's arenas need if no pivot is delayed.
type laneSize struct {
	factors, labels float64
	stacks          [2]float64
}

// stackSides returns the parity of each front's depth.
func stackSides(fronts []symbolic.Front) []uint8 {
	sides := make([]uint8, len(fronts))
	for s := len(fronts) - 1; s >= 0; s-- {
		if p := fronts[s].Parent; p != symbolic.None {
			sides[s] = 1 - sides[p]
		}
	}
	return sides
}

// room returns the numbers that a front takes among the factors and on a stack.
func room(kind Kind, f *symbolic.Front) (factors, stacked float64) {
	k, b := float64(f.Pivots), float64(f.Border)
	switch {
	case kind != LU && f.IsLeafColumn():
		return 1 + b, 0
	case kind != LU:
		return k * (k + b), b * b
	case b == 0:
		return k * k, 0
	}
	return k * (k + 2*b), (k + b) * (k + b)
}

// planLanes schedules the fronts, plays the factorization through to size the
// lanes, and returns the bytes of the whole.
func (p *sparsePlan) planLanes(kind Kind, threads int, a *csr.Matrix) (bytes float64) {
	fronts := p.assembly.Fronts
	var lanes int
	p.lane, lanes = p.assembly.Schedule(threads, kind.triangles())
	p.laneSizes = make([]laneSize, lanes)
	heights := make([][2]float64, lanes)
	for s, side := range stackSides(fronts) {
		f, size, height := &fronts[s], &p.laneSizes[p.lane[s]], &heights[p.lane[s]]
		factors, stacked := room(kind, f)
		size.factors += factors
		height[side] += stacked
		size.stacks[side] = max(size.stacks[side], height[side])
		for c := f.Child; c != symbolic.None; c = fronts[c].Sibling {
			if p.lane[c] == p.lane[s] {
				_, stacked := room(kind, &fronts[c])
				height[1-side] -= stacked
			}
		}
		if kind == LU {
			size.labels += 2 * float64(f.Size())
		}
		bytes += float64(unsafe.Sizeof(front{})+unsafe.Sizeof(symbolic.Structure{})) + 8*float64(f.Size())
	}
	for _, size := range p.laneSizes {
		bytes += 8*(size.factors+size.stacks[0]+size.stacks[1]) + 4*size.labels
	}
	return bytes + 6*kind.triangles()*float64(len(a.Col)) + 8*float64(a.Rows)
}

func (l *lane) allocate(m *multifrontal, size laneSize, memory *budget) {
	l.multifrontal, l.sum.multifrontal = m, m
	// One large allocation takes fewer page faults than several.
	all := arena[float64]{data: dense.Allocate[float64](int(size.factors + size.stacks[0] + size.stacks[1]))}
	l.factors = arena[float64]{data: all.take(int(size.factors)), memory: memory}
	l.labels = arena[int32]{data: dense.Allocate[int32](int(size.labels)), memory: memory}
	for side, height := range size.stacks {
		l.stacks[side] = arena[float64]{data: all.take(int(height)), memory: memory}
	}
}

func (l *lane) run(pool *dense.Pool) error {
	l.engine.Start(l.ctx, pool)
	l.sum.helpers = pool
	l.factors.used, l.labels.used, l.stacks[0].used, l.stacks[1].used = 0, 0, 0, 0
	eliminate := l.eliminateLDL
	if l.kind == LU {
		eliminate = l.eliminateLU
	}
	tree := l.assembly.Fronts
	for k, s := range l.members {
		if (k%64 == 0 || tree[s].Size() > 100) && l.ctx.Err() != nil {
			return l.ctx.Err()
		}
		if err := eliminate(s); err != nil {
			return err
		}
		l.largest = max(l.largest, len(l.fronts[s].rows))
		for c := tree[s].Child; c != symbolic.None; c = tree[c].Sibling {
			if l.lane[c] == l.lane[s] {
				l.fronts[c].stack.used -= l.fronts[c].stacked
			}
		}
	}
	return nil
}

// An arena hands out consecutive parts of one allocation.
type arena[T float64 | int32] struct {
	data   []T
	used   int
	memory *budget
}

// reserve makes room to take n more items. If it has to grow, the parts already
// taken stay where they are, and the next factorization fits in the new storage.
func (a *arena[T]) reserve(n int) error {
	if a.used+n <= len(a.data) {
		return nil
	}
	var err error
	for _, size := range [...]int{a.used + n + (a.used+n)/2, a.used + n} {
		if err = a.memory.claim(float64(size-len(a.data)) * float64(unsafe.Sizeof(T(0)))); err == nil {
			a.data = dense.Allocate[T](size)
			break
		}
	}
	return err
}

// take returns the next n items, with unspecified contents.
func (a *arena[T]) take(n int) []T {
	a.used += n
	return a.data[a.used-n : a.used]
}
