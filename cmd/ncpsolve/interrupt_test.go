//go:build unix

package main

import (
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/sparsencp/ncp/encoding"
)

// An interrupter presses Ctrl-C at the first line that shows a solve under way.
type interrupter struct{ pressed bool }

func (i *interrupter) Write(p []byte) (int, error) {
	if !i.pressed && strings.Contains(string(p), " iter   residual ") {
		i.pressed = true
		return len(p), syscall.Kill(os.Getpid(), syscall.SIGINT)
	}
	return len(p), nil
}

func TestInterruptWritesTheBestPoint(t *testing.T) {
	t.Chdir(t.TempDir())
	var stdout strings.Builder
	// A large problem and a slow way to solve it.
	line := "--example obstacle2d -n 90000 --method smoothing-lm --linear cg --precond none --threads 1 --time-limit 60s --json -o x.mtx"
	status := run(strings.Fields(line), &stdout, new(interrupter))
	if report := decodeReport(t, stdout.String()); status != 1 || report["status"] != "canceled" {
		t.Errorf("status %d and report %v", status, report)
	}
	if _, err := readStart("x.mtx", 90000, encoding.Limits{}); err != nil {
		t.Error(err)
	}
}
