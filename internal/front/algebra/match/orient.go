package match

import (
	"cmp"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// orient fills in the signs that are still zero, as optimality conditions would have them. There, a row with
// a zero on the diagonal is minus its column. That ties the signs of rows together in groups. A group that holds
// no given sign takes the one that makes its diagonal mostly positive. The whole group votes, because a Hessian
// may be indefinite.
func (m *matching) orient(sign []float64) {
	given := len(sign)
	g := newGroups(given + 1)
	for i, s := range sign {
		if s != 0 {
			g.tie(i, given, s)
		}
	}
	for _, l := range m.links() {
		g.tie(l.i, l.k, l.sign)
	}
	vote := make([]float64, given+1)
	for i, j := range m.partner {
		if _, row := m.sizes.Row(i); j != Open && m.a.At(i, j) != 0 {
			root, s := g.find(i)
			vote[root] += s * math.Copysign(min(1, math.Abs(m.sizes.At(i, j))/vec.MaxAbs(row)), m.a.At(i, j))
		}
	}
	root, s := g.find(given)
	vote[root] = s
	for i := range sign {
		root, s := g.find(i)
		if !(math.Abs(vote[root]) > 0) { // The group's first row stays as it is written.
			vote[root] = s
		}
		sign[i] = s * math.Copysign(1, vote[root])
	}
}

// A link asks that the signs of rows i and k have the product sign.
type link struct {
	i, k       int
	sign, size float64
}

// links returns those of the rows with a zero diagonal, the most trusted first. Some links are false, because
// mixed second derivatives are symmetric too. The false ones ask to negate a row, and are mostly small. So
// links that agree with the rows as written come first, and among those the large ones.
func (m *matching) links() (links []link) {
	m.eachConstraintEntry(func(i, k int, entry, image float64) {
		if image != 0 {
			links = append(links, link{i, k, -math.Copysign(1, entry*image), min(math.Abs(entry), math.Abs(image))})
		}
	})
	slices.SortStableFunc(links, func(a, b link) int { return cmp.Or(cmp.Compare(b.sign, a.sign), cmp.Compare(b.size, a.size)) })
	return links
}

// groups is a union-find forest in which each member has a sign relative to its parent.
type groups struct {
	parent []int
	sign   []float64
}

func newGroups(n int) groups {
	g := groups{make([]int, n), slices.Repeat([]float64{1}, n)}
	for i := range g.parent {
		g.parent[i] = i
	}
	return g
}

// find returns the root of i's group, and i's sign relative to it.
func (g groups) find(i int) (root int, sign float64) {
	for sign = 1; g.parent[i] != i; i = g.parent[i] {
		up := g.parent[i]
		g.parent[i], g.sign[i] = g.parent[up], g.sign[i]*g.sign[up]
		sign *= g.sign[i]
	}
	return i, sign
}

// tie gives the signs of i and k the given product, unless they are tied already.
func (g groups) tie(i, k int, product float64) {
	rootI, signI := g.find(i)
	if rootK, signK := g.find(k); rootI != rootK {
		g.parent[rootI], g.sign[rootI] = rootK, product*signI*signK
	}
}
