// Command americanput prices an American put by time stepping, and checks the
// price against a binomial tree. Each step is a linear complementarity problem
// that differs from the last only in q, so one Solver serves them all.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/sparsencp"
)

const (
	strike, spot     = 100.0, 100.0
	rate, volatility = 0.05, 0.3
	years            = 1.0

	points, steps = 3000, 500
	spacing       = 4 * strike / points // Point i is the price i·spacing.
)

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	price, err := priceOnGrid()
	if err != nil {
		return err
	}
	tree := priceOnTree(5000)
	fmt.Printf("finite differences %.2f, binomial tree %.2f\n", price, tree)
	if math.Abs(price-tree) > 5e-4*tree {
		return fmt.Errorf("the prices %g and %g differ", price, tree)
	}
	return nil
}

// stepProblem is one implicit Euler step of the Black-Scholes equation, without its q:
// the value stays above the payoff, and obeys the equation where it is strictly above.
func stepProblem() sparsencp.Problem {
	const dt = years / steps
	m, payoff := sparse.NewDOK(points, points), make([]float64, points)
	for i := range points {
		diffusion, drift := dt*volatility*volatility*float64(i*i)/2, dt*rate*float64(i)/2
		m.Set(i, i, 1+dt*rate+2*diffusion)
		if i > 0 {
			m.Set(i, i-1, drift-diffusion)
		}
		if i < points-1 {
			m.Set(i, i+1, -drift-diffusion)
		}
		payoff[i] = max(strike-float64(i)*spacing, 0)
	}
	p := sparsencp.LCP(m, make([]float64, points))
	p.Lower = payoff
	return p
}

// march steps from expiry back to today. solve turns each step's q into its values.
func march(payoff, q []float64, solve func() (*sparsencp.Result, error)) ([]float64, error) {
	value := payoff
	for range steps {
		for i, v := range value {
			q[i] = -v
		}
		res, err := solve()
		if err != nil {
			return nil, err
		}
		value = res.X
	}
	return value, nil
}

func priceOnGrid() (float64, error) {
	p, q := stepProblem(), make([]float64, points)
	solver, err := sparsencp.NewSolver(p, nil)
	if err != nil {
		return 0, err
	}
	value, err := march(p.Lower, q, func() (*sparsencp.Result, error) {
		if err := solver.SetQ(q); err != nil {
			return nil, err
		}
		return solver.Solve(context.Background())
	})
	if err != nil {
		return 0, err
	}
	return value[int(math.Round(spot/spacing))], nil
}

// priceOnTree is the method of Cox, Ross and Rubinstein.
func priceOnTree(levels int) float64 {
	dt := years / float64(levels)
	up := math.Exp(volatility * math.Sqrt(dt))
	growth := math.Exp(rate * dt)
	chance := (growth - 1/up) / (up - 1/up)
	value := make([]float64, levels+2)
	for level := levels; level >= 0; level-- {
		stock := spot * math.Pow(up, -float64(level))
		for k := 0; k <= level; k++ {
			value[k] = max(strike-stock, (chance*value[k+1]+(1-chance)*value[k])/growth)
			stock *= up * up
		}
	}
	return value[0]
}
