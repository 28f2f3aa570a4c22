package jacobian

import (
	"context"
	"math"
	"slices"

	"github.com/sparsencp/ncp/internal/vec"
)

// isSmall reports whether v is so small that the usual step, made for a size of 1, loses over two digits of its slope.
func isSmall(v float64) bool { return v != 0 && math.Abs(v) < 1e-2 }

// smallSteps is the workspace of followSmall.
type smallSteps struct {
	cols []int
	// For each row: the rounding error of its value, and a slope that waits to be confirmed, or zero.
	noise, candidate []float64
}

// followSmall corrects the columns of small variables. No one step serves such a column: log(x) needs
// one far shorter than x, which 1 + x rounds away. So each entry keeps its slope over the long step,
// unless two steps of the variable's own size agree on another. Rounding errors would not agree.
func (d *Differences) followSmall(ctx context.Context, fx []float64) error {
	// The ratio of the two steps is far from any simple fraction, so that rounding errors do not give equal slopes.
	const first = 0x1p-24
	const second = first / (math.Phi * math.Phi)
	// Their slopes agree if they differ by less than this share of the correction.
	const agreement = 1e-2
	s, x := &d.small, d.probe.x
	if !slices.ContainsFunc(x, isSmall) {
		return nil
	}
	d.measureNoise(fx)
	for _, group := range d.groups {
		s.cols = slices.DeleteFunc(append(s.cols[:0], group...), func(j int) bool { return !isSmall(x[j]) })
		if len(s.cols) == 0 {
			continue
		}
		disputed := false
		err := d.slopes(ctx, s.cols, func(j int) float64 { return first * math.Abs(x[j]) }, fx, func(i, j, entry int, slope float64) {
			s.candidate[i] = 0
			if slope != 0 && math.Abs((slope-d.val[entry])*d.probe.step[j]) > s.noise[i] {
				s.candidate[i], disputed = slope, true
			}
		})
		if err == nil && disputed {
			err = d.slopes(ctx, s.cols, func(j int) float64 { return second * math.Abs(x[j]) }, fx, func(i, _, entry int, slope float64) {
				if c := s.candidate[i]; c != 0 && math.Abs(slope-c) < agreement*math.Abs(c-d.val[entry]) {
					d.val[entry] = c
				}
			})
		}
		if err != nil && ctx.Err() != nil { // Any other failure leaves the slopes in hand.
			return err
		}
	}
	return nil
}

// measureNoise estimates the rounding error of each row from the terms that its slopes show.
func (d *Differences) measureNoise(fx []float64) {
	const roundings = 16 * 0x1p-52
	s := &d.small
	s.noise, s.candidate = vec.Resize(s.noise, len(fx)), vec.Resize(s.candidate, len(fx))
	for i, f := range fx {
		s.noise[i] = roundings * math.Abs(f)
	}
	for j, v := range d.probe.x {
		for k := d.byColumn.Start[j]; k < d.byColumn.Start[j+1]; k++ {
			s.noise[d.byColumn.Col[k]] += roundings * math.Abs(d.val[d.place[k]]*v)
		}
	}
}
