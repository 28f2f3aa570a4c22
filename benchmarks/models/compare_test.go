package main

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func solvedIn(iterations int) outcome { return outcome{sparsencp.Solved, iterations, iterations + 1} }

// steadyFamily returns a baseline and a run that equals it. Its last problem takes most of the iterations.
func steadyFamily() ([]result, baseline) {
	results, b := make([]result, 40), baseline{}
	for i := range results {
		p := problem{name: fmt.Sprint("p", i), family: "f", answer: sparsencp.Solved}
		results[i] = result{problem: p, outcome: solvedIn(31)}
	}
	results[39].outcome = solvedIn(5000)
	for _, r := range results {
		b[r.name] = r.outcome
	}
	return results, b
}

func TestWhatFailsAndWhatPasses(t *testing.T) {
	for name, c := range map[string]struct {
		change        func(results []result, b baseline)
		failure, note string // how the only one of each begins, if there is one
	}{
		"no change": {change: func([]result, baseline) {}},
		"a lost problem": {
			change:  func(r []result, _ baseline) { r[3].status = sparsencp.Stalled },
			failure: "lost: p3 ",
		},
		"a lost proof": {
			change: func(r []result, b baseline) {
				r[3].answer, r[3].status, b["p3"] = sparsencp.Infeasible, sparsencp.Stalled, outcome{status: sparsencp.Infeasible}
			},
			failure: "lost: p3 ",
		},
		"a gain does not excuse a loss": {
			change: func(r []result, b baseline) {
				r[3].status, b["p4"] = sparsencp.IterationLimit, outcome{status: sparsencp.Stalled}
			},
			failure: "lost: p3 ", note: "gained: p4 ",
		},
		"a solvable problem is called infeasible": {
			change:  func(r []result, _ baseline) { r[3].status = sparsencp.Infeasible },
			failure: "untrue: p3 ",
		},
		"an untrue status that the baseline has too": {
			change:  func(r []result, _ baseline) { r[3].answer = sparsencp.Infeasible },
			failure: "untrue: p3 ",
		},
		"wrong values": {
			change:  func(r []result, _ baseline) { r[3].status, r[3].err = wrongValues, errors.New("x is 1") },
			failure: "wrong-values: p3: x is 1",
		},
		"a problem without a record": {
			change:  func(_ []result, b baseline) { delete(b, "p3") },
			failure: "unrecorded: p3 ",
		},
		"one problem is 50 times slower, and the total falls": {
			change:  func(r []result, _ baseline) { r[3].outcome, r[39].outcome = solvedIn(1589), solvedIn(2000) },
			failure: "slower: p3 ",
		},
		"one problem takes 50 times the evaluations": {
			change:  func(r []result, _ baseline) { r[3].evaluations *= 50 },
			failure: "slower: p3 ",
		},
		"all take half as many iterations again": {
			change: func(r []result, _ baseline) {
				for i := range r {
					r[i].iterations += r[i].iterations / 2
				}
			},
			failure: "rise: the iterations of the family f ",
		},
		"all take twice the evaluations": {
			change: func(r []result, _ baseline) {
				for i := range r {
					r[i].evaluations *= 2
				}
			},
			failure: "rise: the evaluations of the family f ",
		},
		"one long solve doubles the total": {change: func(r []result, _ baseline) { r[39].outcome = solvedIn(12000) }},
		"the two long solves double": {
			change: func(r []result, b baseline) {
				b["p38"], r[38].outcome, r[39].iterations = solvedIn(5000), outcome{sparsencp.Solved, 10000, 5001}, 10000
			},
			failure: "rise: the iterations of the family f ",
		},
		"a chaotic problem is 50 times slower": {
			change: func(r []result, _ baseline) { r[3].chaotic, r[3].outcome = true, solvedIn(1589) },
		},
		"one chaotic problem is lost": {
			change: func(r []result, _ baseline) { r[3].chaotic, r[3].status = true, sparsencp.Stalled },
			note:   "lost, but chaotic: p3 ",
		},
		"a short solve takes a few more steps": {
			change: func(r []result, b baseline) { b["p3"], r[3].outcome = solvedIn(1), solvedIn(20) },
		},
		"a miss that ends otherwise, and later": {
			change: func(r []result, b baseline) {
				b["p3"], r[3].outcome = outcome{sparsencp.Stalled, 10, 10}, outcome{sparsencp.IterationLimit, 20000, 20000}
			},
			note: "still missed: p3 ",
		},
	} {
		t.Run(name, func(t *testing.T) {
			results, b := steadyFamily()
			c.change(results, b)
			got := compare(results, b)
			expectOnly(t, got.failures, c.failure)
			expectOnly(t, got.notes, c.note)
		})
	}
}

func TestThreeChaoticLossesFailUnlessAnotherIsGained(t *testing.T) {
	results, b := steadyFamily()
	for i := range 3 {
		results[i].chaotic, results[i].status = true, sparsencp.Stalled
	}
	results[3].chaotic = true
	expectOnly(t, compare(results, b).failures, "lost: too many of the chaotic problems: p0, p1, p2")
	b["p3"] = outcome{status: sparsencp.Stalled}
	expectOnly(t, compare(results, b).failures, "")
}

// expectOnly wants one line that begins with prefix or, if that is empty, no line.
func expectOnly(t *testing.T, lines []string, prefix string) {
	t.Helper()
	if prefix == "" && len(lines) == 0 || prefix != "" && len(lines) == 1 && strings.HasPrefix(lines[0], prefix) {
		return
	}
	t.Errorf("got %q, want only %q", lines, prefix)
}
