package jacobian

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/csr"
	"gonum.org/v1/gonum/mat"
)

// A Mismatch is an entry of a Jacobian that finite differences contradict.
type Mismatch struct {
	Row, Col  int     // counted from 0
	Given     float64 // zero if the entry is not stored
	Estimated float64 // by finite differences
}

// String describes the mismatch in one line.
func (m Mismatch) String() string {
	return fmt.Sprintf("entry (%d, %d) is %.6g, but differences give %.6g", m.Row, m.Col, m.Given, m.Estimated)
}

const (
	maxMismatches   = 10
	verifyStep      = 1e-5
	verifyTolerance = 1e-5
)

// Verify compares j with finite differences of f at x. It returns up to ten
// entries that disagree by more than one part in 1e5 and by more than the error
// of the differences, the largest disagreement first. Entries missing from j's
// pattern are found too.
//
// Columns that share no row are tested together and a failure is traced to its
// column by bisection, so a sparse Jacobian takes few evaluations at any order.
// Of the wrong entries in one row of one such group, only one is named.
func Verify(ctx context.Context, f Func, j mat.Matrix, x, lower, upper []float64) ([]Mismatch, error) {
	v, err := newVerifier(f, j, x, lower, upper)
	if err != nil {
		return nil, err
	}
	suspects, err := v.screen(ctx, groupColumns(v.byRow, v.byColumn))
	if err != nil {
		return nil, err
	}
	return v.trace(ctx, suspects)
}

// SpotCheck is [Verify] for at most one entry, and with all the columns moved at once. So it takes three to five evaluations if it
// finds nothing, and otherwise about 4·log₂ n more, whatever the pattern. It can miss an error that is small beside the rest of its row.
func SpotCheck(ctx context.Context, f Func, j mat.Matrix, x, lower, upper []float64) ([]Mismatch, error) {
	v, err := newVerifier(f, j, x, lower, upper)
	if err != nil || len(x) == 0 {
		return nil, err
	}
	all := make([]int, len(x))
	for k := range all {
		all[k] = k
	}
	suspects, err := v.screen(ctx, [][]int{all})
	if err != nil {
		return nil, err
	}
	return v.trace(ctx, suspects[:min(len(suspects), 1)])
}

// trace returns the entries that the suspects lead to, the largest disagreement first.
func (v *verifier) trace(ctx context.Context, suspects []suspect) (found []Mismatch, err error) {
	for _, s := range suspects {
		if s, err = v.bisect(ctx, s); err != nil {
			return nil, err
		}
		if s.excess > 0 {
			given := v.byRow.At(s.row, s.cols[0])
			found = append(found, Mismatch{s.row, s.cols[0], given, given + s.slopeError})
		}
	}
	slices.SortStableFunc(found, func(a, b Mismatch) int {
		return cmp.Compare(math.Abs(b.Given-b.Estimated), math.Abs(a.Given-a.Estimated))
	})
	return found, nil
}

type verifier struct {
	*probe
	byRow, byColumn *csr.Matrix
	fx              []float64
	noise           []float64 // the rounding error to expect in each component of f
	halfway         []float64 // f at half the step
	predicted       []float64 // J·step
}

// A suspect is a row whose change the Jacobian mispredicts when cols move.
type suspect struct {
	row        int
	cols       []int
	excess     float64 // the misprediction beyond what is allowed
	slopeError float64 // the misprediction over the step of cols[0]
}

func newVerifier(f Func, j mat.Matrix, x, lower, upper []float64) (*verifier, error) {
	a, err := csr.From(j)
	if err != nil {
		return nil, fmt.Errorf("jacobian: %w", err)
	}
	p, err := newProbe(a.Rows, a.Cols, lower, upper)
	if err != nil {
		return nil, err
	}
	if err := p.center(f, x); err != nil {
		return nil, err
	}
	fx, err := p.valueAtCenter()
	if err != nil {
		return nil, err
	}
	v := &verifier{p, a, a.Transpose(), fx, make([]float64, a.Rows), make([]float64, a.Rows), make([]float64, a.Rows)}
	for i := range a.Rows {
		size := math.Abs(fx[i])
		col, val := a.Row(i)
		for k, j := range col {
			size += math.Abs(val[k]) * max(math.Abs(x[j]), 1)
		}
		v.noise[i] = 1e-13 * size
	}
	return v, nil
}

