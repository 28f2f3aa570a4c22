// Capi is the C library. sparsencp.h describes it, and this builds it:
//
//	go build -buildmode=c-shared -o libsparsencp.so ./capi
//
// It only translates: entry.c guards each call, route.c keeps Go safe from
// coroutines, and the Go files turn arrays, callbacks and errors into those of
// package sparsencp and back. Every file needs cgo, so that without it ./...
// leaves the package out.
package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/cgo"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"unsafe"

	"github.com/sparsencp/ncp/internal/app/progress"
	"github.com/sparsencp/ncp/sparsencp"
)

func main() {}

// A handle is the Go half of a sparsencp_solver.
type handle struct {
	c       *C.sparsencp_solver
	options options
	watch   watch
	// log is that of the running solve, if it is verbose.
	log *progress.Log

	// solver is nil until there is a problem.
	solver *sparsencp.Solver
	n      int
	linear bool
	// sensitivity, if not nil, is that of the problem as it stands.
	sensitivity *sparsencp.Sensitivity
	// reader has room for the matrices of repeated calls.
	reader matrixReader
}

//export ncpNew
func ncpNew(s *C.sparsencp_solver) {
	s.state = C.uintptr_t(cgo.NewHandle(&handle{c: s}))
}

//export ncpFree
func ncpFree(s *C.sparsencp_solver) { cgo.Handle(s.state).Delete() }

// ncpAbandon follows a long call that cannot go on, because a callback has returned on another thread.
//
//export ncpAbandon
func ncpAbandon(s *C.sparsencp_solver) C.int {
	return call(s, func(h *handle) error {
		if h.log != nil {
			h.log.Finish()
		}
		h.solver, h.sensitivity, h.log = nil, nil, nil
		atomic.StoreInt32(h.watch.request(), 0)
		return outcome{C.SPARSENCP_ERROR, "a callback returned on another thread than it was called on, as a task may after it yields, " +
			"and the problem was dropped: set it again, since later calls allow for that"}
	})
}

// An outcome is an error with a code other than SPARSENCP_BAD_INPUT.
type outcome struct {
	code    C.int
	message string
}

func (o outcome) Error() string { return o.message }

// respell replaces the names in errors that were written for Go or for the command.
var respell = strings.NewReplacer(
	sparsencp.ErrInput.Error()+": ", "", "F.Q", "q", "SetQ", "q", "SetX0", "x0", "SetBounds: ", "",
	"change in F", "change in q", "Lower", "lower", "Upper", "upper", "--opt", "opt",
)

// call runs body, and turns its error or its panic into a code and a message.
func call(s *C.sparsencp_solver, body func(*handle) error) C.int {
	h := cgo.Handle(s.state).Value().(*handle)
	err := h.guard(body)
	if err == nil {
		return C.SPARSENCP_OK
	}
	o, ok := err.(outcome)
	if !ok {
		o = outcome{C.SPARSENCP_BAD_INPUT, respell.Replace(err.Error())}
	}
	setText(s.message[:], o.message)
	return o.code
}

func (h *handle) guard(body func(*handle) error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			h.solver, h.sensitivity = nil, nil // Their invariants may be broken.
			err = outcome{C.SPARSENCP_ERROR, fmt.Sprintf("a fault in sparsencp, which has dropped the problem: %v\n\n%s", cause, debug.Stack())}
		}
	}()
	return body(h)
}

// callOnProblem is call for a body that needs a problem.
func callOnProblem(s *C.sparsencp_solver, body func(*handle) error) C.int {
	return call(s, func(h *handle) error {
		if h.solver == nil {
			return errors.New("there is no problem yet: call sparsencp_set_linear or sparsencp_set_nonlinear first")
		}
		return body(h)
	})
}

// setText writes as much of text as fits.
func setText(dst []C.char, text string) {
	room := unsafe.Slice((*byte)(unsafe.Pointer(&dst[0])), len(dst)-1)
	dst[copy(room, text)] = 0
}
