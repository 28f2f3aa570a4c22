package dense

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/sparsencp/ncp/internal/parallel"
)

// A Pool shares out the many short loops of one factorization, which are over
// before a sleeping thread would wake. Its members therefore poll for blocks and never sleep,
// and a loop waits only for those that took one.
type Pool struct {
	threads int
	leader  Leader
	err     error
	done    atomic.Bool

	task                  parallel.Task
	blocks                int
	unclaimed, unfinished atomic.Int64
}

// A Leader is the sequential part of a computation, which starts the loops.
type Leader interface {
	Lead() error
}

// Run runs leader with the help of threads-1 goroutines, and returns its error.
func (p *Pool) Run(ctx context.Context, threads int, leader Leader) error {
	p.threads, p.leader = threads, leader
	p.done.Store(false)
	parallel.For(ctx, threads, threads, (*member)(p))
	return p.err
}

// Threads returns the size of the pool. A nil Pool is the leader alone.
func (p *Pool) Threads() int {
	if p == nil {
		return 1
	}
	return p.threads
}

// For runs the blocks of task. Only the leader may call it.
func (p *Pool) For(blocks int, task parallel.Task) {
	if blocks == 1 || p.Threads() == 1 {
		for b := range blocks {
			task.Run(b, 0)
		}
		return
	}
	p.task, p.blocks = task, blocks
	p.unfinished.Store(int64(blocks))
	p.unclaimed.Store(int64(blocks))
	for polls := 1; p.unfinished.Load() > 0; polls++ {
		p.poll(0, polls)
	}
}

// poll runs a block if there is one, and else yields now and then.
func (p *Pool) poll(worker, polls int) {
	// The loop cannot end while a block is claimed, so task and blocks are read only after the claim.
	if left := p.unclaimed.Load(); left > 0 && p.unclaimed.CompareAndSwap(left, left-1) {
		defer p.unfinished.Add(-1) // Also after a panic, or the leader would wait for ever.
		p.task.Run(p.blocks-int(left), worker)
	} else if polls%4096 == 0 {
		runtime.Gosched()
	}
}

// member is a Pool as a parallel.Task. Block 0, on the calling goroutine, leads.
type member Pool

func (m *member) Run(block, _ int) {
	p := (*Pool)(m)
	if block == 0 {
		defer p.done.Store(true)
		p.err = p.leader.Lead()
		return
	}
	for polls := 1; !p.done.Load(); polls++ {
		p.poll(block, polls)
	}
}
