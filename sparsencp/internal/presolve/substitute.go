package presolve

import (
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/sparsencp/internal/mcp"
)

// A pivot removes a variable, whose value an equation then gives. There are three kinds:
//   - A constant, such as a fixed variable, needs no equation.
//   - A free variable, such as a slack, is given by its own.
//   - The multiplier of a constraint is given by the equation of a free variable in that constraint. The constraint becomes
//     the new value of that variable, with a bound, and the equation becomes the reaction there.
type pivot struct{ variable, equation int }

const noEquation = -1

func (p pivot) isMultiplier() bool { return p.equation != noEquation && p.equation != p.variable }

// A substitution is the step that carries out pivots. No pivot's equation or constraint may have the variable of another,
// nor a constraint the variable that another constraint replaces. With x = offset + T·y, the new F is S·F(x).
type substitution struct {
	source  *mcp.Problem
	problem mcp.Problem
	pivots  []pivot
	// kept lists the variables that stay, and place has the number of each in y, or -1.
	kept, place  []int
	s, t         csr.Matrix
	offset, work []float64
	// leads holds the entry of each pivot.
	leads []float64
	lone  []loneSlack
}

// A loneSlack is the one variable of a row, and is in no other but its own equation. stiffness is the size of the row that takes their place.
type loneSlack struct {
	row, variable    int
	entry, stiffness float64
}

func newSubstitution(source *mcp.Problem, pivots []pivot) *substitution {
	n, m := source.N, source.Linear().M
	s := &substitution{source: source, pivots: pivots, place: make([]int, n), offset: make([]float64, n), work: make([]float64, n)}
	// pivotOf leads from a pivot's variable, and from one that a constraint replaces, to that pivot.
	pivotOf := make([]*pivot, n)
	s.leads = make([]float64, len(pivots))
	for k, p := range pivots {
		pivotOf[p.variable], s.place[p.variable] = &pivots[k], -1
		if p.equation != noEquation {
			s.leads[k] = m.At(p.equation, p.variable)
		}
		if p.isMultiplier() {
			pivotOf[p.equation] = &pivots[k]
		}
	}
	s.kept = make([]int, 0, n-len(pivots))
	for i := range n {
		if s.place[i] == 0 {
			s.place[i], s.kept = len(s.kept), append(s.kept, i)
		}
	}
	s.combineColumns(m, pivotOf)
	s.problem = restated(source, &mcp.Affine{M: s.combineRows(m, pivotOf)})
	return s
}

// markLone takes the rows that are a lone slack.
func (s *substitution) markLone(rows []int) {
	s.lone = make([]loneSlack, len(rows))
	for k, i := range rows {
		w, entry := firstEntry(s.source.Linear().M, i)
		_, val := s.problem.Linear().M.Row(s.place[i])
		s.lone[k] = loneSlack{i, w, entry, vec.MaxAbs(val)}
	}
}

// combineColumns builds T.
func (s *substitution) combineColumns(m *csr.Matrix, pivotOf []*pivot) {
	t := &s.t
	t.Reset(m.Rows, len(s.kept), len(s.kept))
	for i, k := range s.place {
		switch p := pivotOf[i]; {
		case p == nil:
			t.Col, t.Val = append(t.Col, k), append(t.Val, 1)
		case k >= 0: // The constraint, solved for x_i.
			col, val := m.Row(p.variable)
			lead := m.At(p.variable, i)
			for e, j := range col {
				if j == i {
					t.Col, t.Val = append(t.Col, k), append(t.Val, 1)
				} else if s.place[j] >= 0 && val[e] != 0 {
					t.Col, t.Val = append(t.Col, s.place[j]), append(t.Val, -val[e]/lead)
				}
			}
		}
		t.Start = append(t.Start, len(t.Col))
	}
}

