package parallel

import "slices"

// Compressed is a pointer to a matrix in compressed rows.
type Compressed[M any, I int | int32, V any] interface {
	*M
	// Arrays returns where each row starts, the columns, and the values.
	Arrays() (start, col *[]I, val *[]V)
}

// spare is the room that Fill leaves after the values, for kernels that read whole registers.
const spare = 8

// Fill gives the empty matrix m its rows, whose lengths are not known beforehand. appendRows appends rows
// lo to hi-1 to dst, which is m or a part that will be joined to it. No two concurrent calls share a worker.
// It gets what it needs from arg, as in Ranges. Fill stops early if the context ends.
func Fill[M any, I int | int32, V any, P Compressed[M, I, V], A any](w Workers, m P, rows, grain int, arg A, appendRows func(arg A, dst P, lo, hi, worker int)) {
	count := max(1, rows/grain)
	if w.Threads <= 1 || count == 1 {
		for k := 0; k < count && w.Err() == nil; k++ {
			lo, hi := Cut(rows, count, k)
			appendRows(arg, m, lo, hi, 0)
		}
		return
	}
	// The parts are made a few at a time, so that their storage is small and stays in the cache.
	const partsPerThread = 4
	shared, parts := arg, make([]part[M], min(count, partsPerThread*w.Threads))
	for k := range parts {
		parts[k].matrix = *m
		start, col, val := P(&parts[k].matrix).Arrays()
		*start, *col, *val = nil, nil, nil
	}
	for first := 0; first < count && w.Err() == nil; first += len(parts) {
		wave := parts[:min(len(parts), count-first)]
		Each(w, len(wave), func(k, worker int) {
			start, col, val := P(&wave[k].matrix).Arrays()
			*start, *col, *val = append((*start)[:0], 0), (*col)[:0], (*val)[:0]
			lo, hi := Cut(rows, count, first+k)
			appendRows(shared, &wave[k].matrix, lo, hi, worker)
		})
		join(w, m, wave)
	}
}

type part[M any] struct {
	matrix M
	// row, col and val are where its arrays go in the whole.
	row, col, val int
	_             [64]byte // Neighbours must not share a cache line.
}

func join[M any, I int | int32, V any, P Compressed[M, I, V]](w Workers, m P, parts []part[M]) {
	start, col, val := m.Arrays()
	rows, cols, vals := len(*start), len(*col), len(*val)
	for k := range parts {
		p := &parts[k]
		s, c, v := P(&p.matrix).Arrays()
		p.row, p.col, p.val = rows, cols, vals
		rows, cols, vals = rows+len(*s)-1, cols+len(*c), vals+len(*v)
	}
	*start, *col, *val = extend(*start, rows, 0), extend(*col, cols, 0), extend(*val, vals, spare)
	Each(w, len(parts), func(k, _ int) {
		p := &parts[k]
		s, c, v := P(&p.matrix).Arrays()
		for i, end := range (*s)[1:] {
			(*start)[p.row+i] = I(p.col) + end
		}
		copy((*col)[p.col:], *c)
		copy((*val)[p.val:], *v)
	})
}

func extend[T any](s []T, length, room int) []T { return slices.Grow(s, length+room-len(s))[:length] }
