// Command traffic finds Wardrop's equilibrium in a city of congested streets: nobody can
// save time by another route. It checks that against shortest paths that it finds by itself.
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"slices"

	"github.com/james-bowman/sparse"

	"github.com/sparsencp/ncp/sparsencp"
)

// The city is a grid of side × side crossings. From each, so many cars an hour drive to each centre.
const (
	side      = 14
	crossings = side * side
	trips     = 25.0
)

var centres = []int{3*side + 3, 4*side + 10, 10*side + 2, 9*side + 9}

// A street runs one way.
type street struct {
	from, to          int
	minutes, capacity float64
}

// time returns the minutes that the street takes at a load, by the Bureau of Public Roads' curve, and their slope.
func (s street) time(load float64) (minutes, slope float64) {
	use := load / s.capacity
	return s.minutes * (1 + 0.15*math.Pow(use, 4)), s.minutes * 0.6 * math.Pow(use, 3) / s.capacity
}

type city []street

// newCity makes every third street an avenue.
func newCity() (c city) {
	join := func(a, b, line int) {
		minutes, capacity := 1.5, 400.0
		if line%3 == 0 {
			minutes, capacity = 1, 900
		}
		c = append(c, street{a, b, minutes, capacity}, street{b, a, minutes, capacity})
	}
	for line := range side {
		for k := range side - 1 {
			join(line*side+k, line*side+k+1, line)
			join(k*side+line, (k+1)*side+line, line)
		}
	}
	return c
}

// The variables are each street's load and then, for each centre d, the flow towards it on each
// street and the time left to it from each crossing. The loads keep the Jacobian sparse.
func (c city) flow(d, s int) int     { return len(c) + d*(len(c)+crossings) + s }
func (c city) timeLeft(d, k int) int { return c.flow(d, len(c)+k) }
func (c city) variables() int        { return c.flow(len(centres), 0) }

// conditions says that a load is the sum of its flows, that a flow takes no detour, and that the cars at a crossing leave it.
func (c city) conditions(dst, x []float64) error {
	copy(dst, x[:len(c)])
	for d := range centres {
		for k := range crossings {
			dst[c.timeLeft(d, k)] = -trips
		}
		for s, street := range c {
			flow, from, to := c.flow(d, s), c.timeLeft(d, street.from), c.timeLeft(d, street.to)
			minutes, _ := street.time(x[s])
			dst[s] -= x[flow]
			dst[flow] = minutes + x[to] - x[from]
			dst[from] += x[flow]
			dst[to] -= x[flow]
		}
	}
	return nil
}

func (c city) jacobian(x []float64) (*sparse.CSR, error) {
	j := sparse.NewCOO(len(x), len(x), nil, nil, nil)
	for s, street := range c {
		_, slope := street.time(x[s])
		j.Set(s, s, 1)
		for d := range centres {
			flow, from, to := c.flow(d, s), c.timeLeft(d, street.from), c.timeLeft(d, street.to)
			j.Set(s, flow, -1)
			j.Set(flow, s, slope)
			j.Set(flow, to, 1)
			j.Set(flow, from, -1)
			j.Set(from, flow, 1)
			j.Set(to, flow, -1)
		}
	}
	return j.ToCSR(), nil
}

func (c city) problem() sparsencp.Problem {
	n := c.variables()
	upper := slices.Repeat([]float64{math.Inf(1)}, n)
	for d, centre := range centres {
		upper[c.timeLeft(d, centre)] = 0 // Cars end there, so its balance is dropped.
	}
	return sparsencp.Problem{F: sparsencp.Nonlinear{N: n, Value: c.conditions, Jacobian: c.jacobian}, Upper: upper}
}

// shortest returns the minutes of all trips if each took its fastest route at the given loads, by Bellman and Ford's method.
func (c city) shortest(loads []float64) (total float64) {
	for _, centre := range centres {
		left := slices.Repeat([]float64{math.Inf(1)}, crossings)
		left[centre] = 0
		for range crossings {
			for s, street := range c {
				minutes, _ := street.time(loads[s])
				left[street.from] = min(left[street.from], minutes+left[street.to])
			}
		}
		for _, minutes := range left {
			total += trips * minutes
		}
	}
	return total
}

func main() {
	if err := run(); err != nil {
		log.Fatal(err)
	}
}

func run() error {
	c := newCity()
	res, err := sparsencp.Solve(context.Background(), c.problem(), nil)
	if err != nil {
		return err
	}
	driven := 0.0
	for s, street := range c {
		minutes, _ := street.time(res.X[s])
		driven += res.X[s] * minutes
	}
	cars := trips * (crossings - 1) * float64(len(centres))
	fmt.Printf("%d variables: a trip takes %.2f minutes, and %.2f on empty streets\n", len(res.X), driven/cars, c.shortest(make([]float64, len(c)))/cars)
	if gap := driven/c.shortest(res.X) - 1; math.Abs(gap) > 1e-8 {
		return fmt.Errorf("the routes take %g more than the shortest", gap)
	}
	return nil
}
