"""The public functions and types."""

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _callbacks, _library
from ._arrays import MatrixLike, Vector, address, filled, matrix, vector
from ._callbacks import Fun, Jac
from ._handle import Handle
from ._labels import Labels


@dataclass(frozen=True)
class ConflictRow:
    """One of the rows that contradict each other in an infeasible problem.

    Attributes
    ----------
    index : int
        Counts the rows from 0.
    name : str
        Its pandas label as text, or "x[index]".
    multiplier : float
        Its entry of the Farkas vector, which is zero for all other rows.
    weight : float
        Its share of what the rows lack. It does not depend on units, and is
        zero for a row that only limits the others or links them.
    """

    index: int
    name: str
    multiplier: float
    weight: float


@dataclass(frozen=True, eq=False)
class Result:
    """The outcome of a solve.

    Attributes
    ----------
    x : ndarray
        The solution or, failing that, the best point seen.
    status : str
        "solved", "infeasible", "stalled", "rounding-limited",
        "iteration-limit", "time-limit" or "evaluation-error". A
        rounding-limited x is as accurate as floating point allows, and can
        be used. To have it count as solved, pass rtol.
    success : bool
        Whether the status is "solved".
    residual : float
        max |min(x - lower, max(x - upper, F))|.
    message : str
        How the solve ended and, if it failed, what to try.
    iterations : int
        The iterations of all stages together.
    conflict : tuple of ConflictRow
        If the status is "infeasible", the rows that prove it, weightiest
        first.
    """

    x: Vector
    status: str
    success: bool
    residual: float
    message: str
    iterations: int
    conflict: tuple[ConflictRow, ...] = ()


@dataclass(frozen=True, eq=False)
class Gradient:
    """The gradient of a loss with respect to q and to each bound.

    With respect to M[i, j], it is ``q[i] * x[j]``.
    """

    q: Vector
    lower: Vector
    upper: Vector


def solve_lcp(M: MatrixLike, q: ArrayLike, lower: ArrayLike | None = None,
              upper: ArrayLike | None = None, x0: ArrayLike | None = None,
              **options: Any) -> Result:
    """Solve the complementarity problem with F(x) = M @ x + q.

    pandas objects are matched to M's rows by their labels, and x is in the
    order of those rows.

    Parameters
    ----------
    M : sparse matrix or array_like, shape (n, n)
        In any of SciPy's formats. Duplicate entries are summed.
    q : array_like, shape (n,)
    lower, upper : float or array_like, optional
        The bounds on x, by default 0 and inf. A variable between -inf and
        inf makes its row an equation. A magnitude of 1e20 or more is
        infinite.
    x0 : float or array_like, optional
        The start, by default the point within the bounds nearest to zero.
    **options
        tol (1e-8), rtol, max_iter or maxiter, time_limit (seconds), threads,
        verbose, method, opt (a dict of the method's parameters), scale,
        linear, precond, memory_limit and evaluate. They mean what the flags
        of ncpsolve do. rtol is relative to the size of the solution, and
        takes the place of tol.

    Returns
    -------
    Result
        Also if the problem is not solved: look at ``success``.

    Raises
    ------
    ValueError
        For bad input. The message names the argument.
    """
    return Solver(M, q, lower, upper, x0, **options)._solve_once()


def solve(fun: Fun, x0: ArrayLike, jac: Jac | None = None,
          jac_sparsity: MatrixLike = None, lower: ArrayLike | None = None,
          upper: ArrayLike | None = None, **options: Any) -> Result:
    """Solve the complementarity problem with F(x) = fun(x).

    Parameters
    ----------
    fun : callable
        Returns n values. NaN or inf says that x is outside its domain, and
        shortens the step. An exception ends the solve, and is raised again.
    x0 : array_like, shape (n,)
        The start. Where fun is undefined there, the solver moves the
        variables that are 0. Other pandas objects are matched to its labels.
    jac : callable, optional
        Returns the Jacobian at x, sparse or dense. By default the solver
        takes finite differences.
    jac_sparsity : sparse matrix or array_like, optional
        Has an entry wherever the Jacobian can be nonzero, so that
        differences take few evaluations. It is not used if there is a jac.
    lower, upper, **options
        As for `solve_lcp`. The default bounds are x >= 0, and a magnitude of
        1e20 or more is infinite.

    Returns
    -------
    Result
    """
    return Solver.nonlinear(
        fun, x0, jac, jac_sparsity, lower, upper, **options)._solve_once()


