package presolve

import "math"

// Insufficient reports whether a row without a positive diagonal entry shows that the reduced matrix is
// not sufficient: Cottle, Pang and Venkateswaran, Sufficient matrices and the linear complementarity problem (1989). P-matrices and monotone
// ones are sufficient, and friction and games are not. Free variables are left aside, since the signs of their rows are arbitrary.
func (r *Reduction) Insufficient() bool {
	// A smaller entry of the equilibrated matrix may be rounding error.
	const negligible = 1e-8
	p := &r.Problem
	m := p.Linear().M
	for i := range p.N {
		if m.At(i, i) > 0 || classOf(p, i) == free {
			continue
		}
		col, val := m.Row(i)
		for k, j := range col {
			if math.Abs(val[k]) > negligible && classOf(p, j) != free && val[k]*m.At(j, i) >= 0 {
				return true
			}
		}
	}
	return false
}
