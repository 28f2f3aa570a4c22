package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/sparsencp/ncp/encoding/mtx"
	"github.com/sparsencp/ncp/lcpgen"
)

//go:embed peers.py
var peerScript []byte

// A peer is run in each of its configurations, and the fastest that solves counts.
type peer struct {
	name           string
	processes      int
	configurations []string
}

// A race is a problem with the peers that can take it.
type race struct {
	family string
	n      int
	peers  []peer
}

// theirLemke names the peer beside which our own Lemke runs too.
const theirLemke = "Siconos's Lemke"

func races(study string) []race {
	petsc := func(c ...string) peer { return peer{"PETSc", 1, c} }
	twice := func(c ...string) peer { return peer{"PETSc, 2 processes", 2, c} }
	siconos := peer{"Siconos", 1, []string{"siconos:pgs", "siconos:lemke", "siconos:newton_min_fblsa"}}
	grid := peer{"PETSc given the grid", 1, []string{"grid:mg", "grid:hypre"}}
	small := petsc("rsls:ilu", "rsls:lu", "ssls:lu", "rsls:hypre")
	if study == headline {
		var all []race
		for _, family := range headlineFamilies {
			for _, n := range headlineSizes {
				all = append(all, race{family, n, []peer{petsc("ssls:mumps", "rsls:mumps"), siconos}})
			}
		}
		return all
	}
	return []race{
		{"ahn", 3000, []peer{small, twice("rsls:bjacobi"), siconos, {theirLemke, 1, []string{"siconos:lemke"}}}},
		{"ahn", 1_000_000, []peer{petsc("rsls:ilu", "rsls:lu"), twice("rsls:bjacobi")}},
		{"obstacle2d", 63 * 63, []peer{small, twice("rsls:bjacobi", "rsls:hypre"), grid, siconos}},
		{"obstacle2d", 255 * 255, []peer{petsc("rsls:hypre", "ssls:umfpack"), twice("rsls:hypre"), grid}},
		{"obstacle2d", 511 * 511, []peer{petsc("rsls:hypre"), twice("rsls:hypre"), grid}},
		{"obstacle2d", 1023 * 1023, []peer{grid}},
		{"obstacle3d", 40 * 40 * 40, []peer{petsc("rsls:icc", "rsls:hypre"), twice("rsls:bjacobi", "rsls:hypre")}},
		// On elasticity hypre is at least 30 times slower than the best of these, and GAMG fails when the active set changes.
		{"elastic2d", 2 * 250 * 250, []peer{petsc("rsls:cholmod", "rsls:icc"), twice("rsls:bjacobi")}},
		{"elastic3d", 3 * 36 * 36 * 36, []peer{petsc("rsls:icc"), twice("rsls:bjacobi")}},
		{"definite", 100_000, []peer{petsc("rsls:ilu", "ssls:ilu"), twice("rsls:bjacobi", "ssls:bjacobi")}},
	}
}

func racePeers(python string, chosen selection) (records []record, err error) {
	work, err := os.MkdirTemp("", "scaling")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work)
	script := filepath.Join(work, "peers.py")
	if err := os.WriteFile(script, peerScript, 0o666); err != nil {
		return nil, err
	}
	if out, err := peerCommand(context.Background(), python, script).CombinedOutput(); err != nil {
		return nil, fmt.Errorf("the peers cannot run: %w\n%s", err, out)
	}
	for _, study := range []string{headline, "peers"} {
		for _, r := range races(study) {
			if !chosen.has(study, r.n) {
				continue
			}
			more, err := r.hold(study, python, script, work)
			if err != nil {
				return nil, err
			}
			records = append(records, more...)
		}
	}
	return records, nil
}

