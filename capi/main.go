// Capi is the C library. sparsencp.h describes it, and this builds it:
//
//	go build -buildmode=c-shared -o libsparsencp.so ./capi
//
// It only translates: entry.c guards each call, route.c keeps Go safe from
// coroutines, and the Go files turn arrays, callbacks and errors into those of
// package sparsencp and back. Every file needs cgo, so that a build without
// cgo leaves the package out.
package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"
	"runtime/cgo"
	"runtime/debug"
	"sync/atomic"
	"unsafe"

	"github.com/sparsencp/ncp/internal/front/progress"
	"github.com/sparsencp/ncp/sparsencp"
)

func main() {}

// A handle is the Go half of a sparsencp_solver.
type handle struct {
	c       *C.sparsencp_solver
	options options
	watch   watch
	// log is the running solve's log, or nil unless that solve is verbose.
	log *progress.Log

	// solver is nil until there is a problem.
	solver *sparsencp.Solver
	n      int
	linear bool
	// sensitivity is nil until a derivative is asked for, and again after each change to the problem.
	sensitivity *sparsencp.Sensitivity
	// conflict belongs to the latest solve that had a result.
	conflict []sparsencp.ConflictRow
	// reader has room for the matrices of repeated calls.
	reader matrixReader
	// jacobianName and patternName are what messages call those two matrices.
	jacobianName, patternName string
}

func handleOf(s *C.sparsencp_solver) *handle { return cgo.Handle(s.state).Value().(*handle) }

//export ncpNew
func ncpNew(s *C.sparsencp_solver) {
	s.state = C.uintptr_t(cgo.NewHandle(&handle{c: s, jacobianName: "the Jacobian", patternName: "pattern"}))
}

//export ncpFree
func ncpFree(s *C.sparsencp_solver) { cgo.Handle(s.state).Delete() }

//export ncpNameMatrices
func ncpNameMatrices(s *C.sparsencp_solver, jacobian, pattern *C.input_char) {
	h := handleOf(s)
	h.jacobianName, h.patternName = C.GoString(jacobian), C.GoString(pattern)
}

// ncpAbandon cleans up after a long call that cannot go on, because a callback has returned on another thread.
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

// call runs body, and turns its error or its panic into a code and a message.
func call(s *C.sparsencp_solver, body func(*handle) error) C.int {
	err := handleOf(s).guard(body)
	if err == nil {
		return C.SPARSENCP_OK
	}
	o := outcomeOf(err)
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
