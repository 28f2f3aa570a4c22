// Package allocations lets tests count those of this module's code.
package allocations

import (
	"runtime"
	"strings"
)

// Count returns the allocations that a second call of f makes, on any goroutine. testing.AllocsPerRun
// also counts what the runtime allocates meanwhile, which over a single call fails a test now and then.
// Several tiny allocations may count as one. No other test may be running.
func Count(f func()) int {
	defer func(rate int) { runtime.MemProfileRate = rate }(runtime.MemProfileRate)
	f()
	before := profiled()
	runtime.MemProfileRate = 1
	f()
	runtime.MemProfileRate = 0
	return profiled() - before
}

// profiled returns the allocations so far that the memory profile blames on the module, other than its own. It turns profiling off.
func profiled() (count int) {
	runtime.MemProfileRate = 0
	runtime.GC() // That brings the profile up to date.
	var records []runtime.MemProfileRecord
	n, whole := runtime.MemProfile(nil, true)
	for !whole {
		records = make([]runtime.MemProfileRecord, 2*n)
		n, whole = runtime.MemProfile(records, true)
	}
	for _, record := range records[:n] {
		if isOurs(record.Stack()) {
			count += int(record.AllocObjects)
		}
	}
	return count
}

func isOurs(stack []uintptr) bool {
	for frames, more := runtime.CallersFrames(stack), true; more; {
		var frame runtime.Frame
		frame, more = frames.Next()
		if strings.HasPrefix(frame.Function, "github.com/sparsencp/ncp/") {
			return !strings.HasSuffix(frame.Function, ".profiled")
		}
	}
	return false
}
