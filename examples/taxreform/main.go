// Command taxreform finds the general equilibrium of an economy with two sectors and two households, and
// then that with a tax of 50% on capital in manufacturing. The data and the prices that it checks are
// from Shoven and Whalley, Applied general-equilibrium models of taxation and international trade (1984).
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/sparsencp"
)

// Each variable is paired with a condition: a price with its market, an
// output with its sector's loss, and an income with its household's budget.
const (
	price = iota // One for each good.
	_
	rent
	wage
	output // One for each sector.
	_
	income // One for each household.
	_
	variables
)

var names = []string{"price[goods]", "price[services]", "rent", "wage", "output[goods]", "output[services]", "income[rich]", "income[poor]"}

// Production and utility have constant elasticities of substitution, sigma.
var (
	sectors = []struct{ scale, labourWeight, sigma float64 }{{1.5, 0.6, 2}, {2, 0.7, 0.5}}

	households = []struct {
		capital, labour, revenueShare, sigma float64
		taste                                [2]float64
	}{{25, 0, 0.4, 1.5, [2]float64{0.5, 0.5}}, {0, 60, 0.6, 0.75, [2]float64{0.3, 0.7}}}
)

// An economy has a tax rate on each sector's capital.
type economy struct{ tax [2]float64 }

// technique returns the cheapest way for sector s to make one unit.
func (e *economy) technique(s int, x []float64) (cost, labour, capital float64) {
	p, w, r := sectors[s], x[wage], x[rent]*(1+e.tax[s])
	labour, capital = math.Pow(p.labourWeight/w, p.sigma), math.Pow((1-p.labourWeight)/r, p.sigma)
	spent := w*labour + r*capital
	cost = math.Pow(spent, 1/(1-p.sigma)) / p.scale
	return cost, labour * cost / spent, capital * cost / spent
}

// priceIndex returns what a unit of utility costs household h.
func priceIndex(h int, x []float64) float64 {
	sum, sigma := 0.0, households[h].sigma
	for g, taste := range households[h].taste {
		sum += taste * math.Pow(x[price+g], 1-sigma)
	}
	return math.Pow(sum, 1/(1-sigma))
}

func utility(h int, x []float64) float64 { return x[income+h] / priceIndex(h, x) }

func (e *economy) conditions(dst, x []float64) error {
	clear(dst)
	revenue := 0.0
	for s := range sectors {
		cost, labour, capital := e.technique(s, x)
		dst[output+s] = cost - x[price+s]
		dst[price+s] += x[output+s]
		dst[wage] -= labour * x[output+s]
		dst[rent] -= capital * x[output+s]
		revenue += e.tax[s] * x[rent] * capital * x[output+s]
	}
	for h, owner := range households {
		dst[income+h] = x[income+h] - owner.capital*x[rent] - owner.labour*x[wage] - owner.revenueShare*revenue
		dst[wage] += owner.labour
		dst[rent] += owner.capital
		for g, taste := range owner.taste {
			dst[price+g] -= taste * utility(h, x) * math.Pow(priceIndex(h, x)/x[price+g], owner.sigma)
		}
	}
	return nil
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	var e economy
	problem := sparsencp.Problem{
		F: sparsencp.Nonlinear{N: variables, Value: e.conditions}, Names: names,
		Lower: make([]float64, variables), Upper: slices.Repeat([]float64{math.Inf(1)}, variables),
	}
	// Only relative prices count, so the wage is the numeraire. Its market clears by Walras's law.
	problem.Lower[wage], problem.Upper[wage] = 1, 1
	solver, err := sparsencp.NewSolver(problem, nil)
	if err != nil {
		return err
	}
	// Each solve after the first starts from the last solution.
	solve := func(published ...float64) ([]float64, error) {
		res, err := solver.Solve(context.Background())
		if err != nil {
			return nil, err
		}
		fmt.Printf("tax %2.0f%%: prices %.3f, rent %.3f, outputs %.2f\n", 100*e.tax[0], res.X[price:rent], res.X[rent], res.X[output:income])
		if floats.Distance(res.X[:wage], published, math.Inf(1)) > 1e-3 || math.Abs(res.F[wage]) > 1e-6 {
			return nil, fmt.Errorf("the prices differ from the published %v, or the labour market is off by %g", published, res.F[wage])
		}
		return slices.Clone(res.X), nil
	}
	before, err := solve(1.399, 1.093, 1.373)
	if err != nil {
		return err
	}
	e.tax[0] = 0.5
	after, err := solve(1.467, 1.006, 1.128)
	if err != nil {
		return err
	}
	for h, name := range []string{"rich", "poor"} {
		fmt.Printf("equivalent variation of the %s: %+.2f\n", name, (utility(h, after)-utility(h, before))*priceIndex(h, before))
	}
	return nil
}
