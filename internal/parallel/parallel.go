// Package parallel runs the blocks of a loop on several goroutines.
//
// Callers cut their work into blocks by its size alone, never by the number
// of threads, and combine partial results in block order. That is what makes
// every answer bit-identical for any thread count.
package parallel

import (
	"context"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync/atomic"

	"golang.org/x/sync/errgroup"
)

// A Task is the body of a loop. Pass a pointer to a long-lived value, so that
// starting the loop allocates nothing.
type Task interface {
	// Run does one block. No two concurrent calls share a worker, which is
	// below the loop's thread count and so can index scratch space.
	Run(block, worker int)
}

// Threads resolves a requested thread count: zero or less means every core.
func Threads(requested int) int {
	if requested <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return requested
}

// For runs blocks 0 to blocks-1 of task, handed out in increasing order to at
// most threads goroutines, and returns when all are done. It borrows the Team
// that ctx descends from, if there is an idle one, and starts goroutines of its
// own otherwise. A task that runs long checks ctx itself.
//
// Block 0 runs on the calling goroutine, and a panic in any block arrives there.
func For(ctx context.Context, threads, blocks int, task Task) {
	threads = min(threads, blocks)
	if threads <= 1 {
		for b := range blocks {
			task.Run(b, 0)
		}
		return
	}
	team, _ := ctx.Value(teamKey{}).(*Team)
	if team == nil || !team.busy.CompareAndSwap(false, true) {
		team = new(Team)
		defer team.Stop()
	}
	team.run(threads, blocks, task)
	team.busy.Store(false)
}

// minShortBlocks is the fewest short blocks in one loop for which starting threads pays.
// Starting them for fewer made solves of 5 to 30 ms up to a tenth slower than on one thread.
const minShortBlocks = 8

// ForShort is For for blocks so short that they are worth sharing only with threads that already run.
func ForShort(ctx context.Context, threads, blocks int, task Task) {
	if threads > 1 && blocks > 1 && blocks < minShortBlocks {
		if team, _ := ctx.Value(teamKey{}).(*Team); team != nil && !team.started.Load() {
			threads = 1
		}
	}
	For(ctx, threads, blocks, task)
}

type teamKey struct{}

// A Team is a pool of helper goroutines, carried by a context. They stay alive between
// loops, so that only the first loop allocates. Call Start, pass the Team wherever
// a context goes, and call Stop at the end.
type Team struct {
	context.Context

	group   errgroup.Group
	helpers []*helper
	done    chan struct{}
	busy    atomic.Bool
	started atomic.Bool // There are helpers.

	task   Task
	blocks int
	next   atomic.Int64
	// fault describes the first panic of a helper.
	fault atomic.Pointer[error]
}

// A helper is woken for each loop. It takes part only if invited is still set, since the loop may be over by then.
type helper struct {
	wake    chan struct{}
	invited atomic.Bool
}

// Value lets For find the team through any context derived from it.
func (t *Team) Value(key any) any {
	if key == (teamKey{}) {
		return t
	}
	return t.Context.Value(key)
}

// Start makes t stand for ctx, and lends it to loops until Stop.
func (t *Team) Start(ctx context.Context) {
	t.Context = ctx
	t.busy.Store(false)
}

// Stop ends the helper goroutines and waits for them. Whoever has kept the
// context cannot borrow the team any more, since nobody would stop it again.
func (t *Team) Stop() {
	t.busy.Store(true)
	for _, h := range t.helpers {
		close(h.wake)
	}
	t.helpers = nil
	t.started.Store(false)
	_ = t.group.Wait() // Helpers return no error.
}

func (t *Team) run(threads, blocks int, task Task) {
	for len(t.helpers) < threads-1 {
		t.spawn()
	}
	t.task, t.blocks = task, blocks
	t.next.Store(1)
	for _, h := range t.helpers[:threads-1] {
		h.invited.Store(true)
		select {
		case h.wake <- struct{}{}:
		default: // It has yet to wake for an earlier loop.
		}
	}
	defer t.join(t.helpers[:threads-1])
	task.Run(0, 0)
	t.work(0)
}

// join ends a loop, also after a panic, and raises that of a helper.
func (t *Team) join(helpers []*helper) {
	// Waking a thread can take milliseconds, so nobody waits for a helper that has not begun.
	for _, h := range helpers {
		if !h.invited.Swap(false) {
			receive(t.done)
		}
	}
	if fault := t.fault.Swap(nil); fault != nil {
		panic(*fault)
	}
}

func (t *Team) spawn() {
	if t.done == nil {
		t.done = make(chan struct{}, 1)
	}
	h := &helper{wake: make(chan struct{}, 1)}
	t.helpers = append(t.helpers, h)
	t.started.Store(true)
	worker := len(t.helpers)
	t.group.Go(func() error {
		for receive(h.wake) {
			if h.invited.Swap(false) {
				t.help(worker)
				t.done <- struct{}{}
			}
		}
		return nil
	})
}

// help runs blocks on a helper. It keeps a panic for the caller, since here it would end the process.
func (t *Team) help(worker int) {
	defer func() {
		if cause := recover(); cause != nil {
			fault := fmt.Errorf("%v\n\n%s", cause, debug.Stack())
			t.fault.CompareAndSwap(nil, &fault)
		}
	}()
	t.work(worker)
}

func (t *Team) work(worker int) {
	for b := int(t.next.Add(1)) - 1; b < t.blocks; b = int(t.next.Add(1)) - 1 {
		t.task.Run(b, worker)
	}
}

// receive polls briefly before it sleeps: loops come in bursts, and waking a
// thread takes longer than many of them do. It reports false once c is closed.
func receive(c chan struct{}) bool {
	const polls = 20000
	for range polls {
		select {
		case _, open := <-c:
			return open
		default:
		}
	}
	_, open := <-c
	return open
}
