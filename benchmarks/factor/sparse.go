package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"

	"github.com/sparsencp/ncp/direct"
	"github.com/sparsencp/ncp/encoding"
	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/internal/csr"
	"github.com/sparsencp/ncp/internal/vec"
)

// timing is in seconds.
type timing struct {
	analyse, factorize, solve, flops float64
}

func (s study) sparseTable(files []string) error {
	printHeader("Sparse", "n", "MFLOP", "Peer", "Analyse", "Peer", "Solve", "Peer", "Factorize", "Peer", "Ratio", "Gain on two threads")
	for _, g := range []struct{ side, dimensions int }{{17, 2}, {55, 2}, {256, 2}, {512, 2}, {20, 3}, {40, 3}} {
		name := fmt.Sprintf("grid %d^%d", g.side, g.dimensions)
		if err := s.sparseRow("Cholesky, "+name, grid(g.side, g.dimensions, 0), direct.Cholesky); err != nil {
			return err
		}
		if err := s.sparseRow("LU, "+name, grid(g.side, g.dimensions, 0.3), direct.LU); err != nil {
			return err
		}
	}
	for _, path := range files {
		a, err := load(path)
		if err != nil {
			return err
		}
		name := filepath.Join(filepath.Base(filepath.Dir(path)), filepath.Base(path))
		if _, err := direct.Solve(context.Background(), a.CSR(), make([]float64, a.Rows), direct.Cholesky, nil); err == nil {
			if err := s.sparseRow("Cholesky, "+name, a, direct.Cholesky); err != nil {
				return err
			}
		}
		if err := s.sparseRow("LU, "+name, a, direct.LU); err != nil {
			return err
		}
	}
	return nil
}

func (s study) sparseRow(name string, a *csr.Matrix, kind direct.Kind) error {
	if !s.only.MatchString(name) {
		return nil
	}
	one, err := timeSparse(a, kind, 1)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	two, err := timeSparse(a, kind, 2)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	theirs, err := s.peer.sparse(a, kind)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	printRow(name, float64(a.Rows), one.flops/1e6, theirs.flops/1e6, 1e3*one.analyse, 1e3*theirs.analyse, 1e3*one.solve, 1e3*theirs.solve,
		1e3*one.factorize, 1e3*theirs.factorize, one.factorize/theirs.factorize, one.factorize/two.factorize)
	return nil
}

// timeSparse uses the default options, and fails unless the unrefined solution is accurate.
func timeSparse(a *csr.Matrix, kind direct.Kind, threads int) (t timing, err error) {
	ctx := context.Background()
	var an *direct.Analysis
	if t.analyse, err = best(func() (err error) {
		an, err = direct.Analyze(ctx, a, kind, &direct.Options{Threads: threads})
		return err
	}); err != nil {
		return t, err
	}
	t.flops = an.Flops()
	f, x, b := direct.NewFactor(an), make([]float64, a.Rows), randomNumbers(a.Rows)
	if t.factorize, err = best(func() error { return f.Factorize(ctx, a) }); err != nil {
		return t, err
	}
	if t.solve, err = best(func() error { return f.Solve(x, b) }); err != nil {
		return t, err
	}
	r := make([]float64, a.Rows)
	a.MulVec(r, x)
	vec.Axpy(r, -1, b)
	if backward := vec.MaxAbs(r) / (vec.MaxAbs(a.Val) * vec.MaxAbs(x)); !(backward < 1e-10) {
		return t, fmt.Errorf("the backward error is %g", backward)
	}
	return t, nil
}

// grid returns central differences for diffusion and, unless wind is zero, convection.
func grid(side, dimensions int, wind float64) *csr.Matrix {
	n := 1
	for range dimensions {
		n *= side
	}
	b := csr.NewBuilder(n, n)
	for i := range n {
		b.Add(i, i, float64(2*dimensions))
		for step := 1; step < n; step *= side {
			if i/step%side > 0 {
				b.Add(i, i-step, -1-wind)
				b.Add(i-step, i, -1+wind)
			}
		}
	}
	return b.Matrix()
}

func load(path string) (*csr.Matrix, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	m, err := mtx.ReadMatrix(file, encoding.Limits{})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return csr.From(m)
}
