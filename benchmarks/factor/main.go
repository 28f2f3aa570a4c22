// Command factor times package direct beside CHOLMOD, UMFPACK and OpenBLAS, and
// prints Markdown tables.
//
//	go run ./benchmarks/factor [-peers=false] [-only REGEXP] [FILE.mtx ...]
//
// It runs dense products, dense LU, grids in two and three dimensions, and the
// given files: LU on each, and Cholesky on those that are positive definite.
// Every time is the best of at least three runs, except the peers' analysis,
// which runs once. The peers run on one thread, with the OpenBLAS core and the
// ordering that are fastest. They need a C compiler, libsuitesparse-dev and
// libopenblas-dev.
package main

import (
	"flag"
	"fmt"
	"math"
	"os"
	"regexp"
	"runtime"
	"strings"
	"time"
)

func main() {
	peers := flag.Bool("peers", true, "compile and run the peers")
	only := flag.String("only", "", "run only the rows whose name matches this `regexp`")
	flag.Parse()
	if err := run(*peers, *only, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "factor:", err)
		os.Exit(1)
	}
}

// A study holds what every table needs.
type study struct {
	peer *peer
	only *regexp.Regexp
}

func run(peers bool, only string, files []string) (err error) {
	var s study
	if s.only, err = regexp.Compile(only); err != nil {
		return err
	}
	fmt.Printf("%s, %s/%s. Times are in milliseconds.", runtime.Version(), runtime.GOOS, runtime.GOARCH)
	if peers {
		folder, err := os.MkdirTemp("", "factor")
		if err != nil {
			return err
		}
		defer os.RemoveAll(folder)
		if s.peer, err = buildPeer(folder); err != nil {
			return err
		}
		core, err := s.peer.run(nil, "core")
		if err != nil {
			return err
		}
		fmt.Printf(" OpenBLAS runs its %s core.", core)
	}
	fmt.Println()
	if err := s.denseTable(); err != nil {
		return err
	}
	return s.sparseTable(files)
}

// best returns the least seconds that f takes.
func best(f func() error) (float64, error) {
	runtime.GC()
	least, begin := math.Inf(1), time.Now()
	for run := 0; run < 3 || run < 100 && time.Since(begin) < 200*time.Millisecond; run++ {
		start := time.Now()
		if err := f(); err != nil {
			return 0, err
		}
		least = min(least, time.Since(start).Seconds())
	}
	return least, nil
}

// printHeader starts a table.
func printHeader(titles ...string) {
	fmt.Printf("\n| %s |\n|---|%s\n", strings.Join(titles, " | "), strings.Repeat("--:|", len(titles)-1))
}

// printRow prints three significant digits of each figure, and nothing for NaN.
func printRow(name string, figures ...float64) {
	fmt.Print("| ", name, " |")
	for _, v := range figures {
		switch {
		case math.IsNaN(v):
			fmt.Print(" |")
		case v >= 100:
			fmt.Printf(" %.0f |", v)
		default:
			fmt.Printf(" %.3g |", v)
		}
	}
	fmt.Println()
}
