package mcp

import "github.com/sparsencp/ncp/internal/csr"

// CopyValues sets dst to a, whose entries must all be in dst's pattern.
func CopyValues(dst, a *csr.Matrix) {
	if len(dst.Val) == len(a.Val) {
		copy(dst.Val, a.Val)
		return
	}
	clear(dst.Val)
	for i := range a.Rows {
		p := dst.Start[i]
		col, val := a.Row(i)
		for k, j := range col {
			for dst.Col[p] != j {
				p++
			}
			dst.Val[p] = val[k]
		}
	}
}
