package forms

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/sparsencp/ncp/internal/front/algebra"
)

// samples is the number of points at which an equation has to equal a product: one for the multiple, and two to confirm it.
const samples = 3

// A fingerprint is what a function shares with its multiples: a hash of its variables, and its later samples over the first.
type fingerprint struct {
	variables uint64
	ratios    [samples - 1]float64
}

func (f fingerprint) compare(g fingerprint) int {
	return cmp.Or(cmp.Compare(f.variables, g.variables), cmp.Compare(f.ratios[0], g.ratios[0]))
}

// distance is relative, and infinite or NaN between different sets of variables or undefined functions.
func (f fingerprint) distance(g fingerprint) float64 {
	if f.variables != g.variables {
		return math.Inf(1)
	}
	return max(math.Abs(f.ratios[0]/g.ratios[0]-1), math.Abs(f.ratios[1]/g.ratios[1]-1))
}

// A productFinder compares values, and so knows a product however it is written: in any order, scaled, or multiplied out.
// A false match cannot give a false solution, since each answer is checked against the equation itself.
type productFinder struct {
	*algebra.Model
	system         *algebra.System
	points, bodies [samples][]float64
	// keys holds a random number for each variable. The hash of a set of variables is the sum of theirs.
	keys []uint64
	// rowsWith counts the rows that each variable is in.
	rowsWith []int
	// slacks is in the order of the fingerprints.
	slacks []slack
}

type slack struct {
	factor
	fingerprint
}

// findProducts returns the products among the equations of m. Their multipliers are distinct, and in no other pair.
func findProducts(m *algebra.Model, start []float64) (products []product) {
	available := make([]bool, len(m.Bounds))
	for j, b := range m.Bounds {
		available[j] = b != algebra.Unbounded() && !b.Point()
	}
	var equations []int
	for i, r := range m.Rows {
		if r.Partner != none {
			available[r.Partner] = false
		} else if r.Equation() && !m.Tape.Linear(m.Expression[i]) {
			equations = append(equations, i)
		}
	}
	if equations == nil || !slices.Contains(available, true) {
		return nil
	}
	finder := newProductFinder(m, start)
	for _, i := range equations {
		if found, ok := finder.factorize(i, available); ok {
			products, available[found.multiplier.variable] = append(products, found), false
		}
	}
	return finder.thatVanish(products)
}

// thatVanish keeps the products whose equations hold with the multipliers at their bounds. That tells x·y = k from
// x·y = 0 where k is lost in the samples. A slack may be undefined there, which says nothing.
func (f *productFinder) thatVanish(products []product) (kept []product) {
	if products == nil {
		return nil
	}
	x := slices.Clone(f.points[0])
	for _, p := range products {
		x[p.multiplier.variable] = p.multiplier.bound
	}
	bodies, terms := f.system.Bodies(x), f.system.Terms(x)
	for _, p := range products {
		if right := f.Rows[p.row].Lower; !(math.Abs(bodies[p.row]-right) > roundingShare*(terms[p.row]+math.Abs(right))) {
			kept = append(kept, p)
		}
	}
	return kept
}

func newProductFinder(m *algebra.Model, start []float64) *productFinder {
	n, random := len(m.Bounds), rand.New(rand.NewPCG(1, 2))
	f := &productFinder{Model: m, system: algebra.NewSystem(m, nil, nil, start), keys: make([]uint64, n), rowsWith: make([]int, n)}
	for k := range samples {
		f.points[k] = samplePoint(m.Bounds, start, random)
		f.bodies[k] = f.system.Bodies(f.points[k])
	}
	for j, b := range m.Bounds {
		f.keys[j] = random.Uint64()
		f.addSlacks(sidesOf(none, j, b), f.keys[j])
	}
	var variables []int32
	for i, r := range m.Rows {
		variables = m.Variables(variables, i)
		for _, j := range variables {
			f.rowsWith[j]++
		}
		if r.Inequality() {
			f.addSlacks(sidesOf(i, none, r.Interval), f.hash(variables))
		}
	}
	slices.SortFunc(f.slacks, func(a, b slack) int { return a.compare(b.fingerprint) })
	return f
}

// samplePoint returns a point within the bounds. It is far enough from the start to tell functions apart, and near enough to be in their domain.
func samplePoint(bounds []algebra.Interval, start []float64, random *rand.Rand) []float64 {
	const share = 0.1
	x := make([]float64, len(bounds))
	for j, b := range bounds {
		if algebra.Finite(start[j]) {
			x[j] = start[j]
		}
		x[j] = b.Clamp(x[j])
		step := min(share*(1+math.Abs(x[j])), (b.Upper-b.Lower)/4) * (1 + random.Float64())
		if x[j]+step > b.Upper {
			step = -step
		}
		x[j] += step
	}
	return x
}

// sidesOf returns a factor for each finite end of b.
func sidesOf(row, variable int, b algebra.Interval) (sides []factor) {
	if b.HasLower() && !b.Point() {
		sides = append(sides, factor{row, variable, 1, b.Lower})
	}
	if b.HasUpper() && !b.Point() {
		sides = append(sides, factor{row, variable, -1, b.Upper})
	}
	return sides
}

func (f *productFinder) hash(variables []int32) (sum uint64) {
	for _, j := range variables {
		sum += f.keys[j]
	}
	return sum
}

func (f *productFinder) value(g factor, sample int) float64 {
	if g.row == none {
		return f.points[sample][g.variable] - g.bound
	}
	return f.bodies[sample][g.row] - g.bound
}

func (f *productFinder) ratios(g factor) [samples - 1]float64 {
	return [...]float64{f.value(g, 1) / f.value(g, 0), f.value(g, 2) / f.value(g, 0)}
}

func (f *productFinder) addSlacks(factors []factor, variables uint64) {
	for _, g := range factors {
		f.slacks = append(f.slacks, slack{g, fingerprint{variables, f.ratios(g)}})
	}
}

// factorize divides an equation by each multiplier in it, and looks the quotient up. Where both factors could be
// the multiplier, it takes the one in fewer rows, since the other may need another multiplier for its other bound.
func (f *productFinder) factorize(row int, available []bool) (best product, found bool) {
	variables := f.Variables(nil, row)
	all, whole := f.hash(variables), f.ratios(factor{row: row, bound: f.Rows[row].Lower})
	for _, j := range variables {
		if !available[j] || found && f.rowsWith[j] >= f.rowsWith[best.multiplier.variable] {
			continue
		}
		for _, multiplier := range sidesOf(none, int(j), f.Bounds[j]) {
			by := f.ratios(multiplier)
			quotient := [...]float64{whole[0] / by[0], whole[1] / by[1]}
			for _, rest := range [...]uint64{all - f.keys[j], all} { // The slack may hold the multiplier too.
				if g, ok := f.lookUp(fingerprint{rest, quotient}); ok {
					best, found = product{row, multiplier, g}, true
				}
			}
		}
	}
	return best, found
}

// lookUp returns the slack with the nearest fingerprint, if rounding explains the difference.
func (f *productFinder) lookUp(want fingerprint) (g factor, ok bool) {
	nearest := 1e-9
	at, _ := slices.BinarySearchFunc(f.slacks, want, slack.compare)
	for _, s := range f.slacks[max(at-1, 0):min(at+1, len(f.slacks))] {
		if d := s.distance(want); d < nearest {
			g, ok, nearest = s.factor, true, d
		}
	}
	return g, ok
}