// screen returns the worst suspects of all groups.
func (v *verifier) screen(ctx context.Context, groups [][]int) (worst []suspect, err error) {
	keep := func(s suspect) {
		k := len(worst)
		for k > 0 && worst[k-1].excess < s.excess {
			k--
		}
		if k < maxMismatches {
			worst = slices.Insert(worst[:min(len(worst), maxMismatches-1)], k, s)
		}
	}
	for _, group := range groups {
		if err := v.compare(ctx, group, keep); err != nil {
			return nil, err
		}
	}
	return worst, nil
}

// bisect narrows s to one column, or to no excess if no column alone is at fault.
func (v *verifier) bisect(ctx context.Context, s suspect) (suspect, error) {
	for len(s.cols) > 1 {
		cols := s.cols
		s = suspect{row: s.row}
		keep := func(t suspect) {
			if t.row == s.row && t.excess > s.excess {
				s = t
			}
		}
		for _, half := range [][]int{cols[:len(cols)/2], cols[len(cols)/2:]} {
			if err := v.compare(ctx, half, keep); err != nil {
				return s, err
			}
		}
	}
	return s, nil
}

// compare moves cols and reports each row that does not change as predicted. A row that bends
// within the step, as log(x) does for a small x, is judged by steps of the variables' own sizes.
func (v *verifier) compare(ctx context.Context, cols []int, report func(suspect)) error {
	hasSmall, bent := slices.ContainsFunc(cols, func(j int) bool { return isSmall(v.x[j]) }), map[int]bool{}
	long := func(j int) float64 { return verifyStep * jitter(j) }
	err := v.predict(ctx, cols, long, func(s suspect, bends bool) {
		s.excess -= v.noise[s.row]
		if s.excess > 0 && bends && hasSmall {
			bent[s.row] = true
		} else if s.excess > 0 {
			report(s)
		}
	})
	if err != nil || len(bent) == 0 {
		return err
	}
	own := func(j int) float64 {
		if isSmall(v.x[j]) {
			return long(j) * math.Abs(v.x[j])
		}
		return long(j)
	}
	return v.predict(ctx, cols, own, func(s suspect, _ bool) {
		if bent[s.row] {
			report(s)
		}
	})
}

// predict moves cols, and visits each row that is mispredicted, with no allowance for rounding. A
// whole and a half step to one side give a second-order estimate even at a
// bound, and their disagreement bounds its error.
func (v *verifier) predict(ctx context.Context, cols []int, size func(j int) float64, visit func(s suspect, bends bool)) error {
	// A row bends if the two steps disagree by more than this share of its change.
	const bend = 1e-3
	return v.move(ctx, cols, size, func(cols []int) error {
		clear(v.predicted)
		for _, j := range cols {
			v.trial[j] += v.step[j] / 2
			rows, val := v.byColumn.Row(j)
			for k, i := range rows {
				v.predicted[i] += val[k] * v.step[j]
			}
		}
		if err := v.evaluate(v.halfway, cols); err != nil {
			return fmt.Errorf("jacobian: evaluating next to x: %w", err)
		}
		for i, predicted := range v.predicted {
			whole, half := v.value[i]-v.fx[i], v.halfway[i]-v.fx[i]
			miss, disagreement := 4*half-whole-predicted, math.Abs(whole-2*half)
			if excess := math.Abs(miss) - verifyTolerance*math.Abs(predicted) - disagreement; excess > 0 {
				visit(suspect{i, cols, excess, miss / v.step[cols[0]]}, disagreement > bend*math.Abs(whole))
			}
		}
		return nil
	})
}
