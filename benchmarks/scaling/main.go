// Command scaling measures time and memory against problem size, and writes
// tables, JSON and log-log plots.
//
//	go run ./benchmarks/scaling [-o FOLDER] [-study REGEXP] [-largest N] [-peers]
//
// Each measurement runs in a process of its own, one at a time. It is the best
// of about five solves (more if short, fewer if long), and counts only if the
// residual, recomputed here, is within 1e-8.
//
// With -peers, PETSc and Siconos solve the same problems, and the
// factorizations run against CHOLMOD and UMFPACK. On Debian that needs
// python3-scipy, python3-petsc4py, python3-siconos, libsuitesparse-dev and
// libopenblas-dev.
package main

import (
	"errors"
	"flag"
	"log"
	"os"
	"regexp"
)

func main() {
	log.SetFlags(0)
	folder := flag.String("o", "scaling-results", "the `folder` to write to")
	chosen := selection{studies: regexp.MustCompile("")}
	flag.Func("study", "run only the studies that match this `expression`, such as "+headline, func(text string) (err error) {
		chosen.studies, err = regexp.Compile(text)
		return err
	})
	flag.IntVar(&chosen.largest, "largest", 4_000_000, "leave out problems with more than `n` unknowns")
	peers := flag.Bool("peers", false, "run PETSc, Siconos, CHOLMOD and UMFPACK too")
	python := flag.String("python", "/usr/bin/python3", "the `interpreter` that has the peers' modules")
	flag.Parse()

	var err error
	if request := os.Getenv(childVariable); request != "" {
		err = serve(request, os.Stdout, untilSteady)
	} else {
		err = conduct(*folder, chosen, *peers, *python)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func conduct(folder string, chosen selection, peers bool, python string) error {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return err
	}
	var records []record
	for _, run := range plan(chosen) {
		r, err := measure(run)
		if err != nil {
			return err
		}
		log.Print(r)
		records = append(records, r)
	}
	if peers {
		more, err := racePeers(python, chosen)
		if err != nil {
			return err
		}
		records = append(records, more...)
	}
	if peers && chosen.has("factorizations", 0) {
		if err := raceFactorizations(folder); err != nil {
			return err
		}
	} else if len(records) == 0 {
		return errors.New("no run is left: check -study, -largest and -peers")
	}
	return write(folder, records)
}
