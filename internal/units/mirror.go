package units

import (
	"math"

	"github.com/sparsencp/ncp/internal/csr"
)

// A Mirror says how a matrix is symmetric but for factors on its rows, as the Jacobian of optimality conditions is in any units.
type Mirror struct {
	// Weights are the magnitudes of the factors.
	Weights []float64
	// Multipliers marks the rows whose factor is negative. It is nil unless those have no entry in each other's columns.
	Multipliers []bool
}

// negligible is the size, in fitted units, below which an entry may be mostly the rounding error of a sum.
const negligible = 1e-6

// Mirror hands factors along a spanning forest of a, which has about these units. They are only a guess until [Exponents.Misfits] agrees.
func (e Exponents) Mirror(a *csr.Matrix) Mirror {
	m, program := Mirror{make([]float64, a.Rows), make([]bool, a.Rows)}, true
	var tree []int
	var next frontier
	for root := range a.Rows {
		if m.Weights[root] != 0 {
			continue
		}
		tree = tree[:0]
		for r, more := (reach{root, 1, false}), true; more; r, more = next.pop() {
			i := r.row
			if m.Weights[i] != 0 {
				continue
			}
			tree, m.Weights[i], m.Multipliers[i] = append(tree, i), max(r.weight, math.SmallestNonzeroFloat64), r.negated
			col, val := a.Row(i)
			for k, j := range col {
				if m.Weights[j] == 0 {
					image := a.At(j, i)
					next.push(reach{j, r.weight * math.Abs(val[k]/image), r.negated != (val[k]*image < 0)}, e.strength(i, j, val[k], image))
				}
			}
		}
		e.level(m.Weights, tree)
		program = e.orient(a, m.Multipliers, tree) && program
	}
	if !program {
		m.Multipliers = nil
	}
	return m
}

// strength is the size that an entry and its image have once they are alike.
func (e Exponents) strength(i, j int, entry, image float64) float64 {
	return math.Sqrt(e.Size(i, j, entry) * e.Size(j, i, image))
}

// A reach is the factor that a row would get by one of its entries.
type reach struct {
	row     int
	weight  float64
	negated bool
}

// A frontier holds those by the decimal order of their entries, so that the strong ones go first. Negligible ones are dropped.
type frontier [7][]reach

func (f *frontier) push(r reach, strength float64) {
	if strength > negligible {
		order := int(-math.Log10(min(strength, 1)))
		f[order] = append(f[order], r)
	}
}

func (f *frontier) pop() (r reach, ok bool) {
	for order, queue := range f {
		if len(queue) > 0 {
			f[order] = queue[1:]
			return queue[0], true
		}
	}
	return r, false
}

// level gives the products of a tree's variables and weighted rows the unit 1, in the geometric mean.
func (e Exponents) level(weights []float64, tree []int) {
	sum := 0.0
	for _, i := range tree {
		sum += math.Log2(weights[i]) + e.Row[i] + e.Column[i]
	}
	mean := math.Exp2(math.Round(sum / float64(len(tree))))
	for _, i := range tree {
		weights[i] /= mean
	}
}

// orient makes the multipliers that side of a tree which has no entries of its own, or else the smaller. It reports whether there is such a side.
func (e Exponents) orient(a *csr.Matrix, marked []bool, tree []int) bool {
	var markedHave, othersHave bool
	count := 0
	for _, i := range tree {
		col, val := a.Row(i)
		for k, j := range col {
			if marked[j] == marked[i] && e.Size(i, j, val[k]) > negligible {
				markedHave, othersHave = markedHave || marked[i], othersHave || !marked[i]
			}
		}
		if marked[i] {
			count++
		}
	}
	if markedHave || !othersHave && 2*count > len(tree) {
		for _, i := range tree {
			marked[i] = !marked[i]
		}
	}
	return !markedHave || !othersHave
}

// Misfits returns the share of the entries that the weights do not make as large as their images.
func (e Exponents) Misfits(m Mirror, a *csr.Matrix) float64 {
	// Weights that are so far from the fitted units have grown exponentially, as convection makes them.
	const mostDrift = 60
	const slack = 1e-5
	misfits := 0
	for i, weight := range m.Weights {
		if !(math.Abs(math.Log2(weight)+e.Row[i]+e.Column[i]) < mostDrift) {
			return 1
		}
		col, val := a.Row(i)
		for k, j := range col {
			entry, ratio := math.Abs(val[k]), m.Weights[j]/weight
			if gap := math.Abs(entry - math.Abs(a.At(j, i))*ratio); gap > slack*entry && e.strength(i, j, gap, gap/ratio) > 10*negligible {
				misfits++
			}
		}
	}
	return float64(misfits) / float64(max(1, len(a.Col)))
}
