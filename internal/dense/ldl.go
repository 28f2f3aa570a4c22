package dense

// A PivotRule judges the pivots of an LDLᵀ factorization.
type PivotRule interface {
	// Pivot returns the value to use in place of the pivot d of the row with
	// the given label, or the reason to stop.
	Pivot(label int, d float64) (float64, error)
}

// LDL eliminates the leading unknowns of a symmetric matrix in their given
// order, by the recursion of Gustavson, "Recursion leads to automatic variable
// blocking for dense linear-algebra algorithms" (1997).
//
// panel holds their columns, and receives L with D on its diagonal. rest holds
// the trailing block, and receives the Schur complement. Both use the part above
// the diagonal as scratch. The error is the rule's or the context's.
func (e *Engine) LDL(panel, rest Matrix, labels []int32, rule PivotRule) error {
	if err := e.ldl(&panel, 0, panel.Cols, labels, rule); err != nil {
		return err
	}
	e.subSymmetric(rest, panel.View(panel.Cols, 0, rest.Rows, panel.Cols), panel)
	return e.interruption(panel.Cols)
}

// ldl factorizes columns lo to hi-1, which earlier columns have already updated.
func (e *Engine) ldl(a *Matrix, lo, hi int, labels []int32, rule PivotRule) error {
	if hi-lo <= strip {
		return ldlStrip(a, lo, hi, labels, rule)
	}
	mid := lo + half(hi-lo)
	if err := e.ldl(a, lo, mid, labels, rule); err != nil {
		return err
	}
	e.subSymmetric(a.View(mid, mid, a.Rows-mid, hi-mid), a.View(mid, lo, a.Rows-mid, mid-lo), a.View(lo, lo, mid-lo, mid-lo))
	if err := e.interruption(mid - lo); err != nil {
		return err
	}
	return e.ldl(a, mid, hi, labels, rule)
}

func ldlStrip(a *Matrix, lo, hi int, labels []int32, rule PivotRule) error {
	var w [strip]float64
	for j := lo; j < hi; j++ {
		col := a.Data[j*a.Stride+j:]
		d, err := rule.Pivot(int(labels[j]), col[0])
		if err != nil {
			return err
		}
		col[0] = d
		n := copy(w[:], col[1:hi-j])
		eliminate(a.Rows-j-1, n, col[1:], a.Stride, 1/d, w[:], 1)
	}
	return nil
}
