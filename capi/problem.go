package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"
	"math"

	"github.com/sparsencp/ncp/sparsencp"
)

var errNoMatrix = errors.New("a nonlinear problem has no M")

//export ncpSetOption
func ncpSetOption(s *C.sparsencp_solver, name, value *C.input_char) C.int {
	return call(s, func(h *handle) error {
		if name == nil || value == nil {
			return errors.New("the name or the value of the option is NULL")
		}
		if h.solver != nil {
			return fmt.Errorf("option %s comes too late: set the options before the problem", C.GoString(name))
		}
		changed, err := h.options.with(C.GoString(name), C.GoString(value))
		if err == nil {
			h.options = changed
		}
		return err
	})
}

//export ncpSetLinear
func ncpSetLinear(s *C.sparsencp_solver, n C.int64_t, m *C.input_matrix, q *C.input_double) C.int {
	return setProblem(s, n, func(_ *handle, n int) (sparsencp.Map, error) {
		matrix, err := (&matrixReader{borrows: true}).read("M", m, n) // NewSolver copies it.
		if err != nil {
			return nil, err
		}
		constant, err := required("q", q, n)
		return sparsencp.Affine{M: matrix, Q: constant}, err
	})
}

//export ncpSetNonlinear
func ncpSetNonlinear(s *C.sparsencp_solver, n C.int64_t, function *C.sparsencp_function, jacobian *C.sparsencp_jacobian, pattern *C.input_matrix, user C.uintptr_t) C.int {
	return setProblem(s, n, func(h *handle, n int) (_ sparsencp.Map, err error) {
		if function == nil {
			return nil, errors.New("function is NULL")
		}
		c := &callbacks{h, function, jacobian, user}
		f := sparsencp.Nonlinear{N: n, Value: c.value}
		if jacobian != nil {
			f.Jacobian = c.derivative
		}
		if pattern != nil {
			f.Pattern, err = (&matrixReader{patternOnly: true}).read(h.patternName, pattern, n)
		}
		return f, err
	})
}

// setProblem replaces the solver by one for the map that read returns.
func setProblem(s *C.sparsencp_solver, n C.int64_t, read func(h *handle, n int) (sparsencp.Map, error)) C.int {
	return call(s, func(h *handle) error {
		// Running out of memory ends a Go program, so an absurd size must not get as far as that.
		if n < 0 || n >= math.MaxInt32 {
			return fmt.Errorf("n is %d, outside 0 to %d", n, math.MaxInt32-1)
		}
		f, err := read(h, int(n))
		if err != nil {
			return err
		}
		settings, err := h.options.Resolve()
		if err != nil {
			return err
		}
		settings.TimeLimit = 0 // The watch enforces it. The solver would wrap the watch in a context with a deadline, and stop polling it.
		if h.options.verbose {
			settings.OnIteration = func(it sparsencp.Iteration) { h.log.Iteration(it) }
			settings.OnStage = func(stage sparsencp.Stage) { h.log.Stage(stage) }
		}
		solver, err := sparsencp.NewSolver(sparsencp.Problem{F: f}, &settings)
		if err != nil {
			return err
		}
		h.solver, h.n, h.sensitivity = solver, int(n), nil
		_, h.linear = f.(sparsencp.Affine)
		return nil
	})
}

//export ncpSetMatrix
func ncpSetMatrix(s *C.sparsencp_solver, m *C.input_matrix) C.int {
	return changeData(s, func(h *handle) error {
		if !h.linear {
			return errNoMatrix
		}
		matrix, err := h.reader.read("M", m, h.n)
		if err != nil {
			return err
		}
		return h.solver.SetM(matrix)
	})
}

//export ncpSetQ
func ncpSetQ(s *C.sparsencp_solver, q *C.input_double) C.int {
	return changeData(s, func(h *handle) error {
		if !h.linear {
			return errors.New("a nonlinear problem has no q")
		}
		constant, err := required("q", q, h.n)
		if err != nil {
			return err
		}
		return h.solver.SetQ(constant)
	})
}

//export ncpSetBounds
func ncpSetBounds(s *C.sparsencp_solver, lower, upper *C.input_double) C.int {
	return changeData(s, func(h *handle) error { return h.solver.SetBounds(vector(lower, h.n), vector(upper, h.n)) })
}

//export ncpSetStart
func ncpSetStart(s *C.sparsencp_solver, x0 *C.input_double) C.int {
	return callOnProblem(s, func(h *handle) error { return h.solver.SetX0(vector(x0, h.n)) })
}

// changeData is callOnProblem for a change that outdates the sensitivity.
func changeData(s *C.sparsencp_solver, change func(*handle) error) C.int {
	return callOnProblem(s, func(h *handle) error {
		h.sensitivity = nil
		return change(h)
	})
}
