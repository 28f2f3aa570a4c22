package farkas

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

const none = -1

const (
	// A sum that is below cancelled times its terms is zero but for rounding.
	cancelled = 1e-10
	// mostRows bounds the memory of the dense inverse. Nobody would read a longer proof.
	mostRows = 1000
)

// A search looks for a short proof among the inequalities yᵢ·Fᵢ(x) ≥ 0 of a long one, by the dual simplex method.
//
// It starts at the vertex of the bounds where yᵀF is largest, and with no rows. Whenever its rows hold, it takes in the
// most violated one. So y leads it to the trouble, and its work depends on the rows that it needs. It ends at a basic
// variable that cannot be brought within its bounds, whose row of the inverse is the proof. That is a vertex among
// the proofs, so none of its rows and bounds is idle: Gleeson and Ryan, Identifying minimally infeasible subsystems of inequalities (1990).
type search struct {
	// budget is the multiply-adds that are left.
	budget int64
	*excerpt
	// x is the point at which values holds each yᵢ·Fᵢ.
	x, values []float64
	// rows lists those that were taken in. The one in place k has the equation yᵢ·Fᵢ − slack = 0.
	rows  []int
	taken []bool
	// variables holds the slacks, and the variables that those rows have. known finds the latter by their numbers.
	variables, known []*variable
	basis            []*variable
	inverse          [][]float64
	// tableau lists the variables that have an entry in the tableau's row for the leaving variable.
	tableau, candidates []*variable
}

type variable struct {
	// number is that in the problem, and none for a slack.
	number              int
	lower, upper, value float64
	// cost is the magnitude of the reduced cost, and size that of the terms in the variable's whole column.
	cost, size float64
	column     []entry
	// place is that in the basis, or none.
	place int
	// alpha is the entry in the tableau's row.
	alpha float64
}

type entry struct {
	row   int
	value float64
}

func newSearch(e *excerpt, budget int64) *search {
	n, f := e.Problem.N, e.Problem.Linear()
	s := &search{budget: budget, excerpt: e, x: make([]float64, n), values: make([]float64, n), taken: make([]bool, n), known: make([]*variable, n)}
	for j := range s.x {
		slope, _ := s.slope(j)
		s.x[j] = s.vertex(j, slope)
	}
	f.M.MulVec(s.values, s.x)
	vec.Axpy(s.values, 1, f.Q)
	vec.Mul(s.values, s.values, e.y)
	return s
}

// run returns a candidate for a proof, or nil if the budget ends first.
func (s *search) run(ctx context.Context) []float64 {
	for s.budget > 0 && ctx.Err() == nil {
		leaving, bound := s.mostInfeasible()
		if leaving == nil {
			row := s.mostViolated()
			if row == none || len(s.rows) == mostRows {
				break
			}
			s.take(row)
			continue
		}
		if !s.exchange(leaving, bound) {
			w := make([]float64, len(s.y))
			for k, v := range s.inverse[leaving.place] {
				w[s.rows[k]] = math.Abs(v) * s.y[s.rows[k]]
			}
			return w
		}
	}
	return nil
}

// slope returns that of yᵀF along variable j, and the size of its terms.
func (s *search) slope(j int) (slope, size float64) {
	rows, val := s.transposed.M.Row(j)
	for k, i := range rows {
		slope, size = slope+s.y[i]*val[k], size+math.Abs(s.y[i]*val[k])
	}
	if math.Abs(slope) <= cancelled*size {
		slope = 0
	}
	return slope, size
}

// vertex returns the bound that the slope favours, or else the one nearer to zero. A free variable is zero.
func (s *search) vertex(j int, slope float64) float64 {
	if x := favoured(s.Problem, j, slope); slope != 0 && !math.IsInf(x, 0) {
		return x
	}
	switch lower, upper := s.Problem.Bounds(j); {
	case math.Abs(upper) < math.Abs(lower):
		return upper
	case math.IsInf(lower, 0):
		return 0
	default:
		return lower
	}
}

// mostViolated brings x up to date, and returns the row to take in next, or none.
func (s *search) mostViolated() int {
	for _, v := range s.variables {
		if v.number != none && v.value != s.x[v.number] {
			rows, val := s.transposed.M.Row(v.number)
			for k, i := range rows {
				s.values[i] += s.y[i] * val[k] * (v.value - s.x[v.number])
			}
			s.x[v.number], s.budget = v.value, s.budget-int64(len(rows))
		}
	}
	worst, least := none, 0.0
	for i, value := range s.values {
		if value < least && !s.taken[i] {
			worst, least = i, value
		}
	}
	s.budget -= int64(len(s.values) + len(s.variables))
	return worst
}

