package main

import (
	"fmt"
	"slices"
	"strings"
)

// The limits lie above what harmless changes do, such as other random seeds or other rounding.
const (
	// problemRise is the factor by which one problem's counts may rise. A harmless change can
	// move a hard model from one stage to the next, which takes up to about four times the iterations.
	problemRise = 5
	// meanRise is the factor by which a family's counts may rise in the geometric mean. It catches a small cost to every problem.
	meanRise = 1.15
	// totalRise is the factor by which a family's totals may rise. It catches a cost to the long solves alone.
	totalRise = 1.3
	// chaoticLosses is how many more of the chaotic problems may be lost than gained. The rounding of another processor can lose two.
	chaoticLosses = 2
)

// A comparison is what a run shows against the baseline.
type comparison struct {
	failures []string
	notes    []string // changes that are no failure, such as a problem gained
	families []*family

	chaoticLost   []string
	chaoticGained int
}

// A family sums up the results of its problems.
type family struct {
	name     string
	problems int
	right    int
	// The counts cover the problems that are right both now and in the baseline, and are not chaotic.
	iterations  counts
	evaluations counts
}

func compare(results []result, b baseline) *comparison {
	c := &comparison{}
	for _, r := range results {
		c.add(r, b)
	}
	if len(c.chaoticLost)-c.chaoticGained > chaoticLosses {
		c.fail("lost: too many of the chaotic problems: %s", strings.Join(c.chaoticLost, ", "))
	}
	for _, f := range c.families {
		c.checkFamily(f.name, "iterations", f.iterations)
		c.checkFamily(f.name, "evaluations", f.evaluations)
	}
	return c
}

func (c *comparison) add(r result, b baseline) {
	f := c.family(r.family)
	f.problems++
	before, recorded := b[r.name]
	isRight, wasRight := r.status == r.answer, before.status == r.answer
	if isRight {
		f.right++
	}
	switch {
	case r.err != nil:
		c.fail("%s: %s: %v", r.status, r.name, r.err)
	case !isRight && isVerdict(r.status):
		c.fail("untrue: %s is called %s, and the answer is %s", r.name, r.status, r.answer)
	case !recorded:
		c.fail("unrecorded: %s is not in the baseline", r.name)
	case wasRight && !isRight && r.chaotic:
		c.chaoticLost = append(c.chaoticLost, r.name)
		c.note("lost, but chaotic: %s now ends %s after %d iterations", r.name, r.status, r.iterations)
	case wasRight && !isRight:
		c.fail("lost: %s was %s in %d iterations, and now ends %s after %d", r.name, before.status, before.iterations, r.status, r.iterations)
	case isRight && !wasRight:
		if r.chaotic {
			c.chaoticGained++
		}
		c.note("gained: %s ended %s, and is now %s in %d iterations", r.name, before.status, r.status, r.iterations)
	case isRight && !r.chaotic:
		c.addCounts(f, r, before)
	case r.status != before.status:
		c.note("still missed: %s ended %s, and now ends %s", r.name, before.status, r.status)
	}
}

func (c *comparison) addCounts(f *family, r result, before outcome) {
	iterations, evaluations := count{before.iterations, r.iterations}, count{before.evaluations, r.evaluations}
	f.iterations = append(f.iterations, iterations)
	f.evaluations = append(f.evaluations, evaluations)
	if max(iterations.ratio(), evaluations.ratio()) > problemRise {
		c.fail("slower: %s went from %d iterations to %d, and from %d evaluations to %d",
			r.name, before.iterations, r.iterations, before.evaluations, r.evaluations)
	}
}

// checkFamily leaves out the problem that rose most. That one is held to problemRise, and would decide for a small family.
func (c *comparison) checkFamily(name, kind string, all counts) {
	if all.without(count.ratio).meanRatio() > meanRise || all.without(count.growth).total().ratio() > totalRise {
		total := all.total()
		c.fail("rise: the %s of the family %s went from %d to %d in total, and rose by a factor of %.2f in the mean",
			kind, name, total.before, total.now, all.meanRatio())
	}
}

// family returns the family of that name, and adds it if it is new.
func (c *comparison) family(name string) *family {
	if i := slices.IndexFunc(c.families, func(f *family) bool { return f.name == name }); i >= 0 {
		return c.families[i]
	}
	f := &family{name: name}
	c.families = append(c.families, f)
	return f
}

func (c *comparison) fail(format string, args ...any) {
	c.failures = append(c.failures, fmt.Sprintf(format, args...))
}

func (c *comparison) note(format string, args ...any) {
	c.notes = append(c.notes, fmt.Sprintf(format, args...))
}
