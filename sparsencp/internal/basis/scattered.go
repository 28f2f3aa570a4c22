package basis

import (
	"math/bits"

	"github.com/sparsencp/ncp/internal/vec"
)

// scattered is a vector with a bit for each entry that may be nonzero. A sweep passes over 64 zeros at a time.
type scattered struct {
	val  []float64
	mark []uint64
}

func (s *scattered) reset(n int) {
	s.val, s.mark = vec.Resize(s.val, n), vec.Resize(s.mark, n/64+1)
	clear(s.val)
	clear(s.mark)
}

func (s *scattered) add(i int32, v float64) {
	s.val[i] += v
	s.mark[i>>6] |= 1 << (i & 63)
}

func (s *scattered) subtract(a float64, column []entry) {
	for _, e := range column {
		s.add(e.index, -a*e.val)
	}
}

// negateFrom changes the signs of the entries from index i on.
func (s *scattered) negateFrom(i int) {
	within := ^uint64(0) << (i & 63)
	for w := i >> 6; w < len(s.mark); w++ {
		for mark := s.mark[w] & within; mark != 0; mark &= mark - 1 {
			k := w<<6 + bits.TrailingZeros64(mark)
			s.val[k] = -s.val[k]
		}
		within = ^uint64(0)
	}
}

// count returns the number of marks.
func (s *scattered) count() (marks int) {
	for _, mark := range s.mark {
		marks += bits.OnesCount64(mark)
	}
	return marks
}

// next returns the first marked index from i on, or the length.
func (s *scattered) next(i int) int {
	if rest := s.mark[i>>6] >> (i & 63); rest != 0 {
		return i + bits.TrailingZeros64(rest)
	}
	for w := i>>6 + 1; w < len(s.mark); w++ {
		if s.mark[w] != 0 {
			return w<<6 + bits.TrailingZeros64(s.mark[w])
		}
	}
	return len(s.val)
}

// previous returns the last marked index before i, or -1.
func (s *scattered) previous(i int) int {
	if rest := s.mark[i>>6] & (1<<(i&63) - 1); rest != 0 {
		return i&^63 + bits.Len64(rest) - 1
	}
	for w := i>>6 - 1; w >= 0; w-- {
		if s.mark[w] != 0 {
			return w<<6 + bits.Len64(s.mark[w]) - 1
		}
	}
	return -1
}

// subtractSorted is subtract for a long column whose steps ascend. It gathers the marks of a word before it stores them.
func (s *scattered) subtractSorted(a float64, column []Entry) {
	val, marks := s.val, s.mark
	word, mark := int32(0), uint64(0)
	for _, e := range column {
		val[e.step] -= a * e.Value
		if e.step>>6 != word {
			marks[word] |= mark
			word, mark = e.step>>6, 0
		}
		mark |= 1 << (e.step & 63)
	}
	marks[word] |= mark
}
