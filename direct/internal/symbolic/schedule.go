package symbolic

import (
	"cmp"
	"slices"
)

// Schedule deals the fronts to lanes, and returns the lane of each and their
// number. The last lane holds the top of the tree and runs after the others,
// with every thread in each front. The others hold whole subtrees and run side by
// side, after Geist and Ng, "Task scheduling for parallel sparse Cholesky
// factorization" (1989). triangles is 1 for a symmetric matrix and 2 otherwise.
func (as *Assembly) Schedule(threads int, triangles float64) (lane []int32, lanes int) {
	// Below this many modelled nanoseconds a lane is not worth a thread, and a
	// front gains nothing from several.
	worthThread := 200e3 / triangles
	subtree, total := make([]float64, len(as.Fronts)), as.Time()
	for s := range as.Fronts {
		f := &as.Fronts[s]
		subtree[s] += f.Time()
		if f.Parent != None {
			subtree[f.Parent] += subtree[s]
		}
	}
	lane = make([]int32, len(as.Fronts))
	threads = int(min(float64(threads), total/(2*worthThread)))
	// Shorter factorizations lose more than they gain, since the solves must then fetch the factors from other cores.
	const worthSharing = 5e6
	if threads <= 1 || total*triangles < worthSharing {
		return lane, 1
	}

	// deal gives the largest subtrees within the limit to the least loaded lanes,
	// longest first, and returns the time of the whole.
	var roots []int32
	deal := func(limit float64) float64 {
		top := 0.0
		roots = roots[:0]
		for s := range as.Fronts {
			f := &as.Fronts[s]
			if subtree[s] > limit {
				lane[s] = int32(threads)
				serial := min(f.Time(), worthThread+f.Time()/10)
				top += serial + (f.Time()-serial)/float64(threads)
				continue
			}
			lane[s] = None
			if f.Parent == None || subtree[f.Parent] > limit {
				roots = append(roots, int32(s))
			}
		}
		slices.SortFunc(roots, func(r, s int32) int { return cmp.Compare(subtree[s], subtree[r]) })
		loads := make([]float64, threads)
		for _, s := range roots {
			least := slices.Index(loads, slices.Min(loads))
			lane[s] = int32(least)
			loads[least] += subtree[s]
		}
		return top + slices.Max(loads)
	}
	bestLimit, bestTime := total, total
	for limit := total / float64(threads); limit > total/float64(16*threads); limit *= 0.7 {
		if time := deal(limit); time < bestTime {
			bestLimit, bestTime = limit, time
		}
	}
	deal(bestLimit)
	for s := len(lane) - 1; s >= 0; s-- {
		if lane[s] == None {
			lane[s] = lane[as.Fronts[s].Parent]
		}
	}
	return lane, threads + 1
}
