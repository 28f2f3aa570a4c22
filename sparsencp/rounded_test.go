package sparsencp_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsencp/ncp/sparsencp"
)

var roundings = map[string]func(float64) float64{
	"single precision": func(v float64) float64 { return float64(float32(v)) },
	"six digits": func(v float64) float64 {
		v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'g', 6, 64), 64)
		return v
	},
}

// redundantContacts returns a chain of bodies with twice as many contact forces as degrees of freedom, and with its data rounded.
// One force in three is normal, and the others are limited by friction.
func redundantContacts(bodies int, seed uint64, round func(float64) float64) sparsencp.Problem {
	const freedoms, forces = 3, 6
	r, n := rand.New(rand.NewPCG(27, seed)), forces*bodies
	jacobian, balanced := mat.NewDense(n, freedoms*(bodies+1), nil), mat.NewVecDense(n, nil)
	lower, upper := filled(n, -1), filled(n, 1)
	for i := range n {
		for j := range 2 * freedoms {
			jacobian.Set(i, i/forces*freedoms+j, r.NormFloat64())
		}
		balanced.SetVec(i, r.Float64())
		if i%3 == 0 {
			lower[i], upper[i] = 0, math.Inf(1)
		}
	}
	m, q := mat.NewDense(n, n, nil), mat.NewVecDense(n, nil)
	m.Mul(jacobian, jacobian.T())
	q.MulVec(m, balanced)
	m.Apply(func(_, _ int, v float64) float64 { return round(v) }, m)
	values := q.RawVector().Data
	for i, v := range values {
		values[i] = round(-v)
	}
	p := denseLCP(values, m.RawMatrix().Data...)
	p.Lower, p.Upper = lower, upper
	return p
}

func TestARoundedSymmetricMatrixTakesFewIterations(t *testing.T) {
	const seeds, mostEach = 8, 50
	for name, round := range roundings {
		total := 0
		for seed := range uint64(seeds) {
			p := redundantContacts(40, seed, round)
			res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Threads: 1})
			if err != nil || residual(t, p, res.X) > 1e-8 {
				t.Fatalf("%s, seed %d: %v", name, seed, err)
			}
			total += res.Iterations
		}
		t.Logf("%s: %d iterations", name, total)
		if total > seeds*mostEach {
			t.Errorf("%s: want at most %d", name, seeds*mostEach)
		}
	}
}

func TestDescentCanBeCanceled(t *testing.T) {
	if stages := cancelAtEachPoll(t, redundantContacts(20, 0, roundings["six digits"]), sparsencp.Settings{}); !slices.Contains(stages, "descent") {
		t.Errorf("the stages are %v", stages)
	}
}
