package main

// #include "handle.h"
import "C"

import (
	"context"
	"fmt"
	"strings"
	"unsafe"

	"github.com/sparsencp/ncp/internal/front/cli"
	"github.com/sparsencp/ncp/internal/front/progress"
	"github.com/sparsencp/ncp/sparsencp"
)

//export ncpSolve
func ncpSolve(s *C.sparsencp_solver, x *C.double) C.int {
	return changeData(s, func(h *handle) error {
		dst, err := required("x", x, h.n)
		if err != nil {
			return err
		}
		var result *sparsencp.Result
		var message string
		if err := h.watched(h.options.Plain.TimeLimit, func(ctx context.Context) error {
			result, message = h.solve(ctx)
			return nil
		}); err != nil {
			return err
		}
		copy(dst, result.X)
		h.conflict = result.Conflict
		setText(s.status[:], string(result.Status))
		s.residual, s.iterations = C.double(result.Residual), C.int64_t(result.Iterations)
		if result.Status != sparsencp.Solved {
			return outcome{C.SPARSENCP_UNSOLVED, message}
		}
		setText(s.message[:], message)
		return nil
	})
}

func (h *handle) solve(ctx context.Context) (result *sparsencp.Result, message string) {
	if h.options.verbose {
		h.log = progress.Start(&h.watch, false)
		defer func() {
			h.log.Finish()
			h.log = nil
			fmt.Fprintln(&h.watch, message)
		}()
	}
	result, err := h.solver.Solve(ctx)
	return result, describe(result, err)
}

// describe returns one line with those parts of a result that C has no function to read.
func describe(r *sparsencp.Result, err error) string {
	switch {
	case err != nil:
		return err.Error() + ". " + r.Advice + culprits(r)
	case r.Numeraires != nil:
		return progress.Headline(r) + "; " + strings.TrimSpace(progress.Numeraires(r.Numeraires))
	}
	return progress.Headline(r)
}

// culprits returns a sentence on the worst variables, unless the advice names the rows of a proof.
func culprits(r *sparsencp.Result) string {
	if r.Conflict != nil || r.Violations == nil {
		return ""
	}
	var worst []string
	for _, v := range r.Violations {
		worst = append(worst, fmt.Sprintf("%s = %.6g with F = %.6g", v.Name, v.X, v.F))
	}
	return " Worst: " + cli.List(worst) + "."
}

//export ncpConflict
func ncpConflict(s *C.sparsencp_solver, rows *C.int64_t, multipliers, weights *C.double) C.int64_t {
	conflict := handleOf(s).conflict
	for k, row := range conflict {
		if rows != nil {
			unsafe.Slice(rows, len(conflict))[k] = C.int64_t(row.Index)
		}
		if multipliers != nil {
			vector(multipliers, len(conflict))[k] = row.Multiplier
		}
		if weights != nil {
			vector(weights, len(conflict))[k] = row.Weight
		}
	}
	return C.int64_t(len(conflict))
}
