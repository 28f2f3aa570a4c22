package dense

import (
	"fmt"
	"strings"
	"sync"
	"testing"
)

// brokenFollower has two blocks, which wait for each other. The one that is not the leader's panics.
type brokenFollower struct{ both sync.WaitGroup }

func (b *brokenFollower) Run(_, worker int) {
	b.both.Done()
	b.both.Wait()
	if worker != 0 {
		panic("broken")
	}
}

func TestAFollowersPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := recover(); !strings.HasPrefix(fmt.Sprint(cause), "broken") {
			t.Errorf("recovered %v", cause)
		}
	}()
	var pool Pool
	var task brokenFollower
	task.both.Add(2)
	_ = pool.Run(t.Context(), 2, leaderFunc(func() error {
		pool.For(2, &task)
		return nil
	}))
}
