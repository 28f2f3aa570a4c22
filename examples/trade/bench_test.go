package main

import (
	"runtime"
	"testing"
	"time"

	"github.com/sparsencp/ncp/sparsencp"
)

// 20 regions and 60 goods make 50,440 variables.
const regions, goods = 20, 60

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func timed(f func()) float64 {
	runtime.GC()
	began := time.Now()
	f()
	return time.Since(began).Seconds()
}

// state returns a world with a shock.
func state(goods int, seed uint64) *world {
	w := newWorld(regions, goods, seed)
	w.Set(w.tariff, 0.23)
	w.Set(w.quota, 0.8)
	return w
}

// build also compiles it, as its first solve would.
func build(goods int, seed uint64) (sparsencp.Problem, []float64) {
	p, x0, err := state(goods, seed).Problem()
	return must(p, err), x0
}

// BenchmarkTrade takes another seed in each round. Each ratio is to the first Solve, which includes compiling.
func BenchmarkTrade(b *testing.B) {
	var stating, building, solving, again, differencing float64
	for seed := range uint64(b.N) {
		var w *world
		stating += timed(func() { w = state(goods, 10+seed) })
		solving += timed(func() { must(w.Solve(b.Context(), nil)) })
		w.Set(w.tariff, 0.24)
		again += timed(func() { must(w.Solve(b.Context(), nil)) })
		var p sparsencp.Problem
		var x0 []float64
		building += timed(func() { p, x0 = build(goods, 10+seed) })
		f := p.F.(sparsencp.Nonlinear)
		p.F = sparsencp.Nonlinear{N: f.N, Value: f.Value, Pattern: must(f.Jacobian(x0))}
		differencing += timed(func() { must(sparsencp.Solve(b.Context(), p, &sparsencp.Settings{X0: x0})) })
	}
	b.ReportMetric(solving/float64(b.N), "s/solve")
	b.ReportMetric(stating/solving, "state/solve")
	b.ReportMetric(building/solving, "build/solve")
	b.ReportMetric(again/solving, "resolve/solve")
	b.ReportMetric(differencing/solving, "differences/solve")
}

// BenchmarkBuild reports how much longer ten times as many goods take.
func BenchmarkBuild(b *testing.B) {
	var small, large float64
	for range b.N {
		small += timed(func() { build(goods, 1) })
		large += timed(func() { build(10*goods, 1) })
	}
	b.ReportMetric(small/float64(b.N), "s/build")
	b.ReportMetric(large/small, "tenfold/build")
}
