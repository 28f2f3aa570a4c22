package main

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/sparsencp/ncp/sparsencp"
)

// A run is one cell of a study.
type run struct {
	Study  string `json:"study"`
	Series string `json:"series"`
	Family string `json:"family"`
	N      int    `json:"n"`

	Method  string           `json:"method,omitempty"`
	Linear  sparsencp.Linear `json:"linear,omitempty"`
	Scale   bool             `json:"scale,omitempty"`
	Threads int              `json:"threads"`
}

// A record is a run with its outcome.
type record struct {
	run
	Status     string  `json:"status"`
	Residual   float64 `json:"residual"`
	Iterations int     `json:"iterations"`
	Seconds    float64 `json:"seconds"`
	// Megabytes is the peak of the whole process, the problem included.
	Megabytes float64 `json:"megabytes"`
	// Configuration is a peer's fastest.
	Configuration string `json:"configuration,omitempty"`
}

const tolerance = 1e-8

func (r record) solved() bool { return r.Status == "solved" && r.Residual <= 1.01*tolerance }

func (r record) String() string {
	return fmt.Sprintf("%s: %s, %s n=%d: %s in %.3g s, %.0f MB %s", r.Study, r.Series, r.Family, r.N, r.Status, r.Seconds, r.Megabytes, r.Configuration)
}

// headline is the study of the random P0 problems. It is one picture, with a panel for each family.
const headline = "random-p0"

var (
	headlineFamilies = []string{"p0", "p0-general"}
	headlineSizes    = []int{300, 550, 1000, 1700, 3000}
)

// limit is the time that one solve has. It also covers a peer's reading of the problem.
func limit(study string, n int) time.Duration {
	if study == headline {
		return 30 * time.Second
	}
	return time.Minute * time.Duration(2+n/250_000)
}

// A selection is the part of the benchmark to run.
type selection struct {
	studies *regexp.Regexp
	largest int
}

func (s selection) has(study string, n int) bool {
	return n <= s.largest && s.studies.MatchString(study)
}

func plan(s selection) (runs []run) {
	add := func(r run, sizes ...int) {
		for _, r.N = range sizes {
			runs = append(runs, r)
		}
	}
	for _, family := range headlineFamilies {
		add(run{Study: headline, Series: "default", Family: family, Threads: 1}, headlineSizes...)
		// The published methods get the equilibrated problem, without which two of them solve none.
		for _, name := range []string{"smoothing-lm", "trust-region", "penalized-newton", "continuation", "piecewise-broyden"} {
			add(run{Study: headline, Series: name, Family: family, Method: name, Scale: true, Threads: 1}, headlineSizes...)
		}
	}
	for _, family := range []string{"ahn", "definite", "p-matrix", "friction"} {
		for _, method := range sparsencp.Methods() {
			name := method.String()
			add(run{Study: "methods-" + family, Series: name, Family: family, Method: name, Threads: 1}, 300, 500, 1000, 2000, 3000)
		}
	}
	for _, c := range []struct {
		family string
		sizes  []int
	}{{"obstacle2d", []int{1000, 10_000, 100_000}}, {"definite", []int{1000, 3000, 10_000}}} {
		for _, linear := range []sparsencp.Linear{sparsencp.LinearDirect, sparsencp.LinearGMRES, sparsencp.LinearAuto} {
			add(run{Study: "linear-solvers", Series: fmt.Sprint(c.family, ", ", linear), Family: c.family, Linear: linear, Threads: 1}, c.sizes...)
		}
	}
	// One thread and two run back to back, since a machine's speed drifts.
	pair := func(name string, r run, sizes ...int) {
		for _, n := range sizes {
			for r.Threads = 1; r.Threads <= 2; r.Threads++ {
				r.Study, r.Series = "threads", fmt.Sprint(name, ", ", r.Threads)
				add(r, n)
			}
		}
	}
	pair("p0", run{Family: "p0"}, 300, 3000, 10_000)
	for _, family := range []string{"obstacle2d", "obstacle3d", "elastic2d", "elastic3d"} {
		pair(family, run{Family: family}, 300, 10_000, 100_000, 1_000_000)
	}
	pair("obstacle3d direct", run{Family: "obstacle3d", Linear: sparsencp.LinearDirect}, 300, 10_000, 100_000)
	for _, family := range []string{"ahn", "obstacle2d", "obstacle3d", "elastic2d", "elastic3d", "definite", "obstacle-exp"} {
		add(run{Study: "default", Series: family, Family: family, Threads: 1}, 300, 3000, 10_000, 100_000, 1_000_000)
		if family == "ahn" || family == "obstacle2d" {
			add(run{Study: "default", Series: family, Family: family, Threads: 1}, 4_000_000)
		}
	}
	for _, family := range []string{"monotone", "p0"} {
		add(run{Study: "default", Series: family, Family: family, Threads: 1}, 300, 3000, 10_000, 100_000)
	}
	return slices.DeleteFunc(runs, func(r run) bool { return !s.has(r.Study, r.N) })
}
