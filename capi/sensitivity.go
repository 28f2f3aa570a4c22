package main

// #include "handle.h"
import "C"

import (
	"context"
	"errors"
	"strconv"

	"github.com/sparsencp/ncp/internal/phrase"
	"github.com/sparsencp/ncp/sparsencp"
)

//export ncpDerivative
func ncpDerivative(s *C.sparsencp_solver, m *C.input_matrix, q, lower, upper *C.input_double, dx *C.double) C.int {
	return differentiate(s, func(ctx context.Context, h *handle) error {
		dst, err := required("dx", dx, h.n)
		if err != nil {
			return err
		}
		change := sparsencp.Change{F: vector(q, h.n), Lower: vector(lower, h.n), Upper: vector(upper, h.n)}
		if m != nil {
			if !h.linear {
				return errNoMatrix
			}
			if change.M, err = h.reader.read("the change in M", m, h.n); err != nil {
				return err
			}
		}
		derivative, err := h.sensitivity.Derivative(ctx, change)
		copy(dst, derivative)
		return noDerivative(err)
	})
}

//export ncpGradient
func ncpGradient(s *C.sparsencp_solver, loss *C.input_double, q, lower, upper *C.double) C.int {
	return differentiate(s, func(ctx context.Context, h *handle) error {
		inX, err := required("loss", loss, h.n)
		if err != nil {
			return err
		}
		g, err := h.sensitivity.Gradient(ctx, inX)
		if err != nil {
			return noDerivative(err)
		}
		copy(vector(q, h.n), g.F)
		copy(vector(lower, h.n), g.Lower)
		copy(vector(upper, h.n), g.Upper)
		return nil
	})
}

// differentiate runs body once the handle has a sensitivity, and reports a degenerate solution.
func differentiate(s *C.sparsencp_solver, body func(context.Context, *handle) error) C.int {
	return callOnProblem(s, func(h *handle) error {
		err := h.watched(0, func(ctx context.Context) error {
			if h.sensitivity == nil {
				made, err := h.solver.Sensitivity(ctx)
				if err != nil {
					return noDerivative(err)
				}
				h.sensitivity = made
			}
			return body(ctx, h)
		})
		if err != nil || len(h.sensitivity.Degenerate) == 0 {
			return err
		}
		return outcome{C.SPARSENCP_DEGENERATE, "the solution is degenerate, so its derivative holds only for changes that keep " +
			"these variables at their bounds: " + phrase.List(h.sensitivity.Degenerate, maxListed, strconv.Itoa)}
	})
}

// noDerivative gives the code SPARSENCP_UNSOLVED to any error but bad input.
func noDerivative(err error) error {
	if err == nil || errors.Is(err, sparsencp.ErrInput) {
		return err
	}
	return outcome{C.SPARSENCP_UNSOLVED, err.Error()}
}

// maxListed is the most indices that a message shows.
const maxListed = 10
