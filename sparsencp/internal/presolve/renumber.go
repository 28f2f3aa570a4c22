package presolve

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A Renumbering is a linear problem with its variables in breadth-first order, in which neighbours on a mesh are near in memory.
type Renumbering struct {
	Problem mcp.Problem
	// Variable k is order[k] of the original.
	order []int32
}

// Renumber returns the renumbering of p.
func Renumber(p *mcp.Problem) *Renumbering {
	f := p.Linear()
	r := &Renumbering{order: breadthFirst(f.M)}
	m := new(csr.Matrix)
	f.M.PermuteTo(p.Workers, m, r.order)
	r.Problem = mcp.Problem{
		N: p.N, F: &mcp.Affine{M: m, Q: r.Renumbered(f.Q), Threads: f.Threads},
		Lower: r.Renumbered(p.Lower), Upper: r.Renumbered(p.Upper), Workers: p.Workers,
	}
	return r
}

func breadthFirst(m *csr.Matrix) []int32 {
	order, met := make([]int32, 0, m.Rows), make([]bool, m.Rows)
	for root := range m.Rows {
		if met[root] {
			continue
		}
		next := len(order)
		order, met[root] = append(order, int32(root)), true
		for ; next < len(order); next++ {
			col, _ := m.Row(int(order[next]))
			for _, j := range col {
				if !met[j] {
					order, met[j] = append(order, int32(j)), true
				}
			}
		}
	}
	return order
}

// Renumbered returns v in the new order. Nil stays nil.
func (r *Renumbering) Renumbered(v []float64) []float64 {
	if v == nil {
		return nil
	}
	w := make([]float64, len(v))
	for k, i := range r.order {
		w[k] = v[i]
	}
	return w
}

// Restore sets x to the point y in the original order.
func (r *Renumbering) Restore(x, y []float64) {
	for k, i := range r.order {
		x[i] = y[k]
	}
}
