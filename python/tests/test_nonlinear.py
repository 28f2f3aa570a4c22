import sys
import threading

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import M, Q, X, chain, residual
from numpy.testing import assert_allclose

from sparsencp import Solver, solve, solve_lcp


def cubic(x):
    return M @ x + Q + x**3 - X**3


def slope(x):
    return M + np.diag(3 * x**2)


@pytest.mark.parametrize("convert", [
    np.asarray, np.ndarray.tolist, sp.csr_array, sp.csc_matrix, sp.coo_array,
])
def test_jacobians(convert):
    result = solve(cubic, [0, 0, 0], lambda x: convert(slope(x)))
    assert_allclose(result.x, X, atol=1e-8)
    assert result.iterations == solve(cubic, [0, 0, 0]).iterations


def test_a_pattern_spares_evaluations():
    m, q = chain(300)
    calls = []

    def fun(x):
        calls.append(x)
        return m @ x + q + x**3

    x = solve(fun, np.zeros(300), jac_sparsity=m != 0).x
    assert len(calls) < 100
    assert residual(x, fun(x)) <= 1e-8


def test_bounds_default_to_the_positive_orthant():
    assert solve(lambda x: x[0] + 2, 1).x.tolist() == [0]
    assert_allclose(solve(lambda x: x + 2, 1, lower=-np.inf).x, [-2])
    assert_allclose(solve(lambda x: x - 2, 0, upper=1).x, [1])


def test_nan_shortens_the_step():
    outside = []

    def fun(x):
        if x[0] > 0:
            return np.log(x)
        outside.append(x)
        return np.nan

    assert_allclose(solve(fun, 10, lower=-np.inf).x, [1])
    assert outside


def test_nan_everywhere_is_a_result():
    assert solve(lambda x: x * np.nan, 1).status == "evaluation-error"
    result = solve(cubic, [1, 1, 1], lambda x: M * np.nan,
                   method="penalized-newton")
    assert result.status == "evaluation-error"
    assert "Jacobian of F: entry (0, 0) is NaN" in result.message


def test_a_callback_may_keep_and_change_its_argument():
    kept = []

    def fun(x):
        value = cubic(x)
        x[:] = len(kept)
        kept.append(x)
        return value

    assert_allclose(solve(fun, [0, 0, 0]).x, X, atol=1e-8)
    assert [x[0] for x in kept] == list(range(len(kept)))


def test_callbacks_run_on_the_calling_thread_and_may_solve():
    threads = set()

    def fun(x):
        threads.add(threading.get_ident())
        return solve_lcp([[1]], -x).x - 3

    assert_allclose(solve(fun, 1).x, [3])
    assert threads == {threading.get_ident()}


@pytest.mark.parametrize("kind", [ValueError, KeyboardInterrupt, SystemExit])
@pytest.mark.parametrize("where, when", [
    ("fun", 1), ("fun", 3), ("jac", 1), ("jac", 2), ("differences", 7),
])
def test_an_exception_comes_out_as_itself(where, when, kind):
    error, calls, hook = kind("mine"), [], sys.unraisablehook

    def failing(function):
        def call(x):
            calls.append(x)
            if len(calls) == when:
                raise error
            return function(x)
        return call

    fun, jac = {"fun": (failing(cubic), slope), "jac": (cubic, failing(slope)),
                "differences": (failing(cubic), None)}[where]
    solver = Solver.nonlinear(fun, [0, 0, 0], jac)
    with pytest.raises(kind) as caught:
        solver.solve()
    assert caught.value is error and caught.traceback[-1].name == "call"
    assert len(calls) == when and sys.unraisablehook is hook
    assert_allclose(solver.solve().x, X, atol=1e-8)


def test_a_numeraire_is_named():
    def exchange(p):
        return [1 - (p[0] + p[1]) / (4 * p[0]),
                1 - 3 * (p[0] + p[1]) / (4 * p[1])]

    with np.errstate(all="ignore"):
        result = solve(exchange, [1, 1])
    assert result.x[1] / result.x[0] == pytest.approx(3)
    assert "numeraire: held x[" in result.message


def out_of_range(x):
    m = sp.csr_matrix(slope(x))
    m.indices[0] = 3
    return m


@pytest.mark.parametrize("change, message", [
    (dict(fun=3), "fun is not callable"),
    (dict(fun=lambda x: x[:2]), r"fun\(x\) has shape \(2,\), want \(3,\)"),
    (dict(fun=lambda x: None), r"fun\(x\) is None"),
    (dict(fun=lambda x: x * 1j), r"fun\(x\) is of dtype complex"),
    (dict(x0=None), "x0 is None"),
    (dict(x0=M), "x0 has shape"),
    (dict(jac=M), "jac is neither"),
    (dict(jac=lambda x: np.eye(2)), r"jac\(x\) has shape \(2, 2\)"),
    (dict(jac=out_of_range), r"jac\(x\): row 0 has column index 3"),
    (dict(jac_sparsity=np.eye(2)), "jac_sparsity has shape"),
    (dict(jac_sparsity=out_of_range(X)), "jac_sparsity: row 0"),
    (dict(method="lemke"), "lemke takes only a linear problem"),
])
def test_bad_input_names_the_argument(change, message):
    with pytest.raises(ValueError, match="^" + message):
        solve(**dict(fun=cubic, x0=[0, 0, 0]) | change)


def test_a_start_of_zero_moves_into_the_domain():
    with np.errstate(all="ignore"):
        result = solve(lambda x: [4 - 12 / x[0], x[1] - 2], [0, 1])
    assert result.success and result.x.round(6).tolist() == [3, 2]
