package basis

import (
	"context"
	"errors"
	"math"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// ErrFill is the error of a factorization that would pass its limit of work or memory.
var ErrFill = errors.New("the factors of the basis fill in too much")

// Principal is a complementary basis of w = M·z + q: of each pair, either z_i or w_i is basic. It is made for a very sparse,
// monotone M, and a solve takes time in proportion to the nonzeros that it meets.
//
// Elimination takes the steps of the basis in an order that makes it block lower triangular: the rows that have one entry, a
// nucleus, the columns that have one entry, and the basic w. Only the nucleus has factors, as in Suhl and Suhl,
// Computing sparse LU factorizations for large-scale linear programming bases (1990).
//
// The zero value is ready for Load, and keeps its storage from one use to the next.
type Principal struct {
	// Free says for each pair whether z_i is basic. The caller sets it for the first basis.
	Free []bool
	// Work counts operations, each about a multiply-add with a sparse matrix. FactorWork is that of the last factorization.
	Work, FactorWork int64
	// A factorization fails once the work on its nucleus exceeds WorkLimit, or its bytes MemoryLimit.
	WorkLimit, MemoryLimit int64

	rows    *csr.Matrix
	columns csr.Matrix

	// steps holds the pivots in order. rowStep and columnStep give the step of each pair's row and column.
	steps               []step
	rowStep, columnStep []int32
	// The nucleus has the steps from first up to last, and the basic w those from units on.
	first, last, units int
	nucleus            nucleus
	// degree counts the entries that a pair's row and column have among the pairs that are left, and is none for the others.
	degree, queue []int32
	late          []step

	updates []exchange
	// kept holds the columns that have been computed since the last factorization, and so those of the updates.
	kept pages
	// updateWork is what the updates have added to the solves.
	updateWork int64
	x          scattered
}

// A step is a pivot of the elimination.
type step struct {
	row, column int32
	pivot       float64
}

// Load makes m the matrix. Factor must follow.
func (b *Principal) Load(m *csr.Matrix) {
	n := m.Rows
	b.rows = m
	m.TransposeTo(&b.columns)
	b.steps, b.degree = vec.Resize(b.steps, n), vec.Resize(b.degree, n)
	b.rowStep, b.columnStep = vec.Resize(b.rowStep, n), vec.Resize(b.columnStep, n)
	b.x.reset(n)
}

// Factor factors the basis. A z_i gives way to its w_i if elimination reduces its column to at most floor times its size.
// The row of such a column vanishes with it if M is monotone, so what stays is a largest nonsingular principal submatrix.
// It returns the number that have given way.
func (b *Principal) Factor(ctx context.Context, floor float64) (dropped int, err error) {
	const entryWork = 6 // Beside the nucleus, a factorization costs this for each pair and each entry.
	began := b.Work
	b.Work += entryWork * int64(len(b.Free)+len(b.rows.Col))
	b.steps, b.late = b.steps[:0], b.late[:0]
	asked := b.takeSingletons(floor)
	b.first = len(b.steps)
	if err := b.nucleus.factor(ctx, b, floor); err != nil {
		return 0, err
	}
	b.last = len(b.steps)
	for k := range b.late {
		b.steps = append(b.steps, b.late[len(b.late)-1-k])
	}
	b.units = len(b.steps)
	for i, free := range b.Free {
		if !free {
			b.steps = append(b.steps, step{int32(i), int32(i), -1})
		}
	}
	for k, s := range b.steps {
		b.rowStep[s.row], b.columnStep[s.column] = int32(k), int32(k)
	}
	b.nucleus.pack(b)
	b.kept.reset()
	b.updates, b.FactorWork, b.updateWork = b.updates[:0], b.Work-began, 0
	return asked - b.units, nil
}

// takeSingletons eliminates each pair j that meets only one pair i. The two pivots (i, j) and (j, i) change no other entry.
// It returns the number of z that the basis was asked to have.
func (b *Principal) takeSingletons(floor float64) (asked int) {
	const leaf = 2 // The degree of such a pair.
	b.queue = b.queue[:0]
	for i, free := range b.Free {
		b.degree[i] = none
		if free {
			asked++
			b.degree[i] = b.countFree(b.rows, i) + b.countFree(&b.columns, i)
			if b.degree[i] <= leaf {
				b.queue = append(b.queue, int32(i))
			}
		}
	}
	remove := func(i int32) {
		b.degree[i] = none
		for _, m := range [...]*csr.Matrix{b.rows, &b.columns} {
			col, val := m.Row(int(i))
			for k, j := range col {
				if b.degree[j] > 0 && val[k] != 0 {
					b.degree[j]--
					if b.degree[j] == leaf {
						b.queue = append(b.queue, int32(j))
					}
				}
			}
		}
	}
	for next := 0; next < len(b.queue); next++ {
		j := b.queue[next]
		if b.degree[j] == 0 {
			b.Free[j], b.degree[j] = false, none
			continue
		}
		if b.degree[j] == none {
			continue
		}
		inRow, inColumn := b.firstLeft(b.rows, j), b.firstLeft(&b.columns, j)
		i := inRow.index
		if i != inColumn.index || math.Abs(inColumn.val) <= floor*b.columnSize(j) {
			continue
		}
		b.steps, b.degree[j] = append(b.steps, step{j, i, inRow.val}), none
		if i != j {
			b.late = append(b.late, step{i, j, inColumn.val})
			remove(i)
		}
	}
	return asked
}

func (b *Principal) countFree(m *csr.Matrix, i int) (count int32) {
	col, val := m.Row(i)
	for k, j := range col {
		if b.Free[j] && val[k] != 0 {
			count++
		}
	}
	return count
}

// firstLeft returns the first entry of row i of m among the pairs that are left.
func (b *Principal) firstLeft(m *csr.Matrix, i int32) entry {
	col, val := m.Row(int(i))
	for k, j := range col {
		if b.degree[j] != none && val[k] != 0 {
			return entry{int32(j), val[k]}
		}
	}
	return entry{index: none}
}

func (b *Principal) columnSize(j int32) float64 {
	_, val := b.columns.Row(int(j))
	return vec.MaxAbs(val)
}
