package jacobian

import "github.com/sparsencp/ncp/internal/csr"

// groupColumns splits the columns of a into groups in which no two share a row,
// by the greedy colouring of Curtis, Powell and Reid (1974). byColumn is aᵀ.
func groupColumns(a, byColumn *csr.Matrix) (groups [][]int) {
	longest := 0
	for i := range a.Rows {
		longest = max(longest, a.Start[i+1]-a.Start[i])
	}
	if 2*longest > a.Cols {
		// Colouring would take quadratic time to save at most half.
		for j := range a.Cols {
			groups = append(groups, []int{j})
		}
		return groups
	}
	color := make([]int, a.Cols)
	barredFor := make([]int, a.Cols) // j+1 once a neighbour of column j has the colour
	for j := range a.Cols {
		rows, _ := byColumn.Row(j)
		for _, i := range rows {
			for k := a.Start[i]; a.Col[k] < j; k++ {
				barredFor[color[a.Col[k]]] = j + 1
			}
		}
		for barredFor[color[j]] == j+1 {
			color[j]++
		}
		if color[j] == len(groups) {
			groups = append(groups, nil)
		}
		groups[color[j]] = append(groups[color[j]], j)
	}
	return groups
}
