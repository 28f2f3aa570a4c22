package main

import (
	"context"
	"fmt"
	"math/rand/v2"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/dense"
)

func (s study) denseTable() error {
	printHeader("Dense", "GFLOP/s", "Time", "OpenBLAS", "Ratio", "Gain on two threads")
	for _, operation := range []struct {
		name, command string
		flops         float64 // over n³
		time          func(n, threads int) (float64, error)
	}{{"product", "multiply", 2, timeProduct}, {"LU", "dense", 2. / 3, timeDenseLU}} {
		for _, n := range []int{300, 500, 1000, 3000} {
			name := fmt.Sprintf("%s %d", operation.name, n)
			if !s.only.MatchString(name) {
				continue
			}
			one, err := operation.time(n, 1)
			if err != nil {
				return err
			}
			two, err := operation.time(n, 2)
			if err != nil {
				return err
			}
			theirs, err := s.peer.dense(operation.command, n)
			if err != nil {
				return err
			}
			printRow(name, operation.flops*float64(n*n)*float64(n)/one/1e9, 1e3*one, 1e3*theirs, one/theirs, one/two)
		}
	}
	return nil
}

func randomNumbers(count int) []float64 {
	x, rng := make([]float64, count), rand.New(rand.NewPCG(1, 1))
	for i := range x {
		x[i] = rng.Float64() - 0.5
	}
	return x
}

type product struct {
	a, b, c dense.Matrix
	engine  dense.Engine
	pool    dense.Pool
}

func (p *product) Lead() error {
	p.engine.Start(context.Background(), &p.pool)
	p.engine.SubProduct(p.c, p.a, p.b)
	return nil
}

func timeProduct(n, threads int) (float64, error) {
	square := func() dense.Matrix { return dense.Over(randomNumbers(n*n), n, n) }
	p := &product{a: square(), b: square(), c: square()}
	return best(func() error { return p.pool.Run(context.Background(), threads, p) })
}

// timeDenseLU includes copying the matrix, which the peer's time leaves out.
func timeDenseLU(n, threads int) (float64, error) {
	a := &csr.Matrix{Rows: n, Cols: n, Start: make([]int, n+1), Col: make([]int, n*n), Val: randomNumbers(n * n)}
	for k := range a.Col {
		a.Col[k], a.Start[k/n+1] = k%n, k+1
	}
	var f direct.Dense
	return best(func() error { return f.Factorize(context.Background(), a, direct.LU, threads) })
}
