// Command taxreform finds the general equilibrium of an economy with two sectors and two households, and
// then that with a tax of 50% on capital in manufacturing. The data and the prices that it checks are
// from Shoven and Whalley, Applied general-equilibrium models of taxation and international trade (1984).
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsencp/ncp/model"
)

// Production and utility have constant elasticities of substitution, sigma.
var (
	sectors = []struct{ scale, labourWeight, sigma float64 }{{1.5, 0.6, 2}, {2, 0.7, 0.5}}

	households = []struct {
		capital, labour, revenueShare, sigma float64
		taste                                [2]float64
	}{{25, 0, 0.4, 1.5, [2]float64{0.5, 0.5}}, {0, 60, 0.6, 0.75, [2]float64{0.3, 0.7}}}

	goods, owners = []string{"goods", "services"}, []string{"rich", "poor"}
)

type economy struct {
	model.Model
	// tax is the rate on each sector's capital.
	tax model.Array
	// priceIndex is what a unit of utility costs each household.
	utility, priceIndex []model.Expr
}

// newEconomy pairs each price with its market, each output with its sector's loss, and each income with its household's budget.
func newEconomy() *economy {
	e, c := new(economy), model.Const
	price, rent, output := e.Vars("price", goods), e.Var("rent"), e.Vars("output", goods)
	wage, income := e.Var("wage"), e.Vars("income", owners)
	e.tax = e.Params("tax", 0, goods)
	e.Fix(wage, 1) // Only relative prices count. The solver checks that the labour market clears all the same.
	surplus, spareLabour, spareCapital, revenue := output.All(), c(0), c(0), c(0)
	for s, p := range sectors {
		r := rent.Mul(c(1).Add(e.tax.At(s)))
		labour, capital := c(p.labourWeight).Div(wage).Pow(c(p.sigma)), c(1-p.labourWeight).Div(r).Pow(c(p.sigma))
		spent := wage.Mul(labour).Add(r.Mul(capital))
		cost := spent.Pow(c(1 / (1 - p.sigma))).Scale(1 / p.scale)
		e.Pair("loss", output.At(s), cost.Sub(price.At(s)))
		level := output.At(s).Mul(cost).Div(spent)
		spareLabour, spareCapital = spareLabour.Sub(labour.Mul(level)), spareCapital.Sub(capital.Mul(level))
		revenue = revenue.Add(e.tax.At(s).Mul(rent, capital, level))
	}
	for h, p := range households {
		index := price.At(0).Pow(c(1 - p.sigma)).Scale(p.taste[0]).Add(price.At(1).Pow(c(1 - p.sigma)).Scale(p.taste[1])).Pow(c(1 / (1 - p.sigma)))
		e.priceIndex, e.utility = append(e.priceIndex, index), append(e.utility, income.At(h).Div(index))
		e.Pair("budget", income.At(h), income.At(h).Sub(rent.Scale(p.capital), wage.Scale(p.labour), revenue.Scale(p.revenueShare)))
		spareLabour, spareCapital = spareLabour.Add(c(p.labour)), spareCapital.Add(c(p.capital))
		for g, taste := range p.taste {
			surplus[g] = surplus[g].Sub(index.Div(price.At(g)).Pow(c(p.sigma)).Mul(e.utility[h]).Scale(taste))
		}
	}
	for g := range goods {
		e.Pair("market", price.At(g), surplus[g])
	}
	e.Pair("labour", wage, spareLabour)
	e.Pair("capital", rent, spareCapital)
	return e
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	e := newEconomy()
	var results []*model.Result
	for k, published := range [][]float64{{1.399, 1.093, 1.373}, {1.467, 1.006, 1.128}} {
		e.Set(e.tax.At(0), 0.5*float64(k))
		res, err := e.Solve(context.Background(), nil) // The second solve starts from the first solution.
		if err != nil {
			return err
		}
		fmt.Printf("tax %2d%%: prices %.3f, rent %.3f, outputs %.2f\n", 50*k, res.X[:2], res.X[2], res.X[3:5])
		if floats.Distance(res.X[:3], published, math.Inf(1)) > 1e-3 {
			return fmt.Errorf("the prices differ from the published %v", published)
		}
		results = append(results, res)
	}
	before, after := results[0], results[1]
	for h, name := range owners {
		gain := after.Value(e.utility[h]) - before.Value(e.utility[h])
		fmt.Printf("equivalent variation of the %s: %+.2f\n", name, gain*before.Value(e.priceIndex[h]))
	}
	return nil
}
