"""Time ncpsolve against HiGHS and Clarabel on linear and quadratic programs.

Each folder holds a program's optimality conditions, M = [H -A'; A 0], with
the multipliers last. Every solver gets one thread, and the peers keep their
default settings otherwise. Reading files is not timed.

A ratio is a peer's time over ours, so we are faster if it is above 1. A peer
that does not confirm our status has a dash, and is left out of that mean. The
exit status is 1 if ncpsolve neither solves a problem nor proves it infeasible.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import clarabel
import highspy
import numpy as np
import scipy.io
import scipy.sparse as sp

Vector = Any
Matrix = Any

SOLVED, INFEASIBLE = "solved", "infeasible"
PEERS = ["highs-simplex", "highs-ipm", "highs-best", "clarabel"]


class Problem(NamedTuple):
    m: Matrix
    q: Vector
    lower: Vector
    upper: Vector


class Program(NamedTuple):
    """Minimize c'x + x'Hx/2 within the bounds, with Ax >= b or Ax = b."""

    h: Matrix
    c: Vector
    lower: Vector
    upper: Vector
    a: Matrix
    b: Vector
    equation: Vector


class Outcome(NamedTuple):
    seconds: float
    status: str


def read(folder: Path) -> Problem:
    def part(name: str) -> Matrix:
        paths = sorted(folder.glob(name + ".mtx*"))
        return sp.csr_array(scipy.io.mmread(paths[0])) if paths else None

    m, q = part("M"), part("q")
    if m is None or q is None:
        raise ValueError("it has no M.mtx or no q.mtx")

    def bound(name: str, default: float) -> Vector:
        given = part(name)
        if given is None:
            return np.full(m.shape[0], default)
        v = given.toarray().ravel()
        return np.where(abs(v) < 1e20, v, np.copysign(np.inf, v))

    m.eliminate_zeros()
    return Problem(m, q.toarray().ravel(), bound("lower", 0.0),
                   bound("upper", np.inf))


def program_of(p: Problem) -> Program:
    """Take as many of the last variables for multipliers as can be."""
    entries = p.m.tocoo()
    signed = np.isposinf(p.upper) & np.isin(p.lower, [0, -np.inf])
    n = 1 + max(np.minimum(entries.row, entries.col).max(initial=0),
                np.flatnonzero(~signed).max(initial=0))
    h, a = p.m[:n, :n], p.m[n:, :n]
    rounding = 1e-12 * abs(entries.data).max(initial=0)
    for difference in h - h.T, a + p.m[:n, n:].T:
        if abs(difference.data).max(initial=0) > rounding:
            raise ValueError("M is not [H -A'; A 0] with a symmetric H")
    return Program(h, p.q[:n], p.lower[:n], p.upper[:n], a, -p.q[n:],
                   np.isinf(p.lower[n:]))


def run_ours(command: list[str], p: Problem, tolerance: float) -> Outcome:
    """A solution counts only if its residual passes here too."""
    with tempfile.TemporaryDirectory() as scratch:
        point = Path(scratch, "x.mtx")
        run = subprocess.run([*command, "-o", point], capture_output=True,
                             text=True)
        if not run.stdout:
            raise ValueError(run.stderr.strip())
        x = scipy.io.mmread(point).ravel()
    report = json.loads(run.stdout)
    f = p.m @ x + p.q
    residual = abs(np.minimum(x - p.lower, np.maximum(x - p.upper, f)))
    rounding = np.finfo(float).eps * (abs(p.m) @ abs(x) + abs(p.q))
    if report["status"] == SOLVED and (residual > tolerance + rounding).any():
        return Outcome(report["seconds"], "wrong")
    return Outcome(report["seconds"], report["status"])


def run_highs(p: Program, method: str, limit: float) -> Outcome:
    highs = highspy.Highs()
    options = dict(output_flag=False, threads=1, solver=method,
                   time_limit=limit)
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.addVars(len(p.c), p.lower, p.upper)
    highs.changeColsCost(len(p.c), np.arange(len(p.c)), p.c)
    highs.addRows(len(p.b), p.b, np.where(p.equation, p.b, np.inf), p.a.nnz,
                  p.a.indptr[:-1], p.a.indices, p.a.data)
    began = time.perf_counter()
    highs.run()
    seconds = time.perf_counter() - began
    return Outcome(seconds, status_of(highs.getModelStatus().name))


def run_clarabel(p: Program, limit: float) -> Outcome:
    # It takes equations and then upper limits on rows, and has no bounds.
    identity = sp.eye_array(len(p.c), format="csr")
    rows = sp.vstack([p.a[p.equation], -p.a[~p.equation], -identity, identity],
                     format="csr")
    sides = np.concatenate(
        [p.b[p.equation], -p.b[~p.equation], -p.lower, p.upper])
    finite, equations = np.isfinite(sides), int(p.equation.sum())
    cones = [clarabel.ZeroConeT(equations),
             clarabel.NonnegativeConeT(int(finite.sum()) - equations)]
    data = sp.triu(p.h, format="csc"), p.c, rows[finite].tocsc(), sides[finite]
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads = False, 1
    settings.time_limit = limit
    began = time.perf_counter()
    solution = clarabel.DefaultSolver(*data, cones, settings).solve()
    seconds = time.perf_counter() - began
    return Outcome(seconds, status_of(str(solution.status)))


def status_of(peers: str) -> str:
    """The conditions of an unbounded program are infeasible too."""
    if peers in ("kOptimal", "Solved", "AlmostSolved"):
        return SOLVED
    if "Infeasible" in peers or "Unbounded" in peers:
        return INFEASIBLE
    return peers


def fastest(solvers: dict[str, Callable[[], Outcome]]) -> dict[str, Outcome]:
    """They take turns, so that a busy moment does not fall on one alone."""
    most_runs, enough_seconds = 7, 0.5
    runs: dict[str, list[Outcome]] = {name: [] for name in solvers}
    for _ in range(most_runs):
        for name, solver in solvers.items():
            if sum(run.seconds for run in runs[name]) < enough_seconds:
                runs[name].append(solver())
    return {name: min(outcomes) for name, outcomes in runs.items()}


def compare(folder: Path, flags: argparse.Namespace
            ) -> tuple[str, Outcome, dict[str, float]]:
    """Return the kind of problem, our outcome and each peer's ratio."""
    problem, limit = read(folder), flags.time_limit
    program = program_of(problem)
    command = [flags.ncpsolve, str(folder.resolve()), "--json", "--threads=1",
               f"--tol={flags.tol}", f"--time-limit={limit}s"]
    solvers: dict[str, Callable[[], Outcome]] = {
        "ours": partial(run_ours, command, problem, flags.tol),
        "clarabel": partial(run_clarabel, program, limit)}
    methods = [] if program.h.nnz else ["simplex", "ipm"]
    for method in methods:
        solvers["highs-" + method] = partial(run_highs, program, method, limit)
    outcomes = fastest(solvers)
    ours = outcomes.pop("ours")
    ratios = {name: peer.seconds / ours.seconds
              for name, peer in outcomes.items()
              if peer.status == ours.status in (SOLVED, INFEASIBLE)}
    if highs := [r for name, r in ratios.items() if name != "clarabel"]:
        ratios["highs-best"] = min(highs)
    return "linear" if methods else "quadratic", ours, ratios


