package jacobian

import (
	"context"
	"errors"
	"fmt"

	"github.com/james-bowman/sparse"
	"github.com/sparsencp/ncp/internal/csr"
	"gonum.org/v1/gonum/mat"
)

// Differences approximates Jacobians of one pattern by one-sided differences,
// accurate to about eight digits. Columns that share no row are differenced
// together, so a band of width w takes w evaluations at any order. Variables below
// 0.01 are also stepped by their own size, which takes up to 2w more. A Differences
// is not safe for concurrent use.
type Differences struct {
	probe  *probe
	groups [][]int
	// byColumn is the transposed pattern; place maps its entries to those of val.
	byColumn *csr.Matrix
	place    []int
	val      []float64
	result   *sparse.CSR
	small    smallSteps
}

// NewDifferences prepares for a function whose Jacobian is zero outside pattern,
// which may be rectangular.
func NewDifferences(pattern mat.Matrix, lower, upper []float64) (*Differences, error) {
	a, err := csr.From(pattern)
	if err != nil {
		return nil, fmt.Errorf("jacobian: pattern: %w", err)
	}
	p, err := newProbe(a.Rows, a.Cols, lower, upper)
	if err != nil {
		return nil, err
	}
	a = a.Clone()
	d := &Differences{probe: p, byColumn: a.Transpose(), place: make([]int, len(a.Col)), val: a.Val, result: a.CSR()}
	d.groups = groupColumns(a, d.byColumn)
	d.byColumn.Val = nil
	next := append([]int(nil), a.Start...)
	for k, i := range d.byColumn.Col {
		d.place[k] = next[i]
		next[i]++
	}
	return d, nil
}

// Jacobian approximates the Jacobian of f at x, given fx = f(x). Every call
// returns the same matrix with new values. Where f fails or is not finite, the
// step is taken the other way. The column of a variable that its bounds fix is zero.
func (d *Differences) Jacobian(ctx context.Context, f Func, x, fx []float64) (*sparse.CSR, error) {
	p := d.probe
	if p == nil {
		return nil, errors.New("jacobian: the Differences was not made by NewDifferences")
	}
	if err := p.center(f, x); err != nil {
		return nil, err
	}
	if err := checkVector("fx", fx, len(p.value)); err != nil {
		return nil, err
	}
	// The root of the rounding unit balances truncation against rounding.
	size := func(int) float64 { return 0x1p-26 }
	for _, group := range d.groups {
		if err := d.slopes(ctx, group, size, fx, func(_, _, entry int, slope float64) { d.val[entry] = slope }); err != nil {
			return nil, err
		}
	}
	if err := d.followSmall(ctx, fx); err != nil {
		return nil, err
	}
	return d.result, nil
}

// slopes steps in cols, and calls visit with the row, the column, the place in val and the slope of each of their entries.
func (d *Differences) slopes(ctx context.Context, cols []int, size func(j int) float64, fx []float64, visit func(i, j, entry int, slope float64)) error {
	p := d.probe
	return p.move(ctx, cols, size, func(cols []int) error {
		for _, j := range cols {
			for k := d.byColumn.Start[j]; k < d.byColumn.Start[j+1]; k++ {
				i, slope := d.byColumn.Col[k], 0.0
				if p.step[j] != 0 {
					slope = (p.value[i] - fx[i]) / p.step[j]
				}
				visit(i, j, d.place[k], slope)
			}
		}
		return nil
	})
}