// combineRows builds S, and returns S·M·T. Most rows meet no pivot or are a slack alone, and are only copied.
func (s *substitution) combineRows(m *csr.Matrix, pivotOf []*pivot) *csr.Matrix {
	out := new(csr.Matrix)
	out.Reset(len(s.kept), len(s.kept), len(m.Col)+s.fill(m))
	s.s.Reset(len(s.kept), m.Rows, len(s.kept)+len(s.pivots))
	var wide, narrow csr.Accumulator
	wide.Reset(m.Cols)
	narrow.Reset(len(s.kept))
	for k, i := range s.kept {
		s.appendWeights(m, i, pivotOf)
		rows, weights := s.s.Row(k)
		if col, _ := m.Row(i); len(rows) == 1 && s.appendCopy(out, i, weights[0], -1, pivotOf) ||
			len(rows) == 2 && len(col) == 1 && s.appendCopy(out, rows[1], weights[1], col[0], pivotOf) {
			continue
		}
		wide.AddRows(m, rows, weights)
		rows, weights = wide.Take()
		narrow.AddRows(&s.t, rows, weights)
		narrow.AppendTo(out)
		s.clearCanceled(out, k, m)
	}
	return out
}

// clearCanceled makes zeros of the entries in row k that are only the rounding error of the source's. Equilibration would blow them up.
func (s *substitution) clearCanceled(out *csr.Matrix, k int, m *csr.Matrix) {
	col, val := out.Row(k)
	from, entries := m.Row(s.kept[k])
	e := 0
	for at, j := range col {
		for e < len(from) && from[e] < s.kept[j] {
			e++
		}
		if e < len(from) && from[e] == s.kept[j] && math.Abs(val[at]) < noise*math.Abs(entries[e]) {
			val[at] = 0
		}
	}
}

// appendWeights adds the row of S for row i of m: that row, and the equations that clear the pivots' variables from it.
func (s *substitution) appendWeights(m *csr.Matrix, i int, pivotOf []*pivot) {
	first := len(s.s.Col)
	s.s.Col, s.s.Val = append(s.s.Col, i), append(s.s.Val, 1)
	col, val := m.Row(i)
	for e, j := range col {
		switch p := pivotOf[j]; {
		case s.place[j] >= 0:
		case i == p.equation:
			s.s.Val[first] = s.reactionSign(*p)
		case p.equation != noEquation && val[e] != 0:
			s.s.Col, s.s.Val = append(s.s.Col, p.equation), append(s.s.Val, -val[e]/m.At(p.equation, j))
		}
	}
	s.s.Start = append(s.s.Start, len(s.s.Col))
}

// appendCopy adds a multiple of the source's row i to out, without one variable. It declines if the row has that of any other pivot.
func (s *substitution) appendCopy(out *csr.Matrix, i int, weight float64, without int, pivotOf []*pivot) bool {
	col, val := s.source.Linear().M.Row(i)
	toCol, toVal := out.Col, out.Val
	for e, j := range col {
		if pivotOf[j] == nil {
			toCol, toVal = append(toCol, s.place[j]), append(toVal, weight*val[e])
		} else if j != without {
			return false
		}
	}
	out.Col, out.Val, out.Start = toCol, toVal, append(out.Start, len(toCol))
	return true
}

// fill predicts the entries that the multipliers add.
func (s *substitution) fill(m *csr.Matrix) (entries int) {
	for _, p := range s.pivots {
		entries += p.fill(m)
	}
	return entries
}

// fill is what the pivot may add to m: each other variable of a constraint gets the row and the column of the one that is replaced.
func (p pivot) fill(m *csr.Matrix) int {
	if !p.isMultiplier() {
		return 0
	}
	constraint, _ := m.Row(p.variable)
	equation, _ := m.Row(p.equation)
	return (len(constraint) - 1) * (len(equation) + len(constraint))
}

// reactionSign is that which makes a multiplier's equation push away from the new bound.
func (s *substitution) reactionSign(p pivot) float64 {
	m := s.source.Linear().M
	if classOf(s.source, p.variable) == free { // The new variable is fixed, and any sign will do.
		return math.Copysign(1, m.At(p.equation, p.equation))
	}
	return -math.Copysign(1, m.At(p.variable, p.equation)*m.At(p.equation, p.variable))
}

func (s *substitution) result() *mcp.Problem { return &s.problem }

// constrained lists the variables that a series of substitutions has combined, as the last one numbers them.
func constrained(steps []step) (variables []int) {
	for _, step := range steps {
		s := step.(*substitution)
		for k, i := range variables {
			variables[k] = s.place[i]
		}
		for _, p := range s.pivots {
			if p.isMultiplier() {
				col, _ := s.t.Row(p.equation)
				variables = append(variables, col...)
			}
		}
	}
	slices.Sort(variables)
	return slices.Compact(variables)
}
