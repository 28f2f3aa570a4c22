package main

import (
	"math"
	"os"
	"reflect"
	"runtime"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"
)

var setAside [2][]byte

// preferHugePages asks the kernel to back the heap with huge pages. A solve
// touches most of its memory only a few times, so with small pages the faults can
// take as long as the arithmetic.
//
// Go gives no way to advise its heap, but the advice on a freed slice stays with its
// addresses, which the heap reuses. Nothing is touched here, so nothing becomes resident.
func preferHugePages() {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	overcommit, _ := os.ReadFile("/proc/sys/vm/overcommit_memory")
	var system unix.Sysinfo_t
	if !strings.Contains(string(mode), "[madvise]") || string(overcommit) == "2\n" || strconv.IntSize < 64 || unix.Sysinfo(&system) != nil {
		return
	}
	for _, resource := range []int{unix.RLIMIT_AS, unix.RLIMIT_DATA} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) != nil || limit.Cur != math.MaxUint64 {
			return
		}
	}
	// The heap's last huge page is partly mapped in small ones already, so the rest of it is set aside.
	// The probe is too large for a cache of pages, and so marks the end of the heap.
	const hugePage = 2 << 20
	const probeSize = 512 << 10
	setAside[0] = make([]byte, probeSize)
	end := reflect.ValueOf(setAside[0]).Pointer() + probeSize
	setAside[1] = make([]byte, hugePage-end%hugePage)
	size := min(1<<30, uint64(system.Totalram)*uint64(system.Unit)/8)
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // It is only advice.
	runtime.GC()
}
