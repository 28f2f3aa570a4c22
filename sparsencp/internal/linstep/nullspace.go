package linstep

import (
	"context"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// Nearest finds the z nearest to a given vector that solves A·z = r, for a
// rectangular A of any rank. With r zero, that projects onto A's null space.
// It minimizes ‖A·z − r‖² + cut²·‖z − v‖², so singular values far below cut count as zero.
type Nearest struct {
	rows   int
	cut    float64
	solver LinearSolver
	x, b   []float64
}

// NewNearest prepares a quasi-definite system like that of a damped step. It is no
// step of a method, so it is factored whatever solver the caller chose for those.
func NewNearest(c *Config, a *csr.Matrix, cut float64) *Nearest {
	order := a.Rows + a.Cols
	system := csr.NewBuilder(order, order)
	for i := range order {
		system.Add(i, i, cut)
	}
	for i := range a.Rows {
		col, val := a.Row(i)
		for k, j := range col {
			if val[k] != 0 {
				system.Add(i, a.Rows+j, val[k])
				system.Add(a.Rows+j, i, -val[k])
			}
		}
	}
	n := &Nearest{rows: a.Rows, cut: cut, x: make([]float64, order), b: make([]float64, order)}
	n.solver.Config = &Config{Solver: Direct, Threads: c.Threads, FactorThreads: c.FactorThreads, MemoryLimit: c.MemoryLimit, Stats: new(Stats)}
	n.solver.Set(Restriction{J: mcp.Jacobian{Matrix: system.Matrix()}})
	return n
}

// Solve overwrites v with z. A nil r is zero.
func (n *Nearest) Solve(ctx context.Context, v, r []float64) error {
	clear(n.b)
	copy(n.b, r)
	vec.Scale(n.b[n.rows:], n.cut, v)
	err := n.solver.Solve(ctx, n.x, n.b, 0)
	copy(v, n.x[n.rows:])
	return err
}
