package nl

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/sparsencp/ncp/sparsencp"
)

// plantedModel returns a small sparse linear model that x solves, with every
// kind of bound, flag and row, and a check of a point against it.
func plantedModel(rng *rand.Rand) (file string, holds func(x []float64) bool) {
	n := 2 + rng.IntN(4)
	small := func() float64 { return float64(rng.IntN(5) - 2) }
	var bounds, rows, segments strings.Builder
	var conditions []func(x []float64) bool
	const slack = 2e-8
	x, lower, upper := make([]float64, n), make([]float64, n), make([]float64, n)
	for j := range x {
		x[j] = small()
		lower[j] = x[j] - []float64{0, 0, 1, math.Inf(1), math.Inf(1)}[rng.IntN(5)]
		upper[j] = x[j] + []float64{0, 2, math.Inf(1), math.Inf(1), math.Inf(1)}[rng.IntN(5)]
		fmt.Fprintf(&bounds, "0 %v %v|", lower[j], upper[j])
		conditions = append(conditions, func(x []float64) bool { return lower[j]-slack <= x[j] && x[j] <= upper[j]+slack })
	}
	m := n + rng.IntN(2)
	for i := range m {
		cols, vals := rng.Perm(n)[:1+rng.IntN(2)], []float64{1, -1, 2}
		rng.Shuffle(3, func(a, b int) { vals[a], vals[b] = vals[b], vals[a] })
		fmt.Fprintf(&segments, "J%d %d|", i, len(cols))
		for k, j := range cols {
			fmt.Fprintf(&segments, "%d %v|", j, vals[k])
		}
		body := func(x []float64) (sum float64) {
			for k, j := range cols {
				sum += vals[k] * x[j]
			}
			return sum
		}
		target := body(x)
		switch flags := rng.IntN(4); {
		case i == n:
			fmt.Fprintf(&rows, "0 %v %v|", target-1, target+1)
			conditions = append(conditions, func(x []float64) bool { return math.Abs(body(x)-target) <= 1+slack })
		case rng.IntN(2) == 0:
			fmt.Fprintf(&rows, "4 %v|", target)
			conditions = append(conditions, func(x []float64) bool { return math.Abs(body(x)-target) <= slack })
		default:
			mayRise := func(x []float64) bool { return flags&1 != 0 && x[i] <= lower[i]+slack }
			mayFall := func(x []float64) bool { return flags&2 != 0 && x[i] >= upper[i]-slack }
			if mayRise(x) {
				target--
			} else if mayFall(x) {
				target++
			}
			fmt.Fprintf(&rows, "5 %d %d|", flags, i+1)
			fmt.Fprintf(&segments, "C%d|n%v|", i, -target)
			conditions = append(conditions, func(x []float64) bool {
				f := body(x) - target
				return (f <= slack || mayRise(x)) && (f >= -slack || mayFall(x))
			})
		}
	}
	return text(n, m, "r|"+rows.String()+"b|"+bounds.String()+segments.String()), func(x []float64) bool {
		return !slices.ContainsFunc(conditions, func(holds func([]float64) bool) bool { return !holds(x) })
	}
}

func TestStatusIsTrueOfPlantedModels(t *testing.T) {
	const trials = 1000
	rng, solved := rand.New(rand.NewPCG(6, 1)), 0
	for range trials {
		file, holds := plantedModel(rng)
		res, err := mustRead(t, file).Solve(t.Context(), nil)
		if res == nil || res.Status == sparsencp.Infeasible || err == nil && !holds(res.X) {
			t.Fatalf("got %+v, %v for\n%s", res, err, file)
		}
		if err == nil {
			solved++
		}
	}
	t.Logf("solved %d of %d", solved, trials)
	if solved < trials*95/100 {
		t.Errorf("solved only %d of %d", solved, trials)
	}
}
