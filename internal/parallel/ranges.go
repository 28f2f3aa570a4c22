package parallel

import "context"

// Workers are the threads that a loop may use. The zero value is the calling thread alone.
type Workers struct {
	// Ctx may carry a Team. It may be nil for one thread.
	Ctx     context.Context
	Threads int
}

// Err returns that of the context, if there is one.
func (w Workers) Err() error {
	if w.Ctx == nil {
		return nil
	}
	return w.Ctx.Err()
}

// Grain is the length of a range that repays handing a pass over vectors to another thread.
const Grain = 1 << 15

// Ranges calls body on ranges that cover 0 to n-1, and must not depend on how they are cut. Body gets
// what it needs from arg: a closure would be allocated even where the loop is too short to share.
func Ranges[A any](w Workers, n, grain int, arg A, body func(arg A, lo, hi int)) {
	if w.Threads <= 1 || n < 2*grain {
		body(arg, 0, n)
		return
	}
	shared := arg
	Each(w, n/grain, func(block, _ int) {
		lo, hi := Cut(n, n/grain, block)
		body(shared, lo, hi)
	})
}

// Reduce is Ranges for a body with a result. The ranges depend on n and grain alone, and are combined in order.
func Reduce[A, R any](w Workers, n, grain int, arg A, body func(arg A, lo, hi int) R, combine func(a, b R) R) R {
	blocks := max(1, n/grain)
	if w.Threads <= 1 || blocks == 1 {
		_, hi := Cut(n, blocks, 0)
		total := body(arg, 0, hi)
		for block := 1; block < blocks; block++ {
			lo, hi := Cut(n, blocks, block)
			total = combine(total, body(arg, lo, hi))
		}
		return total
	}
	shared, parts := arg, make([]R, blocks)
	Each(w, blocks, func(block, _ int) {
		lo, hi := Cut(n, blocks, block)
		parts[block] = body(shared, lo, hi)
	})
	total := parts[0]
	for _, part := range parts[1:] {
		total = combine(total, part)
	}
	return total
}

// Sum combines the results of a Reduce by adding them.
func Sum[T int | float64](a, b T) T { return a + b }

// Max combines the results of a Reduce by keeping the larger.
func Max[T int | float64](a, b T) T { return max(a, b) }

// Cut returns one of so many even ranges of 0 to n-1.
func Cut(n, blocks, block int) (lo, hi int) {
	at := func(b int) int { return int(int64(n) * int64(b) / int64(blocks)) }
	return at(block), at(block + 1)
}

// Each is ForShort with a closure, for a loop that can afford to allocate one.
func Each(w Workers, blocks int, body func(block, worker int)) {
	ForShort(w.Ctx, w.Threads, blocks, function(body))
}

type function func(block, worker int)

func (f function) Run(block, worker int) { f(block, worker) }
