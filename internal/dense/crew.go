package dense

import (
	"context"
	"runtime"
	"sync/atomic"

	"github.com/sparsencp/ncp/internal/parallel"
)

// A Crew shares out the many short loops of one factorization, which are over
// before a sleeping thread would wake. Its members poll for blocks all the while,
// and a loop waits only for those that took one.
type Crew struct {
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

// Follow runs leader with the help of threads-1 goroutines, and returns its error.
func (c *Crew) Follow(ctx context.Context, threads int, leader Leader) error {
	c.threads, c.leader = threads, leader
	c.done.Store(false)
	parallel.For(ctx, threads, threads, (*member)(c))
	return c.err
}

// Threads returns the size of the crew. A nil Crew is the leader alone.
func (c *Crew) Threads() int {
	if c == nil {
		return 1
	}
	return c.threads
}

// For runs the blocks of task. Only the leader may call it.
func (c *Crew) For(blocks int, task parallel.Task) {
	if blocks == 1 || c.Threads() == 1 {
		for b := range blocks {
			task.Run(b, 0)
		}
		return
	}
	c.task, c.blocks = task, blocks
	c.unfinished.Store(int64(blocks))
	c.unclaimed.Store(int64(blocks))
	for polls := 1; c.unfinished.Load() > 0; polls++ {
		c.poll(0, polls)
	}
}

// poll runs a block if there is one, and else yields now and then.
func (c *Crew) poll(worker, polls int) {
	// The loop cannot end while a claim is held, so its fields are read after that.
	if left := c.unclaimed.Load(); left > 0 && c.unclaimed.CompareAndSwap(left, left-1) {
		defer c.unfinished.Add(-1) // Also after a panic, or the leader would wait for ever.
		c.task.Run(c.blocks-int(left), worker)
	} else if polls%4096 == 0 {
		runtime.Gosched()
	}
}

// member is a Crew as a parallel.Task. Block 0, on the calling goroutine, leads.
type member Crew

func (m *member) Run(block, _ int) {
	c := (*Crew)(m)
	if block == 0 {
		defer c.done.Store(true)
		c.err = c.leader.Lead()
		return
	}
	for polls := 1; !c.done.Load(); polls++ {
		c.poll(block, polls)
	}
}
