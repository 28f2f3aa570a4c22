package lcp_test

import (
	"context"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

func TestANearProofIsSharpened(t *testing.T) {
	total := 0
	for seed := range uint64(60) {
		total += settle(t, contradiction(seed, 10+2*int(seed)), "farkas").Iterations
	}
	wantAtMost(t, "iterations", total, 1100)
}

func TestAProofBesideHugeBounds(t *testing.T) {
	p := dense([]float64{0, -1, 0, 3}, 0, -1, -5, 2, 1, 0, -2, -1, 5, 2, 0, -2, -2, 1, 2, 0)
	p.Lower, p.Upper = []float64{-inf, 0, -inf, -inf}, []float64{1e12, 1e12, 2, 1e12}
	if res := settle(t, p, ""); res.Status != sparsencp.Infeasible {
		t.Error(res.Status)
	}
}

// pollCounter counts the calls of Err.
type pollCounter struct {
	context.Context
	polls int
}

func (c *pollCounter) Err() error {
	c.polls++
	return nil
}

func TestTheSearchForAProofPollsWithinAnIteration(t *testing.T) {
	ctx := &pollCounter{Context: t.Context()}
	var polls []int
	record := func(it sparsencp.Iteration) {
		if it.Stage == "farkas" && it.Step > 0 {
			polls = append(polls, ctx.polls)
		}
	}
	_, err := sparsencp.Solve(ctx, contradiction(1, 100), &sparsencp.Settings{Threads: 1, OnIteration: record})
	if len(polls) < 2 || polls[1]-polls[0] < 2 {
		t.Errorf("the polls up to each iteration are %v: %v", polls, err)
	}
}
