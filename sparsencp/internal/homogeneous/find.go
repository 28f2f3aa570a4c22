package homogeneous

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/domain"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/linstep"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

const (
	// nullBelow is the singular value that counts as zero. It is above the error of finite differences.
	nullBelow = 1e-5
	// alike is the relative difference within which two degrees are the same.
	alike = 1e-3
	// Above largeScale, a price that is fixed may be too small to show beside the others.
	largeScale = 1e3
	// mostMisses bounds the groups of variables that are tried in vain, in each part.
	mostMisses = 3
)

// Find returns rays of prices that share no variable. p has no G, and F gives a matrix for its Jacobian.
//
// By Euler's theorem, the degrees d of the variables and e of the rows satisfy J(x)·(d∘x) = e∘F(x)
// at every x. Two points eliminate e, so d is in the null space of a matrix with J's pattern. Variables
// of one degree have one value in all its vectors, which tells them from the null vectors that few points leave by chance.
func Find(ctx context.Context, c *linstep.Config, p *mcp.Problem, start []float64) (rays []*Ray) {
	// A tiny variable is lost in the rounding of larger terms, and a zero has no degree.
	centre := make([]float64, p.N)
	for j, v := range start {
		lower, upper := p.Bounds(j)
		centre[j] = domain.Inset(math.Copysign(max(math.Abs(v), 1), v), lower, upper, 0.5)
	}
	prices := slices.DeleteFunc(indices(p.N), func(j int) bool { return !mayBePrice(p, start, j) })
	s := &search{ctx: ctx, config: c, problem: p, taken: make([]bool, p.N)}
	for _, look := range []struct {
		centre []float64
		points int
	}{{centre, 3}, {start, 8}, {centre, 8}} {
		if len(prices) >= 2 {
			prices = s.around(look.centre, look.points, prices)
		}
	}
	return s.rays
}

// A search collects rays.
type search struct {
	ctx     context.Context
	config  *linstep.Config
	problem *mcp.Problem
	rays    []*Ray
	// taken marks their variables.
	taken []bool

	null   *linstep.Nearest
	weight []float64
}

// A lead is a part with the groups of its prices that may be a ray's.
type lead struct {
	*part
	prices       []int
	groups       [][]int
	hits, misses int
}

// around looks among possible prices, with so many points near centre. It returns those for which other points might show more.
func (s *search) around(centre []float64, points int, prices []int) (unsettled []int) {
	p, random, coupled := s.problem, rand.New(rand.NewPCG(1, 2)), newForest(s.problem.N)
	a, weight := eulerMatrix(s.ctx, p, centre, points, random, coupled)
	if a == nil {
		return prices
	}
	s.null, s.weight = linstep.NewNearest(s.config, a, nullBelow), weight
	leads := s.leads(coupled.parts(), prices, random)
	for pending := slices.Clone(leads); len(pending) > 0; {
		pending = s.follow(pending, centre)
	}
	for _, l := range leads {
		if l.hits == 0 && l.misses > 0 {
			unsettled = append(unsettled, l.prices...)
		}
	}
	return unsettled
}

// project moves v into the null space. Each pass sharpens the cut between zero and small singular values.
func (s *search) project(v []float64) bool {
	vec.Mul(v, v, s.weight)
	err := cmp.Or(s.null.Solve(s.ctx, v, nil), s.null.Solve(s.ctx, v, nil), s.null.Solve(s.ctx, v, nil))
	for j, w := range s.weight {
		v[j] /= w
	}
	return err == nil
}

// leads groups the prices of each part by their values in two random null vectors. In one alone, two rays are too often alike by chance.
func (s *search) leads(parts []*part, prices []int, random *rand.Rand) (leads []*lead) {
	n := s.problem.N
	null, isPrice := [2][]float64{make([]float64, n), make([]float64, n)}, make([]bool, n)
	for _, v := range null {
		for j := range v {
			v[j] = math.Exp(random.NormFloat64()) // Positive values do not cancel along a ray.
		}
		if !s.project(v) {
			return nil
		}
	}
	for _, j := range prices {
		isPrice[j] = true
	}
	for _, part := range parts {
		l := &lead{part: part, prices: slices.DeleteFunc(slices.Clone(part.members), func(j int) bool { return !isPrice[j] })}
		for _, group := range groupsOfEquals(null[0], l.prices) {
			l.groups = append(l.groups, groupsOfEquals(null[1], group)...)
		}
		slices.SortStableFunc(l.groups, func(a, b []int) int { return cmp.Compare(len(b), len(a)) })
		if l.groups != nil {
			leads = append(leads, l)
		}
	}
	return leads
}

// follow tries the first group of each lead, and returns the leads that have more to try.
func (s *search) follow(leads []*lead, centre []float64) []*lead {
	d, leadOf := make([]float64, s.problem.N), map[*part]*lead{}
	for _, l := range leads {
		for _, j := range l.groups[0] {
			d[j] = 1
		}
	}
	if !s.project(d) {
		return nil
	}
	var batch []*Ray
	for _, l := range leads {
		l.misses++
		if r := newRay(l.part, d, d[l.groups[0][0]]); r != nil && !slices.ContainsFunc(r.Variables, func(j int) bool { return s.taken[j] }) {
			batch, leadOf[l.part] = append(batch, r), l
		}
	}
	for _, r := range confirm(s.ctx, s.problem, batch, centre) {
		for _, j := range r.Variables {
			s.taken[j] = true
		}
		l := leadOf[r.part]
		s.rays, l.hits, l.misses = append(s.rays, r), l.hits+1, l.misses-1
	}
	return slices.DeleteFunc(leads, func(l *lead) bool {
		l.groups = slices.DeleteFunc(l.groups[1:], func(group []int) bool { return s.taken[group[0]] })
		return len(l.groups) == 0 || l.misses == mostMisses
	})
}

