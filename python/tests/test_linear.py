import dataclasses
import inspect
import pickle
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse as sp
from helpers import M, Q, X, chain, endless, residual
from numpy.testing import assert_allclose, assert_array_equal

import sparsencp
from sparsencp import solve_lcp


def test_the_promised_names():
    def names(f):
        return " ".join(inspect.signature(f).parameters)

    def fields(kind):
        return " ".join(f.name for f in dataclasses.fields(kind))

    solver = sparsencp.Solver
    assert " ".join(sparsencp.__all__) == (
        "ConflictRow Gradient Result Solver solve solve_lcp")
    assert names(solve_lcp) == names(solver) == "M q lower upper x0 options"
    assert names(sparsencp.solve) == names(solver.nonlinear) == (
        "fun x0 jac jac_sparsity lower upper options")
    assert " ".join(name for name in dir(solver) if name[0] != "_") == (
        "derivative gradient nonlinear set_bounds set_matrix set_q solve")
    assert fields(sparsencp.Result) == (
        "x status success residual message iterations conflict")
    assert fields(sparsencp.ConflictRow) == "index name multiplier weight"
    assert fields(sparsencp.Gradient) == "q lower upper"


def test_a_result():
    result = pickle.loads(pickle.dumps(solve_lcp(M, Q)))
    assert_allclose(result.x, X)
    assert (result.status, result.success) == ("solved", True)
    assert result.residual < 1e-14 and result.iterations > 0
    assert result.message.startswith("solved: residual")


@pytest.mark.parametrize("kind", ["matrix", "array"])
@pytest.mark.parametrize("form", "csr csc coo lil dok dia bsr".split())
def test_sparse_formats(form, kind):
    assert_allclose(solve_lcp(getattr(sp, f"{form}_{kind}")(M), Q).x, X)


@pytest.mark.parametrize("convert", [
    np.ndarray.tolist, np.asfortranarray, np.ma.array,
    lambda a: a.astype(np.int8), lambda a: a.astype(np.float32),
    lambda a: a.astype(">f8"), lambda a: a.astype(np.longdouble),
    lambda a: np.repeat(a, 2, axis=-1)[..., ::2],
    lambda a: np.flip(np.flip(a).copy()),
    lambda a: np.frompyfunc(Fraction, 1, 1)(a),
    lambda a: sp.csr_matrix(a.astype(int)),
    lambda a: sp.csr_matrix(a).todense(),
    lambda a: a.reshape(3, -1),
])
def test_dense_forms(convert):
    assert_allclose(solve_lcp(convert(M), convert(Q)).x, X)


@pytest.mark.parametrize("narrow", [np.int32, np.int64])
@pytest.mark.parametrize("wide", [np.int32, np.int64])
@pytest.mark.parametrize("dtype", [float, np.float32, int])
@pytest.mark.parametrize("form", [sp.csr_matrix, sp.csc_matrix])
def test_duplicates_out_of_order_stay_as_they_are(form, dtype, wide, narrow):
    m = form(M)
    lines = np.split(np.arange(m.nnz), m.indptr[1:-1])
    order = np.concatenate([np.tile(line[::-1], 2) for line in lines])
    # Each entry comes twice, and there is spare room at the end.
    m.data = np.append(m.data[order], 99).astype(dtype)
    m.indices = np.append(m.indices[order], 0).astype(narrow)
    m.indptr = (2 * m.indptr).astype(wide)
    given = [m.data, m.indices, m.indptr, 2 * Q, np.zeros(3), np.ones(3)]
    before = [a.copy() for a in given]
    assert_allclose(solve_lcp(m, given[3], given[4], x0=given[5]).x, X)
    for a, b in zip([m.data, m.indices, m.indptr] + given[3:], before):
        assert_array_equal(a, b)


def test_duplicate_coordinates():
    m = sp.coo_matrix(([1, 2, 1], ([1, 0, 1], [1, 0, 1])))
    assert_allclose(solve_lcp(m, [-2, -4]).x, [1, 2])
    assert m.row.tolist() == [1, 0, 1]


@pytest.mark.parametrize("m, q, x", [
    (np.zeros((0, 0)), [], []), (sp.csr_matrix((2, 2)), [1, 2], [0, 0]),
    (2, -3, [1.5]),
])
def test_the_smallest_problems(m, q, x):
    result = solve_lcp(m, q)
    assert result.success and result.x.tolist() == x


@pytest.mark.parametrize("lower, upper", [
    (-np.inf, None), (-0.1, 0.1), (np.linspace(-1, 0, 500), 0.05), (1, 1),
])
def test_bounds(lower, upper):
    m, q = chain(500)
    x = solve_lcp(m, q, lower, upper).x
    assert residual(x, m @ x + q, lower, upper or np.inf) <= 1e-8


def test_an_unsolved_problem_is_a_result():
    result = solve_lcp([[1, -1], [-1, 1]], [-1, -1])
    assert (result.status, result.success) == ("infeasible", False)
    assert "these rows together: x[0], x[1]." in result.message


