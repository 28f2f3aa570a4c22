package precond

import "github.com/sparsencp/ncp/internal/csr"

// connect stores the scaled transfers between l and the next level, given r = pᵀ.
func (l *level) connect(threads *pool, next *level, p, r *csr.Matrix) {
	l.transferred = l.end()
	if l.uncoupled {
		l.transferred = l.colors[len(l.colors)-2]
	}
	l.prolong.Reset(l.transferred, len(next.x))
	l.job = job{level: l, pool: threads, a: p, next: next, panel: (*job).prolongPanel}
	l.job.run(l.prolong.Panels())
	l.restrict.Reset(next.end(), len(l.x))
	l.job = job{level: l, pool: threads, a: r, next: next, panel: (*job).restrictPanel}
	l.job.run(l.restrict.Panels())
}

func (j *job) prolongPanel(own *builders, index int) {
	b, next := &own.lower, j.next
	lo, hi := b.Begin(&j.prolong, index, true)
	for s := max(lo, j.colors[1]); s < hi; s++ {
		for lane, i := range j.row[s*lanes:][:lanes] {
			if i < 0 {
				break
			}
			col, val := j.a.Row(int(i))
			b.Reserve(len(col))
			unscale := 1 / j.scale[i]
			for k, c := range col {
				b.Add(lane, next.slot[c], float32(val[k]*unscale*next.scale[c]))
			}
		}
		b.Store(s)
	}
	b.End()
}

func (j *job) restrictPanel(own *builders, index int) {
	b, next := &own.lower, j.next
	lo, hi := b.Begin(&j.restrict, index, true)
	for s := max(lo, 1); s < hi; s++ {
		for lane, i := range next.row[s*lanes:][:lanes] {
			if i < 0 {
				break
			}
			col, val := j.a.Row(int(i))
			b.Reserve(len(col))
			for k, c := range col {
				if slot := j.slot[c]; slot != 0 && int(slot) < j.transferred*lanes {
					b.Add(lane, slot, float32(val[k]*(1/j.scale[c])*next.scale[i]))
				}
			}
		}
		b.Store(s)
	}
	b.End()
}
