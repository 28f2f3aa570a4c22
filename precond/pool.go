package precond

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/precond/internal/sell"
)

// A pool holds the threads of a Setup, and the builders that each thread uses.
type pool struct {
	parallel.Workers
	builders []builders
}

type builders struct {
	lower, upper sell.Builder
	unfit        int      // one more than a row that single precision cannot hold
	_            [64]byte // Workers must not share a cache line.
}

// A job is a loop over the panels of one matrix of a level.
type job struct {
	*level
	pool *pool
	// a is the matrix to store, and next the level below if that is a transfer.
	a              *csr.Matrix
	next           *level
	symmetric, all bool
	panel          func(j *job, b *builders, index int)
}

// run does the given number of panels. It returns a row that single precision cannot hold, or -1.
func (j *job) run(panels int) (unfit int) {
	j.pool.builders = vec.Resize(j.pool.builders, max(1, j.pool.Threads))
	parallel.ForShort(j.pool.Ctx, j.pool.Threads, panels, j)
	for k := range j.pool.builders {
		b := &j.pool.builders[k]
		unfit, b.unfit = max(unfit, b.unfit), 0
	}
	j.a = nil // It may be the caller's.
	return unfit - 1
}

// Run implements parallel.Task.
func (j *job) Run(index, worker int) { j.panel(j, &j.pool.builders[worker], index) }
