package parallel

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// tally counts the runs of each block, and notices two calls that share a worker.
type tally struct {
	runs   []int
	busy   []atomic.Bool
	shared atomic.Bool
	inner  func()
}

func newTally(threads, blocks int) *tally {
	return &tally{runs: make([]int, blocks), busy: make([]atomic.Bool, threads)}
}

func (t *tally) Run(block, worker int) {
	if t.busy[worker].Swap(true) {
		t.shared.Store(true)
	}
	t.runs[block]++
	if t.inner != nil {
		t.inner()
	}
	t.busy[worker].Store(false)
}

func (t *tally) check(test *testing.T, want int) {
	for block, runs := range t.runs {
		if runs != want {
			test.Errorf("block %d ran %d times, want %d", block, runs, want)
		}
	}
	if t.shared.Load() {
		test.Error("two calls shared a worker")
	}
}

func TestEveryBlockRunsOnce(t *testing.T) {
	team := &Team{Context: context.Background()}
	for _, ctx := range []context.Context{context.Background(), team} {
		for _, threads := range []int{1, 4, 2} {
			for _, blocks := range []int{0, 1, 3, 200} {
				task := newTally(threads, blocks)
				For(ctx, threads, blocks, task)
				task.check(t, 1)
			}
		}
		team.Stop()
	}
}

func TestAStoppedTeamHasNoHelpersUntilStarted(t *testing.T) {
	team := new(Team)
	for range 2 {
		team.Start(context.Background())
		For(team, 2, 4, newTally(2, 4))
		if len(team.helpers) != 1 {
			t.Errorf("a started team has %d helpers", len(team.helpers))
		}
		team.Stop()
		For(team, 2, 4, newTally(2, 4))
		if len(team.helpers) != 0 {
			t.Errorf("a stopped team has %d helpers", len(team.helpers))
		}
	}
}

func TestLoopsNest(t *testing.T) {
	team := &Team{Context: context.Background()}
	defer team.Stop()
	outer := newTally(2, 6)
	outer.inner = func() {
		inner := newTally(2, 5)
		For(team, 2, 5, inner)
		inner.check(t, 1)
	}
	For(team, 2, 6, outer)
	outer.check(t, 1)
}

func TestTeamAllocatesOnce(t *testing.T) {
	team := &Team{Context: context.Background()}
	defer team.Stop()
	ctx, cancel := context.WithCancel(team)
	defer cancel()
	task := newTally(2, 8)
	if allocs := testing.AllocsPerRun(20, func() { For(ctx, 2, 8, task) }); allocs > 0 {
		t.Errorf("%v allocations a loop", allocs)
	}
	task.check(t, 21)
}

func TestShortLoopsUseHelpersButFewBlocksStartNone(t *testing.T) {
	team := &Team{Context: context.Background()}
	defer team.Stop()
	ForShort(team, 2, minShortBlocks-1, newTally(1, minShortBlocks-1))
	if len(team.helpers) != 0 {
		t.Fatal("a few blocks started a helper")
	}
	ForShort(team, 2, minShortBlocks, newTally(2, minShortBlocks))
	// Each block waits for the other, so this ends only if they are shared.
	var both sync.WaitGroup
	both.Add(2)
	ForShort(team, 2, 2, function(func(_, _ int) {
		both.Done()
		both.Wait()
	}))
}

func TestALoopDoesNotWaitForASleepingHelper(t *testing.T) {
	team := &Team{Context: context.Background(), helpers: []*helper{{wake: make(chan struct{}, 1)}}}
	task := newTally(2, 5)
	for range 3 {
		For(team, 2, 5, task)
	}
	task.check(t, 3)
}

func TestTheCallerRunsBlockZero(t *testing.T) {
	team := &Team{Context: context.Background()}
	defer team.Stop()
	var elsewhere atomic.Int64
	task := function(func(block, worker int) {
		if block == 0 && worker != 0 {
			elsewhere.Add(1)
		}
	})
	for range 20000 {
		For(team, 4, 4, task)
	}
	if n := elsewhere.Load(); n > 0 {
		t.Errorf("a helper ran it %d times", n)
	}
}

func TestAPanicReachesTheCaller(t *testing.T) {
	const threads = 4
	for culprit := range threads {
		var all sync.WaitGroup
		all.Add(threads)
		func() {
			defer func() {
				if cause := recover(); !strings.HasPrefix(fmt.Sprint(cause), "broken") {
					t.Errorf("worker %d: recovered %v", culprit, cause)
				}
			}()
			For(context.Background(), threads, threads, function(func(_, worker int) {
				all.Done()
				all.Wait() // So each worker has one block.
				if worker == culprit {
					panic("broken")
				}
			}))
		}()
	}
}
