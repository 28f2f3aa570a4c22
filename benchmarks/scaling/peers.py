"""peers.py CONFIGURATION FOLDER [COARSER...]: time one peer on an LCP.

Prints JSON. Reading files and building matrices is not timed. Without
arguments it only shows, by its imports, that the peers are installed.
"""

import json
import math
import os
import resource
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import scipy.io
import scipy.sparse as sp
import siconos.numerics as siconos
from petsc4py import PETSc

Vector = Any
Outcome = tuple[float, int, Vector]  # Seconds, iterations and the point.

FACTOR = "-ksp_type preonly -pc_type lu"
LINEAR = {
    "lu": FACTOR,
    "umfpack": FACTOR + " -pc_factor_mat_solver_type umfpack",
    "mumps": FACTOR + " -pc_factor_mat_solver_type mumps",
    "cholmod": "-ksp_type preonly -pc_type cholesky"
    " -pc_factor_mat_solver_type cholmod",
    "ilu": "-ksp_type gmres -pc_type ilu",
    "icc": "-ksp_type cg -pc_type icc",
    "jacobi": "-ksp_type gmres -pc_type jacobi",
    "bjacobi": "-ksp_type gmres -pc_type bjacobi",
    "hypre": "-ksp_type gmres -pc_type hypre",
    "mg": "-ksp_type cg -pc_type mg -pc_mg_galerkin both"
    " -mg_levels_ksp_type richardson -mg_levels_ksp_max_it 1"
    " -mg_levels_pc_type sor -snes_ksp_ew",
}


class Problem(NamedTuple):
    m: Any
    q: Vector
    lower: Vector


def read(folder: str) -> Problem:
    m = sp.csr_matrix(scipy.io.mmread(folder + "/M.mtx"))
    q = np.ravel(scipy.io.mmread(folder + "/q.mtx"))
    if not os.path.exists(folder + "/lower.mtx"):
        return Problem(m, q, np.zeros(len(q)))
    return Problem(m, q, np.ravel(scipy.io.mmread(folder + "/lower.mtx")))


def petsc_matrix(m: Any) -> Any:
    """Distributes m by rows, with the whole diagonal stored."""
    n, entries = m.shape[0], m.tocoo()
    every = np.arange(n)
    places = np.append(entries.row, every), np.append(entries.col, every)
    m = sp.csr_matrix((np.append(entries.data, np.zeros(n)), places), (n, n))
    first, last = PETSc.Vec().createMPI(n).getOwnershipRange()
    mine = m[first:last]
    parts = mine.indptr, mine.indices, mine.data
    return PETSc.Mat().createAIJ(((last - first, n),) * 2, csr=parts)


def petsc(
    p: Problem, method: str, linear: str, start: Vector, grid: Any = None
) -> Outcome:
    m = petsc_matrix(p.m)
    mine = slice(*m.getOwnershipRange())
    jacobian = m.copy()

    def vector(values: Vector) -> Any:
        v = grid.createGlobalVec() if grid else m.createVecRight()
        v.array[:] = values[mine]
        return v

    def refill(*_: Any) -> None:
        if method == "ssls":  # It overwrites the Jacobian.
            m.copy(jacobian, PETSc.Mat.Structure.SAME_NONZERO_PATTERN)

    search = "basic" if method == "rsls" else "bt"
    PETSc.Options().insertString(
        f"-snes_type vinewton{method} -snes_linesearch_type {search}"
        " -snes_rtol 0 -snes_stol 0 -snes_max_it 1000"
        " -snes_max_funcs 1000000 -snes_max_linear_solve_fail 1000"
        f" -snes_vi_zero_tolerance 1e-12 {LINEAR[linear]}"
    )
    q, x, zero = vector(p.q), vector(start), np.zeros(len(p.q))
    snes = PETSc.SNES().create()
    if grid:
        snes.setDM(grid)
    snes.setFunction(lambda _, at, f: m.multAdd(at, q, f), vector(zero))
    snes.setJacobian(refill, jacobian)
    snes.setFromOptions()
    lower = np.maximum(p.lower, PETSc.NINFINITY)
    snes.setVariableBounds(vector(lower), vector(zero + PETSc.INFINITY))
    PETSc.COMM_WORLD.barrier()
    began = time.perf_counter()
    snes.solve(None, x)
    seconds = time.perf_counter() - began
    gather, whole = PETSc.Scatter.toAll(x)
    gather.scatter(x, whole)
    return seconds, snes.getIterationNumber(), whole.array.copy()


