package sell

// A Builder writes the slices of one panel at a time. Several may work on different panels of a matrix at once.
type Builder struct {
	open   []layer // the slice being built
	length [Lanes]int32

	m     *Matrix
	index int
	// kept is the layers and scattered layers of the panel that stay, and added holds those that follow them.
	kept, keptScattered int
	added               panel
}

type layer struct {
	col [Lanes]int32
	val [Lanes]float32
}

// Begin starts on a panel of m, and returns its slices. If fresh, all that have entries
// must be stored. Otherwise the room of a slice that is replaced is lost.
func (b *Builder) Begin(m *Matrix, index int, fresh bool) (lo, hi int) {
	b.m, b.index, b.kept, b.keptScattered = m, index, 0, 0
	if p := &m.panels[index]; !fresh {
		b.kept, b.keptScattered = len(p.val), len(p.scattered)
	}
	b.added = panel{b.added.val[:0], b.added.source[:0], b.added.scattered[:0]}
	return index * PanelSlices, min((index+1)*PanelSlices, len(m.spans))
}

// Reserve must be called before adding a row of that many entries.
func (b *Builder) Reserve(entries int) {
	for len(b.open) < entries {
		b.open = append(b.open, layer{})
	}
}

// Add appends an entry to a row of the open slice.
func (b *Builder) Add(lane int, col int32, val float32) {
	lane &= Lanes - 1
	l := &b.open[b.length[lane]]
	l.col[lane], l.val[lane] = col, val
	b.length[lane]++
}

// Store makes the open slice slice s, and opens an empty one.
func (b *Builder) Store(s int) {
	n, p := &b.length, &b.added
	used, first := b.open[:max(n[0], n[1], n[2], n[3], n[4], n[5], n[6], n[7])], b.kept+len(p.val)
	b.m.spans[s] = [2]int32{int32(first), int32(first + len(used))}
	for k := range used {
		l := &used[k]
		c := &l.col
		source := c[0]
		if (c[1]-source-1)|(c[2]-source-2)|(c[3]-source-3)|(c[4]-source-4)|(c[5]-source-5)|(c[6]-source-6)|(c[7]-source-7) != 0 {
			source, p.scattered = ^int32(b.keptScattered+len(p.scattered)), append(p.scattered, *c)
		}
		p.val, p.source = append(p.val, l.val), append(p.source, source)
		*l = layer{}
	}
	*n = [Lanes]int32{}
}

// End completes the panel.
func (b *Builder) End() {
	p := &b.m.panels[b.index]
	p.val, p.source = extend(p.val[:b.kept], b.added.val), extend(p.source[:b.kept], b.added.source)
	p.scattered = extend(p.scattered[:b.keptScattered], b.added.scattered)
}

// extend is append, but leaves room only for a few slices to be replaced.
func extend[T any](s, more []T) []T {
	const share = 8
	if need := len(s) + len(more); need > cap(s) {
		s = append(make([]T, 0, need+need/share), s...)
	}
	return append(s, more...)
}
