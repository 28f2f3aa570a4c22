package presolve

import (
	"math"
	"math/bits"

	"github.com/sparsencp/ncp/internal/vec"
)

// This file finds skew nodes whose rows are multiples of each other, and whose columns are too.
// In a program they are duplicate constraints, or duplicate columns such as the two halves of a free variable.

// A slot of the hash table has one more than a node, or zero.
type slot struct {
	key  uint32
	node int32
}

// findDuplicates compares each node with one earlier node of the same key.
func (e *elimination) findDuplicates() {
	e.table = vec.Resize(e.table, 1<<bits.Len(uint(len(e.nodes)*3/2)))
	clear(e.table)
	e.work += len(e.nodes)
	mask := uint32(len(e.table) - 1)
	for k := range int32(len(e.nodes)) {
		if len(e.conflict) > 0 || e.states[k]&gone != 0 || e.nodes[k].diagonal != 0 || len(e.links(k)) == 0 {
			continue
		}
		key := keyOf(e.nodes[k].links)
		at := key & mask
		for e.table[at].node != 0 && e.table[at].key != key {
			at = (at + 1) & mask
		}
		s := &e.table[at]
		if s.node != 0 && e.states[s.node-1]&gone == 0 {
			e.compare(s.node-1, k)
		}
		if e.states[k]&gone == 0 {
			*s = slot{key, k + 1}
		}
	}
}

// keyOf hashes a row in a way that neither its scale nor the order of its links changes.
func keyOf(links []link) uint32 {
	const golden = 0x9e3779b97f4a7c15
	var pattern uint32
	var first, second float64
	for _, l := range links {
		hash := uint64(l.to+1) * golden
		hash = (hash ^ hash>>32) * golden
		pattern += uint32(hash >> 32)
		first, second = first+l.row*float64(int32(hash)), second+l.row*float64(int32(hash>>32))
	}
	return uint32(uint64(pattern^math.Float32bits(float32(first/second))) * golden >> 32)
}

// compare removes one of two nodes if they are duplicates, and their constants allow it.
func (e *elimination) compare(i, k int32) {
	row, column, ok := e.ratios(i, k)
	if !ok {
		return
	}
	// F_k is row·F_i + gap.
	u, v := &e.nodes[i], &e.nodes[k]
	gap, size := v.q-row*u.q, v.size+math.Abs(row)*u.size
	switch {
	case math.Abs(gap) <= noise*size:
		e.merge(i, k, row, column)
	case math.Abs(gap) > provable*size+e.negligible && !e.dominate(i, k, row, gap):
		e.dominate(k, i, 1/row, -gap/row)
	}
}

// ratios returns the row and the column of k over those of i, if both nodes are skew and there are such factors.
func (e *elimination) ratios(i, k int32) (row, column float64, ok bool) {
	a, b := e.links(i), e.links(k)
	for at, l := range a {
		e.place[l.to] = int32(at + 1)
	}
	ok = len(a) == len(b)
	for at := 0; ok && at < len(b); at++ {
		l := b[at]
		if e.place[l.to] == 0 {
			ok = false
			break
		}
		m := a[e.place[l.to]-1]
		if at == 0 {
			row, column = l.row/m.row, l.column/m.column
		}
		ok = l.row*l.column < 0 && m.row*m.column < 0 && plus(l.row, -row*m.row) == 0 && plus(l.column, -column*m.column) == 0
	}
	for _, l := range a {
		e.place[l.to] = 0
	}
	return row, column, ok
}

// dominate reports whether the sign that F_i must have settles that of F_k, and then sends x_k to its bound.
func (e *elimination) dominate(i, k int32, row, gap float64) bool {
	d := -math.Copysign(1, gap)
	switch {
	case !e.bounds[i].isOpen(-d * row):
		return false
	case e.bounds[k].isOpen(d):
		e.conflict = append(e.conflict, weight{k, d}, weight{i, -d * row})
	default:
		e.fix(k, e.bounds[k].end(d))
	}
	return true
}

// merge makes node i stand for x_i + column·x_k.
func (e *elimination) merge(i, k int32, row, column float64) {
	old, added := e.bounds[i], e.bounds[k].times(column)
	e.stack, e.merges = append(e.stack, removal{kind: merging}), append(e.merges, merge{i, k, old, row, column})
	e.states[i] |= e.states[k] & watched
	e.remove(k, 0)
	e.setBounds(i, interval{plus(old.lower, added.lower), plus(old.upper, added.upper)})
}
