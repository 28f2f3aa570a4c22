package symbolic

import (
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
	"github.com/sparsencp/ncp/internal/order"
)

// An Entry says that Val[Source] of the matrix belongs at (Row, Col) of a front.
// A row of the matrix becomes a column of the front.
type Entry struct {
	Source, Row, Col int32
}

// Structure spells out one front.
type Structure struct {
	// Nodes holds the graph's node for each row.
	Nodes []int32
	// InParent holds the parent's row for each row of the border. It increases.
	InParent []int32
	Entries  []Entry
}

// Structures spells out every front, for a matrix a whose graph is
// order.NewGraph(a, node). If symmetric is set, only the lower triangles get entries.
func (as *Assembly) Structures(g *order.Graph, a *csr.Matrix, node []int32, symmetric bool) []Structure {
	structures := make([]Structure, len(as.Fronts))
	place, owner := order.Invert(as.Order), make([]int32, len(as.Order))
	borders := 0
	for _, f := range as.Fronts {
		borders += int(f.Border)
	}
	indices := dense.Allocate[int32](len(as.Order) + 2*borders)
	for s, f := range as.Fronts {
		st := &structures[s]
		st.Nodes, indices = append(indices[:0:f.Size()], as.Order[f.First:][:f.Pivots]...), indices[f.Size():]
		st.InParent, indices = indices[:f.Border], indices[f.Border:]
		for _, i := range st.Nodes {
			owner[i] = int32(s)
		}
	}
	// Row i of L reaches from the fronts of its earlier neighbours up to its own.
	last := make([]int32, len(as.Fronts))
	for k, i := range as.Order {
		last[owner[i]] = int32(k)
		for _, j := range g.Neighbours(i) {
			for s := owner[j]; s < owner[i] && last[s] != int32(k); s = as.Fronts[s].Parent {
				last[s] = int32(k)
				structures[s].Nodes = append(structures[s].Nodes, i)
			}
		}
	}

	distribute(structures, a, node, place, owner, symmetric)
	row := place
	for s, f := range as.Fronts {
		st := &structures[s]
		for r, i := range st.Nodes {
			row[i] = int32(r)
		}
		for k := range st.Entries {
			e := &st.Entries[k]
			e.Row, e.Col = row[e.Row], row[e.Col]
		}
		for c := f.Child; c != None; c = as.Fronts[c].Sibling {
			for r, i := range structures[c].Nodes[as.Fronts[c].Pivots:] {
				structures[c].InParent[r] = row[i]
			}
		}
	}
	return structures
}

// distribute gives each entry to the earlier front of its two nodes, which it
// leaves in Row and Col.
func distribute(structures []Structure, a *csr.Matrix, node, place, owner []int32, symmetric bool) {
	each := func(visit func(front int32, e Entry)) {
		for i := range a.Rows {
			for k := a.Start[i]; k < a.Start[i+1]; k++ {
				j := int32(a.Col[k])
				if node != nil {
					j = node[j]
				}
				if !symmetric || place[j] >= place[i] {
					visit(min(owner[i], owner[j]), Entry{int32(k), j, int32(i)})
				}
			}
		}
	}
	counts, total := make([]int32, len(structures)), 0
	each(func(s int32, _ Entry) { counts[s]++; total++ })
	entries := make([]Entry, total)
	for s, count := range counts {
		structures[s].Entries, entries = entries[:0:count], entries[count:]
	}
	each(func(s int32, e Entry) { structures[s].Entries = append(structures[s].Entries, e) })
}
