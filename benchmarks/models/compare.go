package main

import (
	"fmt"
	"math"
	"slices"
)

const (
	// manyFold is the factor by which one problem's iterations or evaluations may rise.
	manyFold = 10
	// countShift is added to both counts of a ratio, so that a rise from 2 to 4 is not taken for a doubling.
	countShift = 10
	// familyRise is the factor by which the counts of a family may rise, in the geometric mean.
	familyRise = 1.15
)

// A comparison is what a run shows against the baseline.
type comparison struct {
	failures []string
	notes    []string // changes that are no failure, such as a problem gained
	families []*family
}

// A family sums up the results of its problems.
type family struct {
	name     string
	problems int
	right    int
	// The counts cover the problems that are right both now and in the baseline.
	iterations  counts
	evaluations counts
}

// counts compares one kind of count over the problems of a family.
type counts struct {
	before, now int // totals
	logRatios   []float64
}

func ratio(before, now int) float64 { return float64(now+countShift) / float64(before+countShift) }

func (c *counts) add(before, now int) {
	c.before += before
	c.now += now
	c.logRatios = append(c.logRatios, math.Log(ratio(before, now)))
}

// rise is the geometric mean of the ratios. Unlike the ratio of the totals, it is not decided by
// the few problems that take thousands of iterations, and whose counts change with any rounding.
func (c *counts) rise() float64 {
	sum := 0.0
	for _, r := range c.logRatios {
		sum += r
	}
	return math.Exp(sum / float64(max(len(c.logRatios), 1)))
}

func compare(results []result, b baseline) *comparison {
	c := &comparison{}
	for _, r := range results {
		c.add(r, b)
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
	case wasRight && !isRight:
		c.fail("lost: %s was %s in %d iterations, and now ends %s after %d", r.name, before.status, before.iterations, r.status, r.iterations)
	case isRight && !wasRight:
		c.note("gained: %s ended %s, and is now %s in %d iterations", r.name, before.status, r.status, r.iterations)
	case isRight:
		f.iterations.add(before.iterations, r.iterations)
		f.evaluations.add(before.evaluations, r.evaluations)
		if max(ratio(before.iterations, r.iterations), ratio(before.evaluations, r.evaluations)) > manyFold {
			c.fail("slower: %s went from %d iterations to %d, and from %d evaluations to %d",
				r.name, before.iterations, r.iterations, before.evaluations, r.evaluations)
		}
	case r.status != before.status:
		c.note("still missed: %s ended %s, and now ends %s", r.name, before.status, r.status)
	}
}

func (c *comparison) checkFamily(name, kind string, n counts) {
	if rise := n.rise(); rise > familyRise {
		c.fail("rise: the %s of the family %s are %.2f times the baseline's in the mean; the total went from %d to %d", kind, name, rise, n.before, n.now)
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