def with_rim(p: Problem) -> tuple[Problem, Vector]:
    """Adds the boundary points that PETSc's grids have, as rows x = 1."""
    side = math.isqrt(len(p.q))
    inner = np.pad(np.ones((side, side), bool), 1).ravel()
    embed = sp.eye(len(inner), format="csr")[:, inner]
    rim = p.m[0, 0] * ~inner
    m = embed @ p.m @ embed.T + sp.diags(rim)
    return Problem(m, embed @ p.q - rim, embed @ p.lower), inner


def refine(x: Vector) -> Vector:
    """Interpolates the interior of a square grid to one of half the width."""
    side = math.isqrt(len(x))
    values = np.pad(x.reshape(side, side), 1, "edge")
    for _ in range(2):
        twice = np.repeat(values, 2, axis=0)
        values = ((twice[1:-2] + twice[2:-1]) / 2).T
    return values.ravel()


def sequenced(levels: list[Problem], linear: str) -> Outcome:
    """Grid sequencing, from the coarsest level. Counts the finest's steps."""
    total, steps, x = 0.0, 0, None
    for depth, level in enumerate(reversed(levels)):
        p, inner = with_rim(level)
        start = np.ones(len(inner))
        start[inner] = 0 if x is None else refine(x)
        side = math.isqrt(len(inner))
        grid = PETSc.DMDA().create([side, side], stencil_width=1)
        PETSc.Options().setValue("pc_mg_levels", depth + 1)
        seconds, steps, x = petsc(p, "rsls", linear, start, grid)
        total, x = total + seconds, x[inner]
    return total, steps, x


def with_siconos(p: Problem, name: str) -> Outcome:
    problem = siconos.LCP(p.m.toarray(), p.q)
    solver = getattr(siconos, "SICONOS_LCP_" + name.upper())
    options = siconos.SolverOptions(solver)
    options.iparam[0], options.dparam[0] = 20000, 1e-12
    x, w = np.zeros(len(p.q)), np.zeros(len(p.q))
    began = time.perf_counter()
    siconos.linearComplementarity_driver(problem, x, w, options)
    return time.perf_counter() - began, int(options.iparam[1]), x


def choose(configuration: str, folders: list[str]) -> Callable[[], Outcome]:
    method, detail = configuration.split(":")
    if method == "grid":
        levels = [read(folder) for folder in folders]
        return lambda: sequenced(levels, detail)
    p = read(folders[0])
    if method == "siconos":
        return lambda: with_siconos(p, detail)
    return lambda: petsc(p, method, detail, np.zeros(len(p.q)))


def residual(p: Problem, x: Vector) -> float:
    worst = np.abs(np.minimum(x - p.lower, p.m @ x + p.q)).max()
    return float(np.nan_to_num(worst, nan=1e300))


def main(configuration: str, *folders: str) -> None:
    solve, p = choose(configuration, list(folders)), read(folders[0])
    # PETSc stops on the 2-norm, which is stricter than the checked residual
    # and on a fine grid out of reach. It gets the loosest one that passes.
    for tolerance in 1e-5, 1e-6, 1e-7, 1e-8:
        PETSc.Options().setValue("snes_atol", tolerance)
        outcomes = [solve()]
        if not 1e-8 < residual(p, outcomes[0][2]) <= 10 * tolerance:
            break
    # All processes must agree on whether to repeat.
    clock = PETSc.Vec().createMPI(PETSc.COMM_WORLD.size)
    clock.array[:] = outcomes[0][0]
    first = clock.max()[1]
    repeats = max(int(0.25 / first), min(4, int(10 / first)))
    outcomes += [solve() for _ in range(repeats)]
    seconds, iterations, x = min(outcomes, key=lambda outcome: outcome[0])
    kibibytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    report = {
        "seconds": seconds,
        "iterations": iterations,
        "residual": residual(p, x),
        "megabytes": kibibytes * 1024 / 1e6,
    }
    PETSc.Sys.Print(json.dumps(report))


if __name__ == "__main__" and len(sys.argv) > 1:
    main(*sys.argv[1:])
