// Command trade finds the equilibrium of a world in which buyers tell goods apart by their origin, as in Armington (1969).
// The first region raises its tariffs and tightens its quotas. The gain from a tariff is then found by a derivative, and
// checked against a difference.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"github.com/sparsencp/ncp/model"
)

// A world is calibrated so that, without tariffs and with slack quotas, every price is 1.
type world struct {
	model.Model
	// tariff and quota are those of the first region. A quota is a multiple of the calibrated flow.
	tariff, quota model.Expr
	// welfare is its real income, and rent what its quotas earn, as shares of its calibrated income.
	welfare, rent model.Expr
}

func newWorld(regions, goods int, seed uint64) *world {
	const sigma = 4 // The elasticity of substitution between origins.
	w, c, R, G := new(world), model.Const, labels("r", regions), labels("g", goods)
	price, index := w.Vars("price", R, G).Start(1), w.Vars("index", R, G).Start(1)
	wage, income := w.Vars("wage", R).Start(1), w.Vars("income", R).Start(1)
	flow, rent := w.Vars("flow", R, R, G).Start(1), w.Vars("rent", R, R, G)
	w.tariff, w.quota = w.Param("tariff", 0), w.Param("quota", 1.2)
	w.Fix(wage.At(0), 1)
	// calibrated is the value of the flow of g between r and s. It is the same both ways, so trade is balanced.
	calibrated := func(r, s, g int) float64 {
		random := rand.New(rand.NewPCG(seed, uint64((min(r, s)*regions+max(r, s))*goods+g)))
		return (0.2 + random.Float64()) / float64(1+2*max(r-s, s-r))
	}
	for s := range regions {
		tariff, quota := c(0), c(1.2)
		if s == 0 {
			tariff, quota = w.tariff, w.quota
		}
		earned, rents, labour, logIndex, total := c(0), c(0), c(0), c(0), 0.0
		for g := range goods {
			sold, spent, size := c(0), c(0), 0.0
			for r := range regions {
				value, x, paid := calibrated(r, s, g), flow.At(r, s, g), price.At(r, g)
				if r != s {
					markup := tariff.Mul(paid).Add(rent.At(r, s, g))
					paid, earned, rents = paid.Add(markup), earned.Add(markup.Mul(x).Scale(value)), rents.Add(rent.At(r, s, g).Mul(x).Scale(value))
					w.Pair("limit", rent.At(r, s, g), quota.Sub(x))
				} else {
					w.Fix(rent.At(r, s, g), 0)
				}
				w.Pair("demand", x, x.Sub(income.At(s).Div(index.At(s, g)).Mul(index.At(s, g).Div(paid).Pow(c(sigma)))))
				sold, spent, size = sold.Add(flow.At(s, r, g).Scale(value)), spent.Add(paid.Pow(c(1-sigma)).Scale(value)), size+value
			}
			// Labour and a fixed factor each earn half of the output's value.
			output := price.At(s, g).Div(wage.At(s))
			w.Pair("market", price.At(s, g), output.Sub(sold.Scale(1/size)))
			w.Pair("cost", index.At(s, g), index.At(s, g).Sub(spent.Scale(1/size).Pow(c(1.0/(1-sigma)))))
			earned, labour = earned.Add(wage.At(s).Add(price.At(s, g).Mul(output)).Scale(size/2)), labour.Add(output.Mul(output).Scale(size))
			logIndex, total = logIndex.Add(model.Log(index.At(s, g)).Scale(size)), total+size
		}
		w.Pair("labour", wage.At(s), c(1).Sub(labour.Scale(1/total)))
		w.Pair("budget", income.At(s), income.At(s).Sub(earned.Scale(1/total)))
		if s == 0 {
			w.welfare, w.rent = income.At(s).Div(model.Exp(logIndex.Scale(1/total))), rents.Scale(1/total)
		}
	}
	return w
}

func labels(prefix string, count int) (all []string) {
	for k := range count {
		all = append(all, fmt.Sprint(prefix, k))
	}
	return all
}

func main() {
	if err := run(context.Background()); err != nil {
		log.Fatal(err)
	}
}

func run(ctx context.Context) error {
	const step = 1e-4
	w := newWorld(6, 8, 1)
	var welfare float64
	for _, scenario := range []struct{ tariff, quota float64 }{{0, 1.2}, {0, 0.8}, {0.1, 0.8}, {0.23, 0.8}} {
		w.Set(w.tariff, scenario.tariff)
		w.Set(w.quota, scenario.quota)
		res, err := w.Solve(ctx, nil) // It starts from the last solution.
		if err != nil {
			return err
		}
		welfare = res.Value(w.welfare)
		fmt.Printf("tariff %2.0f%%, quota %.1f: welfare %.4f, quota rents %.4f\n", 100*scenario.tariff, scenario.quota, welfare, res.Value(w.rent))
	}
	byTariff, err := w.Derivative(ctx, w.tariff)
	if err != nil {
		return err
	}
	fmt.Printf("one more point of tariff changes welfare by %+.4f%%\n", byTariff(w.welfare))
	w.Set(w.tariff, 0.23+step)
	res, err := w.Solve(ctx, nil)
	if slope := (res.Value(w.welfare) - welfare) / step; err == nil && math.Abs(slope-byTariff(w.welfare)) > 10*step {
		return fmt.Errorf("a difference gives %g", slope)
	}
	return err
}
