package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// spareMemory collects what reading left behind, and paces the collector for the
// solve. A small one ends before it is worth collecting. A large one is kept from
// growing to twice what is live: the data holds almost no pointers, so a collection costs little.
func spareMemory(n int) (restore func()) {
	const small = 10_000 // variables
	const large = 50_000
	runtime.GC()
	growth := 100
	switch {
	case os.Getenv("GOGC") != "":
		return func() {}
	case n < small:
		growth = 300
	case n >= large:
		growth = 25
	}
	before := debug.SetGCPercent(growth)
	return func() { debug.SetGCPercent(before) }
}
