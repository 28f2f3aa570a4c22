package allocations

import "testing"

var sink []byte

func TestOneAllocationOfAnySizeCounts(t *testing.T) {
	for _, size := range []int{1, 100, 1 << 20} {
		calls := 0
		if n := Count(func() {
			calls++
			if calls == 2 {
				sink = make([]byte, size)
			}
		}); n != 1 {
			t.Errorf("%d bytes: %d allocations", size, n)
		}
	}
}

func TestAnotherGoroutinesAllocationCounts(t *testing.T) {
	work := make(chan int)
	defer close(work)
	go func() {
		for size := range work {
			sink = make([]byte, size)
		}
	}()
	if n := Count(func() { work <- 100; work <- 0 }); n == 0 {
		t.Error("no allocations")
	}
}