// take adds a row, with its slack in the basis.
func (s *search) take(i int) {
	// Each cost is raised by this share of its column, so that few ratios tie and the steps do not cycle.
	const perturbation = 1e-7
	place := len(s.rows)
	last := make([]float64, place+1)
	last[place] = -1
	col, val := s.Problem.Linear().M.Row(i)
	for k, j := range col {
		v := s.known[j]
		if v == nil {
			slope, size := s.slope(j)
			v = &variable{number: j, value: s.x[j], size: size, place: none}
			if v.lower, v.upper = s.Problem.Bounds(j); v.value == v.lower || v.value == v.upper {
				v.cost = math.Abs(slope) + perturbation*size
			}
			s.known[j], s.variables = v, append(s.variables, v)
		}
		v.column = append(v.column, entry{place, s.y[i] * val[k]})
		if v.place != none {
			s.addTo(last[:place], s.y[i]*val[k], s.inverse[v.place])
		}
	}
	for k := range s.inverse {
		s.inverse[k] = append(s.inverse[k], 0)
	}
	slack := &variable{number: none, upper: math.Inf(1), value: s.values[i], size: 1, column: []entry{{place, -1}}, place: place}
	s.rows, s.taken[i], s.inverse = append(s.rows, i), true, append(s.inverse, last)
	s.variables, s.basis = append(s.variables, slack), append(s.basis, slack)
	s.budget -= int64(place + 10*len(col))
}

// addTo adds a multiple of one row of the inverse to another. What cancels becomes zero, since it would be a row of the proof.
func (s *search) addTo(dst []float64, factor float64, src []float64) {
	for k, v := range src {
		if v == 0 {
			continue
		}
		if dst[k] += factor * v; math.Abs(dst[k]) <= cancelled*math.Abs(factor*v) {
			dst[k] = 0
		}
	}
	s.budget -= int64(len(src))
}

// mostInfeasible returns the basic variable that is furthest beyond a bound, with that bound, or nil.
func (s *search) mostInfeasible() (leaving *variable, bound float64) {
	most := 0.0
	for _, v := range s.basis {
		if v.lower <= v.value && v.value <= v.upper {
			continue
		}
		nearest := min(max(v.value, v.lower), v.upper)
		if beyond := math.Abs(v.value - nearest); beyond > cancelled*math.Abs(nearest) && beyond*v.size > most {
			leaving, bound, most = v, nearest, beyond*v.size
		}
	}
	s.budget -= int64(len(s.basis))
	return leaving, bound
}

// exchange takes leaving to its bound and out of the basis, or reports that no variable can help with that.
// The cheapest variables cross to their other bounds for as long as that is not enough, which saves their pivots.
func (s *search) exchange(leaving *variable, bound float64) bool {
	s.price(leaving.place, math.Copysign(1, leaving.value-bound))
	for _, v := range s.candidates {
		end := v.upper
		if v.alpha < 0 {
			end = v.lower
		}
		if step := math.Abs(leaving.value-bound) / v.alpha; math.Abs(step) <= (1+cancelled)*math.Abs(end-v.value) {
			s.pivot(v, leaving, step)
			leaving.value = bound
			return true
		}
		s.move(v, end-v.value)
		v.value = end
	}
	return false
}

// price finds a row of the tableau, times sign, and lists the variables that can move along it, cheapest first.
func (s *search) price(place int, sign float64) {
	row := s.inverse[place]
	s.tableau, s.candidates = s.tableau[:0], s.candidates[:0]
	for _, v := range s.variables {
		if v.place != none {
			continue
		}
		s.budget -= int64(1 + len(v.column))
		if v.alpha = sign * v.times(row); v.alpha != 0 {
			s.tableau = append(s.tableau, v)
		}
		if v.helps() {
			s.candidates = append(s.candidates, v)
		}
	}
	slices.SortStableFunc(s.candidates, func(v, w *variable) int {
		return cmp.Or(cmp.Compare(v.ratio(), w.ratio()), cmp.Compare(math.Abs(w.alpha)/w.size, math.Abs(v.alpha)/v.size))
	})
}

// times returns the product of a row of the inverse with the variable's column.
func (v *variable) times(row []float64) (sum float64) {
	terms := 0.0
	for _, e := range v.column {
		sum, terms = sum+row[e.row]*e.value, terms+math.Abs(row[e.row]*e.value)
	}
	if math.Abs(sum) <= cancelled*terms {
		return 0
	}
	return sum
}

func (v *variable) helps() bool {
	return v.alpha > 0 && v.value < v.upper || v.alpha < 0 && v.value > v.lower
}

func (v *variable) ratio() float64 { return v.cost / math.Abs(v.alpha) }

// move makes the basic variables follow a change in v.
func (s *search) move(v *variable, step float64) {
	for k, basic := range s.basis {
		basic.value -= step * v.times(s.inverse[k])
	}
	s.budget -= int64(len(s.basis) * len(v.column))
}

// pivot moves entering by a step, and gives it the place of leaving.
func (s *search) pivot(entering, leaving *variable, step float64) {
	s.move(entering, step)
	entering.value += step
	ratio := entering.ratio()
	for _, v := range s.tableau {
		if v.helps() {
			v.cost = max(0, v.cost-ratio*math.Abs(v.alpha))
		} else {
			v.cost += ratio * math.Abs(v.alpha)
		}
	}
	place := leaving.place
	row := s.inverse[place]
	vec.Scale(row, 1/entering.times(row), row)
	for k, other := range s.inverse {
		if factor := entering.times(other); k != place && factor != 0 {
			s.addTo(other, -factor, row)
		}
	}
	s.budget -= int64(len(s.basis) * len(entering.column))
	s.basis[place], entering.place, leaving.place, leaving.cost = entering, place, none, ratio
}