// Guess returns the ray of the variables that are below tiny at x, if it is one. It needs no Jacobian.
func Guess(ctx context.Context, p *mcp.Problem, x []float64, tiny float64) []*Ray {
	d := make([]float64, p.N)
	for j, v := range x {
		if v != 0 && math.Abs(v) < tiny {
			d[j] = 1
		}
	}
	if r := newRay(&part{indices(p.N)}, d, 1); r != nil {
		return confirm(ctx, p, []*Ray{r}, x)
	}
	return nil
}

// newRay returns the ray of a part with the degrees d/unit, or nil if fewer than two of those are 1.
func newRay(of *part, d []float64, unit float64) *Ray {
	r := &Ray{part: of}
	for _, j := range of.members {
		degree := d[j] / unit
		if whole := math.Round(degree); math.Abs(degree-whole) <= alike {
			degree = whole
		}
		if degree != 0 {
			r.Variables, r.Degrees = append(r.Variables, j), append(r.Degrees, degree)
		}
		if degree == 1 {
			r.Nominal = append(r.Nominal, j)
		}
	}
	if len(r.Nominal) < 2 {
		return nil
	}
	return r
}

// confirm completes and returns the rays of a batch that are rays of prices for F near x, or nil if none is.
func confirm(ctx context.Context, p *mcp.Problem, batch []*Ray, x []float64) (confirmed []*Ray) {
	rays, constant := verify(ctx, p, batch, x)
	lowered := slices.Clone(x)
	high := slices.DeleteFunc(slices.Clone(rays), func(r *Ray) bool { return r.Scale(x) <= largeScale || !r.Move(p, lowered, 1/r.Scale(x)) })
	rays = without(rays, without(high, Holding(ctx, p, high, lowered)))
	findOpen(ctx, p, rays, x)
	for _, r := range rays {
		r.Numeraires = slices.DeleteFunc(slices.Clone(r.Nominal), func(j int) bool { return !constant[j] })
		if len(r.Numeraires) == 0 {
			r.Numeraires = r.Nominal
		}
		// Prices are left free only in a system of equations that divides by them.
		if !slices.ContainsFunc(r.Nominal, func(j int) bool {
			lower, _ := p.Bounds(j)
			return lower < 0 && (!r.Open || !math.IsInf(lower, 0))
		}) {
			confirmed = append(confirmed, r)
		}
	}
	return confirmed
}

// eulerMatrix stacks F(x)∘J(y)·diag(y) − F(y)∘J(x)·diag(x) for successive random points x and y.
// Each column is divided by its weight, the variable's largest elasticity, so that a slight effect does not pass for none.
// It joins each row to its variables in coupled. The matrix is nil if F or its Jacobian is undefined there.
func eulerMatrix(ctx context.Context, p *mcp.Problem, centre []float64, points int, random *rand.Rand, coupled forest) (a *csr.Matrix, weight []float64) {
	n := p.N
	weight = make([]float64, n)
	b := csr.NewBuilder((points-1)*n, n)
	var last *csr.Matrix
	var lastF []float64
	for k := range points {
		var pt mcp.Point
		if !sample(ctx, p, &pt, centre, random) {
			return nil, nil
		}
		j, err := p.F.Jacobian(ctx, pt.X, pt.F)
		if err != nil || ctx.Err() != nil {
			return nil, nil
		}
		coupled.joinRows(p, j.Matrix)
		e := mcp.Elasticities(j.Matrix, pt.X, pt.F)
		for q, c := range e.Col {
			weight[c] = max(weight[c], math.Abs(e.Val[q]))
		}
		add := func(i int, m *csr.Matrix, factor float64) {
			col, val := m.Row(i)
			for q, c := range col {
				if lower, upper := p.Bounds(c); lower < upper {
					b.Add((k-1)*n+i, c, factor*val[q])
				}
			}
		}
		for i := range lastF {
			add(i, e, lastF[i])
			add(i, last, -pt.F[i])
		}
		last, lastF = e, pt.F
	}
	a = b.Matrix()
	for j, w := range weight {
		weight[j] = cmp.Or(w, 1)
	}
	for q, c := range a.Col {
		a.Val[q] /= weight[c]
	}
	return a, weight
}

// groupsOfEquals returns the sets of two or more of the given components of v that are alike and not negligible.
func groupsOfEquals(v []float64, among []int) (groups [][]int) {
	const negligible = 1e-5
	order := slices.DeleteFunc(slices.Clone(among), func(j int) bool { return math.Abs(v[j]) <= negligible })
	slices.SortFunc(order, func(i, j int) int { return cmp.Compare(v[i], v[j]) })
	for len(order) > 0 {
		end := 1
		for end < len(order) && v[order[end]]-v[order[0]] <= alike*math.Abs(v[order[0]]) {
			end++
		}
		if end > 1 {
			groups = append(groups, order[:end])
		}
		order = order[end:]
	}
	return groups
}