class Solver:
    """Solves a series of problems that differ in their data.

    It takes the arguments of `solve_lcp`, and copies them. Each solve starts
    from the last solution, and reuses the analysis and, where it can, the
    factorization. A rounding-limited point counts as a solution here and for
    the derivatives. A Solver serves one thread at a time.
    """

    def __init__(self, M: MatrixLike, q: ArrayLike,
                 lower: ArrayLike | None = None,
                 upper: ArrayLike | None = None,
                 x0: ArrayLike | None = None, **options: Any) -> None:
        labels = Labels()
        m, n = matrix("M", labels.matrix("M", M), None)
        constant = vector("q", labels.vector("q", q), n)
        self._open(n, labels, options)
        self._handle.set("linear", n, m, address(constant))
        self.set_bounds(lower, upper)
        self._set_start(x0)

    @classmethod
    def nonlinear(cls, fun: Fun, x0: ArrayLike, jac: Jac | None = None,
                  jac_sparsity: MatrixLike = None,
                  lower: ArrayLike | None = None,
                  upper: ArrayLike | None = None, **options: Any) -> "Solver":
        """Return a Solver for the arguments of `solve`.

        Between its solves, change what fun and jac read.
        """
        if not callable(fun):
            raise ValueError("fun is not callable")
        if not (jac is None or callable(jac)):
            raise ValueError("jac is neither callable nor None")
        start = vector("x0", x0, None)
        labels = Labels()
        labels.adopt("x0", x0)
        self = cls.__new__(cls)
        self._open(start.size, labels, options)
        self._handle.library.ncp_name_matrices(
            self._handle.pointer, b"jac(x)", b"jac_sparsity")
        pattern = self._matrix("jac_sparsity", jac_sparsity)
        callbacks = self._handle.callbacks
        callbacks.fun = lambda x: labels.vector("fun(x)", fun(x))
        if jac is not None:
            callbacks.jac = lambda x: labels.matrix("jac(x)", jac(x))
        self._handle.set("nonlinear", start.size, _callbacks.function,
                         None if jac is None else _callbacks.jacobian,
                         pattern, callbacks)
        self.set_bounds(lower, upper)
        self._set_start(start)
        return self

    def set_q(self, q: ArrayLike) -> None:
        """Replace q."""
        constant = vector("q", self._labels.vector("q", q), self._n)
        self._handle.set("q", address(constant))

    def set_matrix(self, M: MatrixLike) -> None:
        """Replace M. The analysis is reused if its pattern is the same."""
        m, _ = matrix("M", self._labels.matrix("M", M), self._n)
        self._handle.set("matrix", m)

    def set_bounds(self, lower: ArrayLike | None,
                   upper: ArrayLike | None) -> None:
        """Replace both bounds. None is 0 for lower, and inf for upper."""
        bounds = self._filled(lower=lower, upper=upper)
        self._handle.set("bounds", *map(address, bounds))

    def solve(self, x0: ArrayLike | None = None) -> Result:
        """Solve the problem as it now stands, from x0 if that is given."""
        self._set_start(x0)
        handle, x = self._handle, np.empty(self._n)
        library, pointer = handle.library, handle.pointer
        with handle.alone():
            code = handle.check(
                handle.callbacks.run(library.sparsencp_solve, address(x)))
            return Result(
                x, library.sparsencp_status(pointer).decode(),
                code == _library.OK, library.sparsencp_residual(pointer),
                handle.message(), library.sparsencp_iterations(pointer),
                () if code == _library.OK else self._conflict())

    def derivative(self, *, M: MatrixLike = None, q: ArrayLike | None = None,
                   lower: ArrayLike | None = None,
                   upper: ArrayLike | None = None) -> Vector:
        """Return the change in x for the given changes in the data.

        For a nonlinear problem, q is the change in F at the solution.

        Raises ValueError unless the problem as it stands has been solved,
        and numpy.linalg.LinAlgError if there is no derivative. At a
        degenerate solution, it gives a RuntimeWarning.
        """
        m = self._matrix("M", M)
        changes = self._filled(q=q, lower=lower, upper=upper)
        dx = np.empty(self._n)
        self._differentiate(
            "derivative", m, *map(address, changes), address(dx))
        return dx

    def gradient(self, loss: ArrayLike) -> Gradient:
        """Return a loss's gradient in the data, given its gradient in x.

        It fails and warns as `derivative` does.
        """
        in_x = vector("loss", self._labels.vector("loss", loss), self._n)
        in_data = [np.empty(self._n) for _ in range(3)]
        self._differentiate("gradient", address(in_x), *map(address, in_data))
        return Gradient(*in_data)

    def __reduce__(self) -> str:
        raise TypeError("a Solver cannot be copied or pickled: make another")

    def _open(self, n: int, labels: Labels, options: dict[str, Any]) -> None:
        self._n, self._labels, self._handle = n, labels, Handle()
        self._handle.set_options(options)

    def _matrix(self, name: str, value: MatrixLike) -> _library.Matrix | None:
        if value is None:
            return None
        return matrix(name, self._labels.matrix(name, value), self._n)[0]

    def _filled(self, **given: ArrayLike | None) -> list[Vector | None]:
        return [filled(name, self._labels.vector(name, value), self._n)
                for name, value in given.items()]

    def _set_start(self, x0: ArrayLike | None) -> None:
        if x0 is not None:
            start, = self._filled(x0=x0)
            self._handle.set("start", address(start))

    def _conflict(self) -> tuple[ConflictRow, ...]:
        handle = self._handle
        read = handle.library.sparsencp_conflict
        count = read(handle.pointer, None, None, None)
        rows = np.empty(count, np.int64)
        multipliers, weights = np.empty(count), np.empty(count)
        read(handle.pointer, rows.ctypes.data, address(multipliers),
             address(weights))
        places = rows.tolist()
        return tuple(map(ConflictRow, places, self._labels.names(places),
                         multipliers.tolist(), weights.tolist()))

    def _solve_once(self) -> Result:
        # A finalizer would drop a Ctrl-C that came while it ran.
        try:
            return self.solve()
        finally:
            self._handle.free()

    def _differentiate(self, what: str, *arguments: object) -> None:
        handle = self._handle
        function = getattr(handle.library, "sparsencp_" + what)
        with handle.alone():
            code = handle.check(handle.callbacks.run(function, *arguments))
            message = handle.message()
        if code == _library.UNSOLVED:
            raise np.linalg.LinAlgError(message)
        if code == _library.DEGENERATE:
            warnings.warn(message, RuntimeWarning, stacklevel=3)
