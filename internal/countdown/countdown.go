// Package countdown lets tests cancel a computation at an exact point.
package countdown

import (
	"context"
	"sync/atomic"
)

// After returns a context whose Err is nil for so many polls, and context.Canceled from then on.
func After(parent context.Context, polls int) context.Context {
	c := &counter{Context: parent}
	c.left.Store(int64(polls))
	return c
}

type counter struct {
	context.Context
	left atomic.Int64
}

func (c *counter) Err() error {
	if c.left.Add(-1) < 0 {
		return context.Canceled
	}
	return nil
}
