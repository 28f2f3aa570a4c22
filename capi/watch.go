package main

// #include <stdlib.h>
// #include "handle.h"
import "C"

import (
	"context"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"
)

// monitorPeriod is the time between two calls of the monitor. It is long, because Python's monitor may wait 5 ms for the interpreter.
const monitorPeriod = 100 * time.Millisecond

// A watch is the context of a long call. The solver only ever polls Err, so that is where the
// monitor runs. Python looks for Ctrl-C only on the calling thread, and handing each solve
// to another one would take longer than a small solve does.
type watch struct {
	context.Context
	c     *C.sparsencp_solver
	began time.Time
	// limit is the time allowed, unless it is zero.
	limit time.Duration
	// monitored says that there is a monitor or a log.
	monitored bool
	// due is the time after began at which the monitor is next called.
	due atomic.Int64
	// failure is the bad input from a callback that ended the call.
	failure error

	mu sync.Mutex
	// unshown is the log since the monitor last ran.
	unshown strings.Builder
}

// watched runs body with a watch as its context, and afterwards clears any request to cancel.
func (h *handle) watched(limit time.Duration, body func(context.Context) error) error {
	w := &h.watch
	w.Context, w.c, w.began, w.limit = context.Background(), h.c, time.Now(), limit
	w.monitored, w.failure = h.c.monitor != nil || h.options.verbose, nil
	w.due.Store(int64(monitorPeriod))
	defer atomic.StoreInt32(w.request(), 0)
	err := body(w)
	if text := w.takeLog(); text != "" {
		w.show(text)
	}
	if w.failure != nil {
		return w.failure
	}
	return err
}

// Err may be called from any goroutine of the solve.
func (w *watch) Err() error {
	if err := w.canceled(); err != nil || !w.monitored && w.limit == 0 {
		return err
	}
	now := time.Since(w.began)
	if w.limit > 0 && now >= w.limit {
		return context.DeadlineExceeded
	}
	if w.monitored && int64(now) >= w.due.Load() && C.ncp_on_calling_thread(w.c) != 0 {
		w.show(w.takeLog())
		w.due.Store(int64(time.Since(w.began) + monitorPeriod))
	}
	return w.canceled()
}

// request returns the flag that sparsencp_cancel sets.
func (w *watch) request() *int32 { return (*int32)(unsafe.Pointer(&w.c.canceled)) }

func (w *watch) canceled() error {
	if atomic.LoadInt32(w.request()) != 0 {
		return context.Canceled
	}
	return nil
}

// fail ends the call with err.
func (w *watch) fail(err error) {
	w.failure = err
	atomic.StoreInt32(w.request(), 1)
}

// Write keeps a part of the log, from any goroutine, for the monitor.
func (w *watch) Write(text []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return w.unshown.Write(text)
}

func (w *watch) takeLog() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	defer w.unshown.Reset()
	return w.unshown.String()
}

func (w *watch) show(text string) {
	copied := C.CString(text)
	defer C.free(unsafe.Pointer(copied))
	C.ncp_call_monitor(w.c, copied)
}
