package main

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/sys/cpu"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/internal/csr"
)

//go:embed peer/peer.c
var peerSource string

// peer runs the compiled driver. A nil peer reports NaN for everything.
type peer struct {
	program string
	core    string // of OpenBLAS; empty leaves the choice to it
}

// buildPeer compiles the driver into folder, and finds the fastest core of
// OpenBLAS, whose own detection fails on processors newer than itself.
func buildPeer(folder string) (*peer, error) {
	p := &peer{program: filepath.Join(folder, "peer")}
	compile := exec.Command("cc", "-O2", "-o", p.program, "-x", "c", "-", "-lcholmod", "-lumfpack", "-lopenblas", "-lm")
	compile.Stdin = strings.NewReader(peerSource)
	if output, err := compile.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("compiling the peers' driver, which needs cc, libsuitesparse-dev and libopenblas-dev: %w\n%s", err, output)
	}
	cores := []string{""}
	if cpu.X86.HasAVX2 {
		cores = append(cores, "Haswell")
	}
	if cpu.X86.HasAVX512VL {
		cores = append(cores, "SkylakeX")
	}
	fastest, least := "", math.Inf(1)
	for _, p.core = range cores {
		seconds, err := p.dense("multiply", 500)
		if err != nil {
			return nil, err
		}
		if seconds < least {
			fastest, least = p.core, seconds
		}
	}
	p.core = fastest
	return p, nil
}

func (p *peer) run(input io.Reader, args ...string) (string, error) {
	cmd := exec.Command(p.program, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	cmd.Env = append(cmd.Env, "OPENBLAS_NUM_THREADS=1", "OMP_THREAD_LIMIT=1")
	if p.core != "" {
		cmd.Env = append(cmd.Env, "OPENBLAS_CORETYPE="+p.core)
	}
	cmd.Stdin, cmd.Stderr = input, os.Stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("peer %s: %w", args[0], err)
	}
	return strings.TrimSpace(string(output)), nil
}

// dense returns the seconds of a dense operation of order n.
func (p *peer) dense(operation string, n int) (float64, error) {
	if p == nil {
		return math.NaN(), nil
	}
	output, err := p.run(nil, operation, strconv.Itoa(n))
	if err != nil {
		return 0, err
	}
	return strconv.ParseFloat(output, 64)
}

// sparse returns the times under the ordering that factorizes fastest.
func (p *peer) sparse(a *csr.Matrix, kind direct.Kind) (timing, error) {
	fastest := timing{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
	if p == nil {
		return fastest, nil
	}
	columns := a.Transpose()
	var input []byte
	for _, i := range slices.Concat([]int{a.Rows}, columns.Start, columns.Col) {
		input = binary.NativeEndian.AppendUint32(input, uint32(i))
	}
	for _, v := range columns.Val {
		input = binary.NativeEndian.AppendUint64(input, math.Float64bits(v))
	}
	library := "cholmod"
	if kind == direct.LU {
		library = "umfpack"
	}
	output, err := p.run(bytes.NewReader(input), library)
	if err != nil {
		return fastest, err
	}
	for line := range strings.Lines(output) {
		var t timing
		if _, err := fmt.Sscan(line, &t.analyse, &t.factorize, &t.solve, &t.flops); err != nil {
			return fastest, fmt.Errorf("peer %s printed %q: %w", library, line, err)
		}
		if !(t.factorize >= fastest.factorize) {
			fastest = t
		}
	}
	return fastest, nil
}
