package main

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/lcpgen"
	"github.com/sparsencp/ncp/sparsencp"
)

// childVariable holds the run that a child process is to measure.
const childVariable = "SPARSENCP_SCALING_RUN"

// measure does a run in a child process, whose peak memory is then its own.
func measure(r run) (out record, err error) {
	request, err := json.Marshal(r)
	if err != nil {
		return out, err
	}
	self, err := os.Executable()
	if err != nil {
		return out, err
	}
	// A second core changes the garbage collector's work too, so the study of threads always has it.
	cores := r.Threads
	if r.Study == "threads" {
		cores = 2
	}
	child := exec.Command(self)
	child.Env = append(os.Environ(), childVariable+"="+string(request), fmt.Sprint("GOMAXPROCS=", cores))
	child.Stderr = os.Stderr
	answer, err := child.Output()
	if err != nil {
		return out, fmt.Errorf("%s: %w", request, err)
	}
	return out, json.Unmarshal(answer, &out)
}

// serve is the child's side of measure. It repeats the solve for as long as again asks for that.
func serve(request string, w io.Writer, again func(rounds int, elapsed time.Duration) bool) error {
	out := record{Seconds: math.MaxFloat64}
	if err := json.Unmarshal([]byte(request), &out.run); err != nil {
		return err
	}
	instance, err := lcpgen.Generate(out.Family, lcpgen.Options{N: out.N})
	if err != nil {
		return err
	}
	settings := sparsencp.Settings{Linear: out.Linear, Scale: out.Scale, Threads: out.Threads, Tolerance: tolerance, TimeLimit: limit(out.Study, out.N)}
	methods := sparsencp.Methods()
	if k := slices.IndexFunc(methods, func(m sparsencp.Method) bool { return m.String() == out.Method }); k >= 0 {
		settings.Method = methods[k]
	}
	for round, began := 0, time.Now(); again(round, time.Since(began)); round++ {
		runtime.GC()
		res, err := sparsencp.Solve(context.Background(), instance.Problem, &settings)
		if res == nil {
			return err
		}
		out.Seconds = min(out.Seconds, res.Times.Total.Seconds())
		if round == 0 {
			out.Status, out.Iterations, out.Megabytes = string(res.Status), res.Iterations, peakMegabytes()
			if out.Residual, err = residual(instance.Problem, res.X); err != nil {
				return err
			}
		}
	}
	return json.NewEncoder(w).Encode(out)
}

// untilSteady asks for five solves, more if they are very short, and fewer if they are long.
func untilSteady(rounds int, elapsed time.Duration) bool {
	return elapsed < time.Second/4 || rounds < 5 && elapsed < 10*time.Second
}

// residual is that of a problem without upper bounds, as all the studied families are.
func residual(p sparsencp.Problem, x []float64) (worst float64, err error) {
	f := make([]float64, len(x))
	switch m := p.F.(type) {
	case sparsencp.Nonlinear:
		err = m.Value(f, x)
	case sparsencp.Affine:
		a, err := csr.From(m.M)
		if err != nil {
			return 0, err
		}
		a.MulVec(f, x)
		for i, q := range m.Q {
			f[i] += q
		}
	}
	for i, gap := range x {
		if p.Lower != nil {
			gap -= p.Lower[i]
		}
		worst = max(worst, math.Abs(min(gap, f[i])))
	}
	return worst, err
}

// peakMegabytes is the peak resident size where the system tells it, and what the runtime has reserved elsewhere.
func peakMegabytes() float64 {
	status, _ := os.ReadFile("/proc/self/status")
	_, rest, _ := strings.Cut(string(status), "VmHWM:")
	var kibibytes float64
	if _, err := fmt.Sscan(rest, &kibibytes); err == nil {
		return kibibytes * 1024 / 1e6
	}
	var stats runtime.MemStats
	runtime.ReadMemStats(&stats)
	return float64(stats.Sys) / 1e6
}