// hold times the peers and, unless the study has its own runs, our solver just before them.
func (r race) hold(study, python, script, work string) (records []record, err error) {
	folders, err := r.write(work)
	if err != nil {
		return nil, err
	}
	for _, own := range r.ownRuns(study) {
		own.Study, own.Family, own.N = study, r.family, r.n
		ours, err := measure(own)
		if err != nil {
			return nil, err
		}
		log.Print(ours)
		records = append(records, ours)
	}
	for _, p := range r.peers {
		best := p.fastest(python, script, folders, limit(study, r.n))
		best.run = run{Study: study, Series: p.name, Family: r.family, N: r.n, Threads: p.processes}
		log.Print(best)
		records = append(records, best)
	}
	return records, nil
}

func (r race) ownRuns(study string) []run {
	if study == headline {
		return nil
	}
	runs := []run{{Series: "sparsencp", Threads: 1}, {Series: "sparsencp, 2 threads", Threads: 2}}
	if slices.ContainsFunc(r.peers, func(p peer) bool { return p.name == theirLemke }) {
		runs = append(runs, run{Series: "sparsencp, lemke", Method: "lemke", Threads: 1})
	}
	return runs
}

// write stores the problem and then, for a square grid, the same on each coarser one.
func (r race) write(work string) (folders []string, err error) {
	sizes := []int{r.n}
	for side := 511; r.family == "obstacle2d" && side >= 7; side /= 2 {
		if side*side < r.n {
			sizes = append(sizes, side*side)
		}
	}
	for _, n := range sizes {
		instance, err := lcpgen.Generate(r.family, lcpgen.Options{N: n})
		if err != nil {
			return nil, err
		}
		folder := filepath.Join(work, fmt.Sprint(r.family, n))
		if _, err := mtx.WriteFolder(folder, instance.Problem, nil, nil); err != nil {
			return nil, err
		}
		folders = append(folders, folder)
	}
	return folders, nil
}

func (p peer) fastest(python, script string, folders []string, limit time.Duration) record {
	best := record{Status: "not solved"}
	for _, configuration := range p.configurations {
		command := slices.Concat([]string{python, script, configuration}, folders)
		if p.processes > 1 {
			command = slices.Concat([]string{"mpiexec", "--oversubscribe", "-n", fmt.Sprint(p.processes)}, command)
		}
		ctx, cancel := context.WithTimeout(context.Background(), limit)
		out, err := peerCommand(ctx, command...).Output()
		cancel()
		r := record{Status: "solved", Configuration: configuration}
		if err == nil {
			err = json.Unmarshal(out[max(0, bytes.LastIndexByte(out, '{')):], &r)
		}
		if exit := new(exec.ExitError); errors.As(err, &exit) {
			log.Printf("%s, %s: %v\n%s", p.name, configuration, err, exit.Stderr)
		}
		if err == nil && r.solved() && (!best.solved() || r.Seconds < best.Seconds) {
			best = r
		}
	}
	return best
}

// peerCommand gives each peer process one thread, and lets OpenBLAS pick its own kernels.
func peerCommand(ctx context.Context, command ...string) *exec.Cmd {
	c := exec.CommandContext(ctx, command[0], command[1:]...)
	c.Env = slices.DeleteFunc(os.Environ(), func(v string) bool { return strings.HasPrefix(v, "OPENBLAS_") })
	c.Env = append(c.Env, "OMP_NUM_THREADS=1", "OPENBLAS_NUM_THREADS=1")
	if os.Geteuid() == 0 {
		c.Env = append(c.Env, "OMPI_ALLOW_RUN_AS_ROOT=1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1")
	}
	// Without its -dev package, Debian's petsc4py needs telling where PETSc is.
	if found, _ := filepath.Glob("/usr/lib/petscdir/*/*-real"); len(found) > 0 && os.Getenv("PETSC_DIR") == "" {
		c.Env = append(c.Env, "PETSC_DIR="+found[0])
	}
	return c
}

func raceFactorizations(folder string) error {
	c := exec.Command("go", "run", "github.com/sparsencp/ncp/benchmarks/factor")
	c.Stderr = os.Stderr
	table, err := c.Output()
	if err != nil {
		return fmt.Errorf("the factorization benchmark: %w", err)
	}
	return os.WriteFile(filepath.Join(folder, "factorizations.md"), table, 0o666)
}
