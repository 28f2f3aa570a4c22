package sparsencp_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/parallel"
	"github.com/sparsencp/ncp/internal/vec"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// BenchmarkManySmall solves 10,000 different problems of 12 to 100 variables, each afresh and all through one Solver.
func BenchmarkManySmall(b *testing.B) {
	families := []string{"definite", "monotone", "p0", "p-matrix", "friction"}
	r, problems := rand.New(rand.NewPCG(29, 5)), make([]sparsencp.Problem, 10_000)
	for k := range problems {
		problems[k] = generate(b, families[k%len(families)], lcpgen.Options{N: 12 + r.IntN(89), Seed: r.Uint64()}).Problem
	}
	settings := &sparsencp.Settings{Threads: 1}
	each := func(name string, solve func(sparsencp.Problem) (*sparsencp.Result, error)) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, p := range problems {
					if _, err := solve(p); err != nil {
						b.Fatal(err)
					}
				}
			}
			b.ReportMetric(1e6*b.Elapsed().Seconds()/float64(b.N*len(problems)), "µs/problem")
		})
	}
	each("Solve", func(p sparsencp.Problem) (*sparsencp.Result, error) { return sparsencp.Solve(bg, p, settings) })
	s := newSolver(b, problems[0], settings)
	each("SetProblem", func(p sparsencp.Problem) (*sparsencp.Result, error) {
		if err := s.SetProblem(p); err != nil {
			return nil, err
		}
		return s.Solve(bg)
	})
}

// BenchmarkBandwidth compares the rate at which a dot product reads memory with that at which a product reads M, and a large solve with such products.
func BenchmarkBandwidth(b *testing.B) {
	const long = 1 << 24
	x, y := filled(long, 1), filled(long, 1)
	rowsPerNode := []float64{1, 1, 2, 3} // The rows of a node share their indices.
	for k, family := range []string{"obstacle2d", "obstacle3d", "elastic2d", "elastic3d"} {
		for threads := 1; threads <= 2; threads++ {
			b.Run(fmt.Sprint(family, "/threads=", threads), func(b *testing.B) {
				p, team := named(b, family, 1_000_000), new(parallel.Team)
				m, product := matrixOf(b, p), csr.Product{Threads: threads}
				product.Use(m)
				team.Start(bg)
				dot := leastSeconds(func() { vec.Shared{Ctx: team, Threads: threads}.Dot(x, y) })
				multiply := leastSeconds(func() { product.MulVec(team, y[:m.Rows], x[:m.Rows]) })
				team.Stop()
				best := sparsencp.Times{Total: math.MaxInt64}
				for b.Loop() {
					if res, err := sparsencp.Solve(bg, p, &sparsencp.Settings{Threads: threads}); err != nil {
						b.Fatal(err)
					} else if res.Times.Total < best.Total {
						best = res.Times
					}
				}
				b.ReportMetric(8*2*long/dot/1e9, "memory-GB/s")
				b.ReportMetric(8*(float64(len(m.Val)+m.Rows)+float64(len(m.Col))/rowsPerNode[k])/multiply/1e9, "product-GB/s")
				b.ReportMetric(best.Total.Seconds(), "s/solve")
				b.ReportMetric(best.Total.Seconds()/multiply, "products/solve")
				b.ReportMetric(best.Solve.Seconds()/best.Total.Seconds(), "krylov-share")
			})
		}
	}
}

func leastSeconds(f func()) float64 {
	least := math.Inf(1)
	for range 7 {
		began := time.Now()
		f()
		least = min(least, time.Since(began).Seconds())
	}
	return least
}
