package sparsencp_test

import (
	"fmt"
	"runtime"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// BenchmarkIteration reports the time and the allocations of the iterations that
// follow the first few, which size the workspaces.
func BenchmarkIteration(b *testing.B) {
	const warmUp, last = 3, 10
	p := named(b, "obstacle2d", 40000)
	for _, method := range []sparsencp.Method{sparsencp.SmoothingLM{}, sparsencp.Continuation{}, sparsencp.ActiveSet{}, sparsencp.InteriorPoint{}} {
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprintf("%s/threads=%d", method, threads), func(b *testing.B) {
				var stats runtime.MemStats
				var allocations, seconds float64
				watch := func(it sparsencp.Iteration) {
					if sign := map[int]float64{warmUp: -1, last: 1}[it.Number]; sign != 0 {
						runtime.ReadMemStats(&stats)
						allocations, seconds = allocations+sign*float64(stats.Mallocs), seconds+sign*it.Elapsed.Seconds()
					}
				}
				settings := sparsencp.Settings{Method: method, Linear: sparsencp.LinearDirect, Threads: threads, MaxIterations: last, OnIteration: watch}
				for b.Loop() {
					mustEnd(b, p, &settings, sparsencp.IterationLimit)
				}
				iterations := float64(b.N * (last - warmUp))
				b.ReportMetric(allocations/iterations, "allocs/iteration")
				b.ReportMetric(1e3*seconds/iterations, "ms/iteration")
			})
		}
	}
}

// BenchmarkNonlinearResolve moves the data of a nonlinear problem a little, and solves again from the last solution.
func BenchmarkNonlinearResolve(b *testing.B) {
	for _, c := range []struct {
		name    string
		problem sparsencp.Problem
	}{
		{"josephy", named(b, "josephy", 0)},
		{"arctan-200", named(b, "arctan", 200)},
		{"chain-3000", cubic(b, named(b, "ahn", 3000))},
		{"grid-900", cubic(b, named(b, "obstacle2d", 900))},
		{"grid-40000", cubic(b, named(b, "obstacle2d", 40000))},
	} {
		for _, method := range []sparsencp.Method{sparsencp.ActiveSet{}, sparsencp.Auto{}} {
			b.Run(fmt.Sprintf("%s/%s", c.name, method), func(b *testing.B) {
				resolve := drifting(b, c.problem, method)
				for b.Loop() {
					resolve()
				}
			})
		}
	}
}
