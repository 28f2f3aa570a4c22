package dense

import (
	"context"
	"math/bits"
)

const (
	// strip is the number of columns at which recursion gives way to loops.
	strip = 8
	// parallelFlops is the least work that pays for moving data to another core.
	parallelFlops = 1 << 23
)

// An Engine runs the blocked algorithms and keeps their scratch space, which
// only grows. Once its context is done they return early and leave their
// results unspecified. It serves one goroutine at a time.
type Engine struct {
	ctx     context.Context
	pool    *Pool
	buffers [][]float64 // for packing, one a thread

	product     product
	elimination elimination
}

// Start sets the context and the pool, which may be nil, for the calls that follow.
func (e *Engine) Start(ctx context.Context, pool *Pool) {
	e.ctx, e.pool = ctx, pool
	for len(e.buffers) < pool.Threads() {
		e.buffers = append(e.buffers, nil)
	}
}

// threadsFor returns the number of threads worth using on the given work.
func (e *Engine) threadsFor(flops float64) int {
	return int(min(float64(e.pool.Threads()), 1+flops/parallelFlops))
}

// reserve sizes the buffers. The allocator aligns a power of two to the cache line.
func (e *Engine) reserve(size int) {
	for t, buffer := range e.buffers {
		if len(buffer) < size {
			e.buffers[t] = make([]float64, 1<<bits.Len(uint(size-1)))
		}
	}
}

// interruption returns the context's error around an update of the given rank.
// Updates of low rank are short, so they neither poll nor are cut short.
func (e *Engine) interruption(rank int) error {
	if rank < 32 {
		return nil
	}
	return e.ctx.Err()
}

// half splits n > strip near the middle, at a multiple of strip.
func half(n int) int { return roundUp(n/2, strip) }

func ceilDiv(n, d int) int { return (n + d - 1) / d }

// roundUp rounds n up to a multiple of a power of two.
func roundUp(n, power int) int { return (n + power - 1) &^ (power - 1) }