def test_the_conflict_comes_weightiest_first():
    result = solve_lcp([[1, 0, -1], [0, 1, 0], [-2, 0, 2]], [-1, -1, -6])
    assert [(row.index, row.name, row.multiplier, row.weight)
            for row in result.conflict] == [
        (2, "x[2]", pytest.approx(0.5), pytest.approx(0.75)),
        (0, "x[0]", 1, pytest.approx(0.25))]
    assert solve_lcp(M, Q).conflict == ()


@pytest.mark.parametrize("name", ["max_iter", "maxiter"])
def test_the_iteration_limit(name):
    result = solve_lcp(M, Q, method="smoothing-lm", **{name: np.int64(2)})
    assert (result.status, result.iterations) == ("iteration-limit", 2)
    assert result.residual == pytest.approx(
        residual(result.x, M @ result.x + Q))
    assert "Worst: x[" in result.message


def test_the_time_limit():
    assert solve_lcp(**endless(), time_limit=0.01).status == "time-limit"


def test_options_reach_the_solver():
    def iterations(**options):
        return solve_lcp(M, Q, **options, method="smoothing-lm").iterations

    assert iterations(tol=np.float64(0.1)) < iterations(tol=None)
    assert iterations(opt={"theta": 1}) != iterations()
    result = solve_lcp(M, Q, x0=-1, evaluate=True, threads=1, scale=False)
    assert result.x.tolist() == [-1] * 3 and not result.success


def test_the_log(capfd):
    solve_lcp(M, Q)
    assert capfd.readouterr() == ("", "")
    result = solve_lcp(M, Q, verbose=True, method="active-set",
                       linear="gmres", precond="jacobi")
    out, err = capfd.readouterr()
    assert "gmres+jacobi" in out and out.endswith(result.message + "\n")
    assert err == ""


def broken(**parts):
    m = sp.csr_matrix(M)
    for name, value in parts.items():
        setattr(m, name, np.array(value))
    return m


@pytest.mark.parametrize("change, message", [
    (dict(M=M[:2]), r"M has shape \(2, 3\), want a square"),
    (dict(M=sp.csr_matrix(M[:2])), "M has shape"),
    (dict(M=Q), "M has shape"),
    (dict(M=None), "M is None"),
    (dict(M=[[1, 2], [3]]), "M is not an array of real numbers"),
    (dict(M=M * 1j), "M is of dtype complex"),
    (dict(M=sp.csc_matrix(M * 1j)), "M is of dtype complex"),
    (dict(M=np.where(M == -2, np.nan, M)), r"M: entry \(1, 0\) is NaN"),
    (dict(M=sp.csc_matrix(np.where(M == -2, np.inf, M))),
     r"M: entry \(1, 0\) is \+Inf"),
    (dict(M=broken(indptr=[0, 2, 5])), "M is malformed"),
    (dict(M=broken(indptr=[0, 2, 5, 99])), "M is malformed"),
    (dict(M=broken(indptr=[0, 2, 5, -1])), "M: starts runs from 0 to -1"),
    (dict(M=broken(indptr=[0, 99, 5, 7])), "M: row pointer 1 is 99"),
    (dict(M=broken(indices=[0, 1, 0, 1, 2, 0, 3])), "M: row 2 has column"),
    (dict(q=[1, 2]), r"q has shape \(2,\), want \(3,\)"),
    (dict(q=1), "q has shape"),
    (dict(q=["1", "2", "3"]), "q is of dtype"),
    (dict(q=[1, 10**400, 3]), "q is not an array of real numbers"),
    (dict(q=[1, np.nan, 3]), "q: component 1 is NaN"),
    (dict(q=np.ma.array(Q, mask=[0, 1, 0])), "q has masked entries"),
    (dict(lower=[0]), "lower has shape"),
    (dict(upper="high"), "upper is of dtype"),
    (dict(upper=[1, -1, 1]), "no number .* lower 0 and upper -1 of .* 1"),
    (dict(lower=np.nan), "no number lies between lower NaN"),
    (dict(x0=np.ones((3, 3))), "x0 has shape"),
    (dict(x0=[0, 0, np.inf]), r"x0: component 2 is \+Inf"),
    (dict(tolerance=1), 'unknown option "tolerance"; .* max_iter, .* tol'),
    (dict(Upper=1), 'unknown option "Upper"'),
    (dict(tol=0), 'option tol is "0": want a number above 0'),
    (dict(rtol=1), 'option rtol is "1": want a number above 0 and below 1'),
    (dict(max_iter=1.5), "option max_iter .* whole number"),
    (dict(max_iter=1, maxiter=2), "maxiter and max_iter"),
    (dict(verbose="loud"), "option verbose .* true or false"),
    (dict(method="newton"), "option method .* one of auto"),
    (dict(method="lemke\0"), "option method"),
    (dict(opt="theta=1"), "opt must be a dict"),
    (dict(opt={"theta": 1}), "opt theta=1: auto has no parameters"),
    (dict(method="smoothing-lm", opt={"theta": 2}), "smoothing-lm: .heta"),
    (dict(linear="direct", precond="amg"), "a direct linear solver takes no"),
])
def test_bad_input_names_the_argument(change, message):
    with pytest.raises(ValueError, match="^" + message):
        solve_lcp(**dict(M=M, q=Q) | change)
