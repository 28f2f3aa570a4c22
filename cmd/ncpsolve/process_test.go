//go:build unix

package main

import (
	"os"
	"os/exec"
	"runtime/debug"
	"strings"
	"testing"
)

// TestMain lets a test run the command in a process of its own.
func TestMain(m *testing.M) {
	if line := os.Getenv("NCPSOLVE_TEST_COMMAND"); line != "" {
		os.Args = append(os.Args[:1], strings.Fields(line)...)
		main()
	}
	m.Run()
}

func TestAClosedPipeCostsNoFile(t *testing.T) {
	self, err := os.Executable()
	if err != nil || exec.Command(self, "-test.run=^$").Run() != nil {
		t.Skip("the test cannot start itself, as under emulation", err)
	}
	stub := marketStub(t)
	inProblemFolder(t, nil)
	for _, c := range []struct {
		line, file string
		status     int
	}{{". -o y.mtx", "y.mtx", 0}, {". --json -o z.mtx", "z.mtx", 2}, {stub + " -AMPL", stub + ".sol", 0}} {
		reader, pipe, err := os.Pipe()
		if err != nil {
			t.Fatal(err)
		}
		reader.Close()
		child := exec.Command(self)
		child.Env, child.Stdout, child.Stderr = append(os.Environ(), "NCPSOLVE_TEST_COMMAND="+c.line), pipe, pipe
		err = child.Run()
		pipe.Close()
		if child.ProcessState.ExitCode() != c.status || !isFile(c.file) {
			t.Errorf("%s: %v, and the file's existence is %t", c.line, err, isFile(c.file))
		}
	}
}

func TestAContainersCPULimitCounts(t *testing.T) {
	info, _ := debug.ReadBuildInfo()
	for _, setting := range info.Settings {
		if setting.Key == "DefaultGODEBUG" && strings.Contains(setting.Value, "containermaxprocs=0") {
			t.Error(setting.Value)
		}
	}
}
