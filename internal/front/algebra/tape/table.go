package tape

import "math/bits"

// A table finds instructions by their hashes. It may forget one, and the compiler then emits that
// instruction again. In return the table never grows, and no input can make a search long.
type table []slot

type slot struct {
	tag      uint32
	register register // 0 in an empty slot; that register is an input
}

func newTable(size int) table { return make(table, 1<<bits.Len(uint(size))) }

// find returns where the register with the given hash is kept. The caller has to check what it holds.
func (t table) find(hash uint64) *register {
	const probes = 16
	tag := uint32(hash >> 32)
	var s *slot
	for k := range uint64(probes) {
		s = &t[(hash+k)&uint64(len(t)-1)]
		if s.register == 0 || s.tag == tag {
			break
		}
	}
	s.tag = tag
	return &s.register
}

// mix adds x to a hash, by Fibonacci hashing.
func mix(hash, x uint64) uint64 {
	const golden = 0x9e3779b97f4a7c15
	hash = (hash ^ x) * golden
	return hash ^ hash>>32
}
