package match

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/units"
)

// A detail is what two entries must share to be mirror images of each other.
// Values are compared in single precision, so that rounding does not tell them apart.
type detail func(v float64) uint32

func byPattern(float64) uint32     { return 0 }
func byMagnitude(v float64) uint32 { return math.Float32bits(float32(math.Abs(v))) }

func byValue(v float64) uint32 {
	if v < 0 {
		return ^byMagnitude(v)
	}
	return byMagnitude(v)
}

// joinMirrors joins each row to the one column that is its mirror image across
// the pairs made so far. That is how a constraint finds its multiplier, which it
// does not contain. Each detail serves where those before it cannot decide.
func (m *matching) joinMirrors(details ...detail) {
	// Each round can uncover more pairs. A few rounds are enough, because joinLargest handles a long chain.
	const rounds = 4
	for range rounds {
		gained := false
		for _, d := range details {
			gained = m.joinImages(d, 1) || gained
		}
		if !gained {
			return
		}
	}
}

// joinImages joins, in order, the rows and columns of each image that at most
// the given number of each have. It reports any gain.
func (m *matching) joinImages(d detail, most int) (gained bool) {
	if !slices.Contains(m.partner, Open) {
		return false
	}
	pairOfColumn := func(j int) int {
		if m.owner[j] == Open {
			return Open
		}
		return j
	}
	rowsWith := images(m.a, m.partner, pairOfColumn, d)
	for image, cols := range images(m.transpose, m.owner, func(i int) int { return m.partner[i] }, d) {
		if rows := rowsWith[image]; max(len(rows), len(cols)) <= most {
			for k := range min(len(rows), len(cols)) {
				m.join(rows[k], cols[k])
				gained = true
			}
		}
	}
	return gained
}

// images groups the open rows of a that touch a pair, by a hash that a row
// shares with its negative.
func images(a *csr.Matrix, partner []int, pairOf func(int) int, d detail) map[uint64][]int {
	groups := map[uint64][]int{}
	for i, p := range partner {
		if p != Open {
			continue
		}
		var plus, minus uint64
		touches := false
		cols, vals := a.Row(i)
		for k, j := range cols {
			place := mix(uint64(pairOf(j)))
			plus += mix(place + uint64(d(vals[k])))
			minus += mix(place + uint64(d(-vals[k])))
			touches = touches || pairOf(j) != Open
		}
		if image := mix(plus) + mix(minus); touches {
			groups[image] = append(groups[image], i)
		}
	}
	return groups
}

// eachConstraintEntry visits the nonzeros in the rows with a zero diagonal, as constraints are. The entry of row i is in
// the column of row k, and image is the one across the diagonal. If that column has no row, k is Open and image is zero.
func (m *matching) eachConstraintEntry(visit func(i, k int, entry, image float64)) {
	for i, own := range m.partner {
		if own == Open || m.a.At(i, own) != 0 {
			continue
		}
		cols, vals := m.a.Row(i)
		for p, j := range cols {
			switch k := m.owner[j]; {
			case vals[p] == 0:
			case k == Open:
				visit(i, k, vals[p], 0)
			default:
				visit(i, k, vals[p], m.a.At(k, own))
			}
		}
	}
}

// prefers reports whether the order of the rows gives better pairs than the greedy steps have.
// It may pair more constraints with their multipliers. Where the units are far apart, magnitudes cannot show that.
func (m *matching) prefers(asWritten *matching) bool {
	if slices.Equal(asWritten.partner, m.partner) {
		return false
	}
	found, written := m.mirrored(), asWritten.mirrored()
	if found.magnitude > 0 || m.sizes == m.a {
		return found.magnitude > 0 && written.magnitude > found.magnitude
	}
	return written.pattern > 0 && written.pattern >= found.pattern || asWritten.symmetric() && !m.symmetric()
}

// A score counts the entries in constraints that have an image, and those whose image has the same magnitude, each less the others.
type score struct{ pattern, magnitude int }

func (m *matching) mirrored() (s score) {
	vote := func(yes bool) int {
		if yes {
			return 1
		}
		return -1
	}
	m.eachConstraintEntry(func(_, k int, entry, image float64) {
		s.pattern += vote(image != 0)
		s.magnitude += vote(k != Open && byMagnitude(entry) == byMagnitude(image))
	})
	return s
}

// shapes hashes the pattern around each row and column by colour refinement.
func (m *matching) shapes() (rows, cols []uint64) {
	rows, cols = make([]uint64, m.a.Rows), make([]uint64, m.a.Cols)
	for i, j := range m.partner {
		if j != Open {
			rows[i], cols[j] = mix(uint64(j)), mix(uint64(j))
		}
	}
	const depth = 3
	for range depth {
		rows, cols = refine(m.a, m.partner, rows, cols), refine(m.transpose, m.owner, cols, rows)
	}
	return rows, cols
}

func refine(a *csr.Matrix, partner []int, own, across []uint64) []uint64 {
	refined := make([]uint64, len(own))
	for i, p := range partner {
		refined[i] = own[i]
		if p == Open {
			cols, _ := a.Row(i)
			for _, j := range cols {
				refined[i] += mix(across[j])
			}
		}
	}
	return refined
}

// sameShapes reports whether each shape is as common among rows as among columns.
func sameShapes(rows, cols []uint64) bool {
	rows, cols = slices.Clone(rows), slices.Clone(cols)
	slices.Sort(rows)
	slices.Sort(cols)
	return slices.Equal(rows, cols)
}

// mix is one step of the SplitMix64 generator.
func mix(x uint64) uint64 {
	x += 0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// symmetric reports whether the pairs make the matrix symmetric but for a factor on each row.
func (m *matching) symmetric() bool {
	b := csr.NewBuilder(m.a.Cols, m.a.Cols)
	for i, own := range m.partner {
		cols, vals := m.a.Row(i)
		for k, j := range cols {
			if own != Open {
				b.Add(own, j, vals[k])
			}
		}
	}
	a := b.Matrix()
	e := units.Of(a)
	return e.Misfits(e.Mirror(a), a) == 0
}
