package linstep

import (
	"context"
	"fmt"
	"math"
	"time"

	"github.com/sparsencp/ncp/direct"
)

// denseFactors is the dense factorization of the variables that are not held.
type denseFactors struct{ factors direct.Dense }

func (*denseFactors) Cost(_ context.Context, m *matrix, _ direct.Kind) (float64, error) {
	n := float64(m.base.Rows)
	if 8*n*n > float64(m.config.MemoryLimit) {
		return math.Inf(1), nil
	}
	return m.iterationsFor(2 * n * n * n / 3), nil
}

func (f *denseFactors) Factorize(ctx context.Context, m *matrix, kind direct.Kind) error {
	defer charge(&m.config.Stats.Factor, time.Now())
	a := m.submatrix(m.Ridge)
	if err := m.config.checkMemory(8 * int64(a.Rows) * int64(a.Rows)); err != nil {
		return err
	}
	return f.factors.Factorize(ctx, a, kind, m.config.LongThreads())
}

func (f *denseFactors) Solve(m *matrix, x, b []float64) error {
	return m.solvePacked(f.factors.Solve, x, b)
}

// checkMemory returns an error that wraps direct.ErrMemory if factors of this size exceed the limit.
func (c *Config) checkMemory(bytes int64) error {
	if bytes > c.MemoryLimit {
		return fmt.Errorf("%w: it needs %d bytes, and the limit is %d", direct.ErrMemory, bytes, c.MemoryLimit)
	}
	return nil
}
