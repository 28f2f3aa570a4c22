package match

import (
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
)

// A Part is some rows and columns of a matrix, each in order.
type Part struct{ Rows, Columns []int }

// Parts returns the coarse decomposition of Dulmage and Mendelsohn (1958), which depends only on the pattern of a.
// The rows of over have entries only in its columns, which are fewer. The columns of under have entries only in its
// rows, which are fewer. The rest is square, and has a full diagonal in some order.
func Parts(a *csr.Matrix) (over, under Part) {
	m := matching{a: a, partner: slices.Repeat([]int{Open}, a.Rows), owner: slices.Repeat([]int{Open}, a.Cols)}
	for i := range min(a.Rows, a.Cols) { // The caller's diagonal is mostly right, and leaves few paths to find.
		if a.Find(i, i) >= 0 {
			m.join(i, i)
		}
	}
	for settled := slices.Repeat([]int{Open}, a.Cols); m.augment(settled); {
	}
	over.Rows, over.Columns = reach(a, m.partner, m.owner)
	under.Columns, under.Rows = reach(a.Transpose(), m.owner, m.partner)
	return over, under
}

// reach returns the rows and columns on the alternating paths from the open rows of a maximum matching.
func reach(a *csr.Matrix, partner, owner []int) (rows, columns []int) {
	for i, j := range partner {
		if j == Open {
			rows = append(rows, i)
		}
	}
	seen := make([]bool, a.Cols)
	for next := 0; next < len(rows); next++ {
		cols, _ := a.Row(rows[next])
		for _, j := range cols {
			if !seen[j] {
				seen[j], columns, rows = true, append(columns, j), append(rows, owner[j])
			}
		}
	}
	slices.Sort(rows)
	slices.Sort(columns)
	return rows, columns
}
