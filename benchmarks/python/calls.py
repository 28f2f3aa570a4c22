"""calls.py FOLDER FACTOR: answer each line "TASK REPEATS" with one number.

main.go does the same tasks in Go.
"""

import os
import sys
import time
from collections.abc import Callable

import scipy.io

import sparsencp

M = scipy.io.mmread(sys.argv[1] + "/M.mtx").tocsr()
q = scipy.io.mmread(sys.argv[1] + "/q.mtx").ravel()
loads = [q, q * float(sys.argv[2])]
solver = sparsencp.Solver(M, q)


def resolve(k: int) -> sparsencp.Result:
    solver.set_q(loads[k % 2])
    return solver.solve()


def mixed(k: int) -> sparsencp.Result:
    if k % 3 == 0:
        return sparsencp.solve(lambda x: M @ x + q, 0 * q, lambda x: M)
    return resolve(k) if k % 3 == 1 else sparsencp.solve_lcp(M, q)


def seconds(task: Callable[[int], sparsencp.Result], repeats: int) -> float:
    """Return the mean time."""
    began = time.perf_counter()
    for k in range(repeats):
        result = task(k)
        if not result.success:
            sys.exit(result.message)
    return (time.perf_counter() - began) / repeats


def resident_bytes() -> int:
    with open("/proc/self/statm") as file:
        return int(file.read().split()[1]) * os.sysconf("SC_PAGESIZE")


for line in sys.stdin:
    name, count = line.split()
    if name == "memory":
        seconds(mixed, int(count))
        print(resident_bytes(), flush=True)
    elif name == "resolve":
        print(seconds(resolve, int(count)), flush=True)
    else:
        print(seconds(lambda _: sparsencp.solve_lcp(M, q), int(count)),
              flush=True)
