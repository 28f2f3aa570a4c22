package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/sparsencp"
)

// A monotoneDraft is a monotone problem that is being built around a point that solves it. Its numbers are
// short binary fractions, so that no rounding decides whether it is monotone or feasible.
type monotoneDraft struct {
	*rand.Rand
	entries            *csr.Builder
	x, f, lower, upper []float64
}

func (d *monotoneDraft) fraction() float64 { return float64(1+d.IntN(32)) / 16 }

func (d *monotoneDraft) signed() float64 { return float64(2*d.IntN(2)-1) * d.fraction() }

// near returns one of the first n variables, mostly near i, so that the factors stay sparse.
func (d *monotoneDraft) near(i, n int) int { return (i + d.IntN(25)) % n }

func (d *monotoneDraft) couple(i, j int, v float64) {
	d.entries.Add(i, j, v)
	d.entries.Add(j, i, -v)
}

// add appends a variable with its value and that of its row.
func (d *monotoneDraft) add(x, f, lower, upper float64) int {
	d.x, d.f, d.lower, d.upper = append(d.x, x), append(d.f, f), append(d.lower, lower), append(d.upper, upper)
	return len(d.x) - 1
}

// addAny appends a variable of any kind. A fifth of those on a bound are degenerate.
func (d *monotoneDraft) addAny(spread int) int {
	x, f := math.Ldexp(d.fraction(), d.IntN(spread)), math.Ldexp(d.fraction(), d.IntN(spread))*float64(min(1, d.IntN(5)))
	switch d.IntN(10) {
	case 0:
		return d.add(-x, 0, -inf, inf)
	case 1:
		return d.add(x, -f, 0, x)
	case 2:
		return d.add(x, 0, 0, 1e8)
	case 3, 4, 5:
		return d.add(x, 0, 0, inf)
	}
	return d.add(0, f, 0, inf)
}

// addCore appends n variables. They are those of a program with its multipliers, or are coupled at random, and may have curvature.
func (d *monotoneDraft) addCore(n int) {
	spread, primal, isProgram := 1+d.IntN(10), n, d.IntN(2) == 0
	if isProgram {
		primal = 1 + n*2/3
	}
	for i := range n {
		d.addAny(spread)
		for k := 0; k < 2 && !isProgram; k++ {
			d.couple(i, d.near(i, n), d.signed())
		}
		for k := 0; k < 4 && i >= primal; k++ {
			d.couple(i, d.near(2*(i-primal), primal), d.signed())
		}
	}
	for range d.IntN(3) * primal / 3 {
		i := d.IntN(primal)
		support, row := [...]int{i, d.near(i, primal), d.near(i, primal)}, [...]float64{d.signed(), d.signed(), d.signed()}
		for a := range 9 {
			d.entries.Add(support[a/3], support[a%3], row[a/3]*row[a%3])
		}
	}
	// A loose row has a huge constant, written for "no limit".
	for range d.IntN(3) {
		loose := d.add(0, 1e8, 0, inf)
		for range 3 {
			d.couple(loose, d.IntN(primal), d.signed())
		}
	}
	// These constraints bind, and the last is minus a positive combination of the others. It leaves the gap between them.
	rows := 1 + d.IntN(min(n, 20))
	last := len(d.x) + rows
	for range rows {
		i, weight := d.add(d.fraction(), 0, 0, inf), d.fraction()
		for range 3 {
			j, v := d.IntN(primal), d.signed()
			d.couple(i, j, v)
			d.couple(last, j, -weight*v)
		}
	}
	d.add(0, 0, 0, inf)
}

// monotoneProblem returns one of order about n, and whether it is feasible. Its gap is wide, narrow or nothing.
func monotoneProblem(seed uint64, n int) (p sparsencp.Problem, feasible bool) {
	const mostAdded = 24
	d := &monotoneDraft{Rand: rand.New(rand.NewPCG(27, seed)), entries: csr.NewBuilder(n+mostAdded, n+mostAdded)}
	d.addCore(n)
	gap := [...]float64{1, 0x1p-13, 0, -0x1p-13, -1, -0x1p-20}[d.IntN(6)]
	d.f[len(d.f)-1] = gap
	m := d.entries.Matrix()
	n = len(d.x)
	m.Rows, m.Cols, m.Start = n, n, m.Start[:n+1]
	q, units, octaves := make([]float64, n), make([]float64, n), 1+d.IntN(2)*d.IntN(8)
	m.MulVec(q, d.x)
	for i := range units {
		units[i] = math.Ldexp(1, -d.IntN(octaves))
	}
	for i, unit := range units {
		q[i], d.lower[i], d.upper[i] = unit*(d.f[i]-q[i]), d.lower[i]/unit, d.upper[i]/unit
		col, val := m.Row(i)
		for k, j := range col {
			val[k] *= unit * units[j]
		}
	}
	p = sparsencp.LCP(m.CSR(), q)
	p.Lower, p.Upper = d.lower, d.upper
	return p, gap >= 0
}

func TestAMonotoneProblemEndsInASolutionOrAProof(t *testing.T) {
	for seed := range uint64(300) {
		n := [...]int{3, 10, 30, 100, 300, 976}[seed%6]
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			if p, feasible := monotoneProblem(seed, n); feasible {
				mustSolve(t, p, nil)
			} else {
				res, _ := mustEnd(t, p, nil, sparsencp.Infeasible)
				wantFarkas(t, p, res.Farkas)
			}
		})
	}
}
