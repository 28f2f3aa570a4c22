package sparsencp_test

import (
	"context"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"sync"
	"testing"

	"github.com/sparsencp/ncp/internal/countdown"
	"github.com/sparsencp/ncp/sparsencp"
)

// A census is a context that numbers its polls, and groups them by the chain of calls that made them.
type census struct {
	context.Context
	count  int
	routes map[[64]uintptr][]int
}

func (c *census) Err() error {
	var route [64]uintptr
	calls := route[:runtime.Callers(2, route[:])]
	slices.Sort(calls)
	_ = slices.Compact(calls) // Recursion makes no new route.
	c.routes[route] = append(c.routes[route], c.count)
	c.count++
	return nil
}

// sample returns the first polls of each route, and its last. A loop repeats one route thousands of times.
func (c *census) sample(first int) (polls []int) {
	for _, all := range c.routes {
		polls = append(append(polls, all[:min(first, len(all))]...), all[len(all)-1])
	}
	slices.Sort(polls)
	return slices.Compact(polls)
}

// cancelAtEachPoll stops a solve wherever it can be stopped, and returns the stages that it has seen.
func cancelAtEachPoll(t *testing.T, p sparsencp.Problem, settings sparsencp.Settings) []string {
	settings.Threads = 1
	c := &census{Context: bg, routes: map[[64]uintptr][]int{}}
	whole, _ := sparsencp.Solve(c, p, &settings)
	if whole == nil { // The method does not take this kind of problem.
		return nil
	}
	for _, poll := range c.sample(*rounds) {
		s := newSolver(t, p, &settings)
		res, _ := s.Solve(countdown.After(bg, poll))
		if res.Status != sparsencp.Canceled && res.Status != whole.Status || res.Iterations > whole.Iterations+1 {
			t.Fatalf("%v, poll %d: %s after %v, and %s without the stop", settings.Method, poll, res.Status, stageNames(res), whole.Status)
		}
		if got := residual(t, p, res.X); !(math.Abs(got-res.Residual) <= 1e-9*max(1, got)) {
			t.Fatalf("poll %d: the residual is %g, and %g is reported", poll, got, res.Residual)
		}
		if whole.Status != sparsencp.Solved {
			continue
		}
		if res, err := s.Solve(bg); err != nil || residual(t, p, res.X) > 1.01e-8 {
			t.Fatalf("poll %d: the next solve ends with %v", poll, err)
		}
	}
	return stageNames(whole)
}

func TestCancellationAtEachPoll(t *testing.T) {
	r := rand.New(rand.NewPCG(12, 0))
	pairs := named(t, "josephy", 0)
	pairs.G = denseLCP(filled(4, 0), 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1).F
	economy := valuesOnly(5, func(dst, x []float64) { workshop(dst, x, 0.5) })
	tiny := valuesOnly(2, func(dst, x []float64) { dst[0], dst[1] = x[0]+x[1]*x[1]-3e-9, x[1]-math.Sqrt(x[0]*x[1]+1e-18) })
	// The first variable is 0 or at least 1, and the other rows need it to be a half.
	halfway := denseLCP([]float64{1, -0.5, 0.5}, -1, 1, 1, 1, 0, 0, -1, 0, 0)
	today := newMarket(0, 3, 6, false)
	cases := map[string]struct {
		p     sparsencp.Problem
		x0    []float64
		limit int
		// byName also runs the other methods, which do the same in each iteration.
		byName bool
	}{
		"no solution":     {p: halfway},
		"infeasible":      {p: denseLCP([]float64{-1, -1}, 1, -1, -1, 1), byName: true},
		"singular blocks": {p: farFromMonotone["P0"](t, r, 15), limit: 5},
		"general P0":      {p: named(t, "p0-general", 100)},
		"friction":        {p: named(t, "friction", 60), byName: true},
		"dense":           {p: named(t, "fathi", 40), byName: true},
		"chain":           {p: loaded(r, structures["chain of 200"].matrix(r, 1), 0), byName: true},
		"grid":            {p: named(t, "obstacle2d", 2025), byName: true},
		"elastic":         {p: named(t, "elastic2d", 2048)},
		"sparse":          {p: named(t, "definite", 2000)},
		"program":         {p: loaded(r, structures["linear program"].matrix(r, 1), 0.5), byName: true},
		"next scenario":   {p: today.after("demand", 0.05, r).problem(), x0: mustSolve(t, today.problem(), nil).X},
		"nonlinear":       {p: named(t, "kojima-shindo", 0), byName: true},
		"no root":         {p: scalar(func(x float64) float64 { return -1e-4 - (x-1)*(x-1) }, func(x float64) float64 { return 2 - 2*x })},
		"asymptote":       {p: separable(1, func(x float64) float64 { return -1 / (1 + x) }), limit: 150},
		"values only":     {p: separable(1, func(x float64) float64 { return -1e-4 - (x-1)*(x-1) }), limit: 60},
		"economy":         {p: economy, x0: []float64{1, 2, 3, 4, 1}},
		"tiny":            {p: tiny, x0: filled(2, 1e-5)},
		"generalized":     {p: pairs, byName: true},
	}
	var seen sync.Map
	t.Run("cases", func(t *testing.T) {
		for name, c := range cases {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				for _, stage := range cancelAtEachPoll(t, c.p, sparsencp.Settings{X0: c.x0, MaxIterations: c.limit}) {
					seen.Store(stage, true)
				}
				for _, method := range allMethods[1:] {
					if c.byName {
						cancelAtEachPoll(t, c.p, sparsencp.Settings{Method: method, MaxIterations: 3})
					}
				}
			})
		}
	})
	for _, stage := range []string{
		"blocks", "parametric", "multilevel", "presolve", "farkas", "proximal", "smoothing-newton", "restarts", "branching",
		"linearization", "pattern", "filter", "least-squares", "homotopy", "numeraire", "polish", "refinement",
	} {
		if _, ok := seen.Load(stage); !ok {
			t.Errorf("no case reaches the stage %s", stage)
		}
	}
}
