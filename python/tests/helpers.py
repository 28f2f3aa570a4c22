import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np
import scipy.sparse as sp

# Nonsymmetric, so that a transposed reading gives another answer.
M = np.array([[4., 1, 0], [-2, 3, 1], [1, 0, 2]])
Q = np.array([-4., 5, -5])
X = np.array([1., 0, 2])


def chain(n):
    """Return a tridiagonal P-matrix, and a q with both signs."""
    m = sp.diags([-1., 4., -2.], [-1, 0, 1], shape=(n, n), format="csr")
    return m, np.sin(np.arange(n))


def residual(x, f, lower=0, upper=np.inf):
    return np.abs(np.minimum(x - lower, np.maximum(x - upper, f))).max()


def endless():
    """Return Murty's problem, on which Lemke's method takes 2^n pivots."""
    n = 36
    return dict(M=np.eye(n) + 2 * np.tri(n, k=-1),
                q=-np.cumsum(2.0**np.arange(n, 0, -1)),
                method="lemke", max_iter=10**15)


def run(script):
    """Run a script in a process of its own, where a hang is a failure."""
    prelude = ("import os, signal, sys, threading, numpy as np, sparsencp\n"
               f"sys.path.append({str(Path(__file__).parent)!r})\n"
               "from helpers import *\n")
    return subprocess.run(
        [sys.executable, "-W", "ignore::DeprecationWarning", "-c",
         prelude + textwrap.dedent(script)],
        capture_output=True, text=True, timeout=120)


def output(script):
    done = run(script)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout
