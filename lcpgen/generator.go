package lcpgen

import "math/bits"

// A generator is SplitMix64 (Steele, Lea and Flood, 2014). Every problem ever
// generated depends on these methods staying as they are.
type generator struct{ state uint64 }

func (g *generator) next() uint64 {
	g.state += 0x9e3779b97f4a7c15
	z := g.state
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}

// between returns an integer from lo to hi, both included.
func (g *generator) between(lo, hi int) int {
	scaled, _ := bits.Mul64(g.next(), uint64(hi-lo+1))
	return lo + int(scaled)
}

// uniform returns a number in (lo, hi).
func (g *generator) uniform(lo, hi float64) float64 {
	unit := float64(g.next()>>11|1) / (1 << 53)
	return lo + float64((hi-lo)*unit)
}

func (g *generator) uniforms(n int, lo, hi float64) []float64 {
	x := make([]float64, n)
	for i := range x {
		x[i] = g.uniform(lo, hi)
	}
	return x
}

// fraction returns k/steps with k from -steps to steps, but not zero.
func (g *generator) fraction(steps int) float64 {
	k := g.between(-steps, steps-1)
	if k >= 0 {
		k++
	}
	return float64(k) / float64(steps)
}

func (g *generator) permutation(n int) []int {
	p := make([]int, n)
	for i := range p {
		j := g.between(0, i)
		p[i], p[j] = p[j], i
	}
	return p
}
