"""A solver for large sparse complementarity problems.

Find x within its bounds such that F_i(x) >= 0 where x_i is at its lower
bound, F_i(x) <= 0 where it is at its upper one, and F_i(x) = 0 in between.
With the default bounds, that is x >= 0, F(x) >= 0 and x @ F(x) = 0.

`solve_lcp` takes F(x) = M @ x + q, and `solve` any F. A `Solver` serves a
series of problems, and differentiates their solutions.
"""

from ._solver import ConflictRow, Gradient, Result, Solver, solve, solve_lcp

__all__ = ["ConflictRow", "Gradient", "Result", "Solver", "solve", "solve_lcp"]
