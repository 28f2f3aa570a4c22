package main

// #include "handle.h"
import "C"

import (
	"errors"
	"fmt"
	"unsafe"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/internal/csr"
)

// callbacks make a map of the caller's functions. None is called once the solve is canceled.
type callbacks struct {
	*handle
	function *C.sparsencp_function
	jacobian *C.sparsencp_jacobian
	user     C.uintptr_t
}

func (c *callbacks) value(dst, x []float64) error {
	if err := c.watch.canceled(); err != nil {
		return err
	}
	return c.returned(C.ncp_call_function(c.c, c.function, c.user, address(x), address(dst)))
}

func (c *callbacks) derivative(x []float64) (*sparse.CSR, error) {
	if err := c.watch.canceled(); err != nil {
		return nil, err
	}
	var m C.sparsencp_matrix
	if err := c.returned(C.ncp_call_jacobian(c.c, c.jacobian, c.user, address(x), &m)); err != nil {
		return nil, err
	}
	a, err := c.reader.read(c.jacobianName, &m, len(x))
	switch {
	case err == nil:
		return a.CSR(), nil
	case errors.Is(err, csr.ErrNotFinite):
		return nil, errors.Unwrap(err) // The solver names the Jacobian, and shortens its step.
	}
	c.watch.fail(err) // A shorter step cannot mend a wrong index, so the solve ends.
	return nil, err
}

// returned turns a callback's code into an error. A callback that has canceled the solve may have written nothing.
func (c *callbacks) returned(code C.int) error {
	if err := c.watch.canceled(); err != nil || code == 0 {
		return err
	}
	return fmt.Errorf("the callback returned %d", code)
}

func address(x []float64) *C.double { return (*C.double)(unsafe.Pointer(unsafe.SliceData(x))) }
