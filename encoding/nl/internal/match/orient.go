package match

import "math"

// orient fills in the signs that are still zero, as a monotone matrix has them:
// a diagonal entry is positive, and where it is zero the row is minus the column.
func (m *matching) orient(sign []float64) {
	var queue []int
	for i, j := range m.partner {
		switch {
		case j == Open:
			sign[i] = 1
			continue
		case sign[i] == 0 && m.a.At(i, j) != 0:
			sign[i] = math.Copysign(1, m.a.At(i, j))
		}
		if sign[i] != 0 {
			queue = append(queue, i)
		}
	}
	m.spread(sign, queue)
	for i := range sign {
		if sign[i] == 0 {
			sign[i] = 1
			m.spread(sign, append(queue[:0], i))
		}
	}
}

// spread signs the rows that can be reached from those in queue.
func (m *matching) spread(sign []float64, queue []int) {
	for next := 0; next < len(queue); next++ {
		r := queue[next]
		cols, vals := m.a.Row(r)
		for k, j := range cols {
			i := m.owner[j]
			if i == Open || sign[i] != 0 || vals[k] == 0 {
				continue
			}
			if image := m.a.At(i, m.partner[r]); image != 0 {
				sign[i] = -sign[r] * math.Copysign(1, vals[k]) * math.Copysign(1, image)
				queue = append(queue, i)
			}
		}
	}
}