def print_row(name: str, status: str, seconds: str, peers: list[str]) -> None:
    print(f"{name:<28} {status:<16} {seconds:>9}",
          *(f"{cell:>13}" for cell in peers), flush=True)


def mean(ratios: list[float]) -> str:
    if not ratios:
        return "-"
    return f"{statistics.geometric_mean(ratios):.2f} ({len(ratios)})"


def parse_flags() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("ncpsolve", help="the command to time")
    parser.add_argument("folders", nargs="+", type=Path, metavar="folder")
    parser.add_argument("--tol", type=float, default=1e-6,
                        help="bounds our residual (default: %(default)s)")
    parser.add_argument("--time-limit", type=float, default=30.0,
                        help="seconds for each solve (default: %(default)s)")
    return parser.parse_args()


def main() -> None:
    flags, missed = parse_flags(), 0
    groups: dict[tuple[str, str], list[dict[str, float]]] = defaultdict(list)
    print_row("problem", "status", "seconds", PEERS)
    for folder in flags.folders:
        try:
            kind, ours, ratios = compare(folder, flags)
        except (OSError, ValueError) as error:
            sys.exit(f"{folder}: {error}")
        print_row(folder.name, ours.status, f"{ours.seconds:.5f}", [
            f"{ratios[peer]:.2f}" if peer in ratios else "-"
            for peer in PEERS])
        if ours.status in (SOLVED, INFEASIBLE):
            groups[kind, ours.status].append(ratios)
        else:
            missed += 1
    print("\ngeometric means, and the number of problems in each")
    for (kind, status), group in sorted(groups.items()):
        print_row(kind, status, "", [
            mean([ratios[peer] for ratios in group if peer in ratios])
            for peer in PEERS])
    total = len(flags.folders)
    print(f"\n{total - missed} of {total} solved or proved infeasible")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
