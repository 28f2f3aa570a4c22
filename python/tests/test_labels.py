"""pandas objects go by their labels."""

import numpy as np
import pytest
from helpers import M, Q, X
from numpy.testing import assert_allclose

from sparsencp import Solver, solve, solve_lcp

pd = pytest.importorskip("pandas")

MIXED = [2, 0, 1]
LABELS = [
    ["wheat", "NA", "rice"], [0, 1, 2], [1, 2, 3], [2, 0, 1], [2030, 17, 4],
    pd.date_range("2024-01-01", periods=3),
    pd.MultiIndex.from_tuples([("b", 1), ("a", 2), ("a", 1)]),
]


@pytest.mark.parametrize("labels", LABELS)
def test_every_argument_is_matched_to_the_rows(labels):
    def mixed(values):
        return pd.Series(values, labels).iloc[MIXED]

    m = pd.DataFrame(M, labels, labels)
    solver = Solver(m, mixed(Q), upper=mixed([9, 9, 1]))
    assert_allclose(solver.solve().x, [1, 0, 1])
    solver.set_bounds(mixed([0, 0, 0]).to_frame(), None)
    solver.set_q(mixed(2 * Q).to_frame().T)
    solver.set_matrix(m.iloc[MIXED, ::-1])
    result = solver.solve(x0=mixed(2 * X))
    assert_allclose(result.x, 2 * X)
    assert result.iterations == 0
    assert_allclose(solver.derivative(q=mixed(Q)), X)
    assert_allclose(solver.gradient(mixed([1, 0, 0])).q, [-0.25, 0, 0])


def test_columns_follow_the_rows_and_row_numbers_their_count():
    named = pd.DataFrame(M, list("abc"), list("abc"))
    assert_allclose(solve_lcp(named.iloc[:, MIXED], Q).x, X)
    assert_allclose(solve_lcp(pd.DataFrame(M).iloc[MIXED], Q).x, X)
    assert_allclose(solve_lcp(M, pd.Series(Q).iloc[MIXED]).x, X)
    assert_allclose(solve_lcp(pd.DataFrame(M), pd.Series(Q, [1, 2, 3])).x, X)
    # This is what read_csv makes of years.
    years = pd.DataFrame(M, [2020, 2021, 2022], ["2020", "2021", "2022"])
    assert_allclose(solve_lcp(years.iloc[:, MIXED], Q).x, X)


def test_a_nonlinear_problem_follows_its_start():
    labels = list("cab")
    result = solve(
        lambda x: pd.Series(M @ x + Q, labels).sort_index(),
        pd.Series(np.zeros(3), labels),
        lambda x: pd.DataFrame(M, labels, labels).iloc[MIXED, ::-1],
        upper=pd.Series({"a": 9, "b": 1, "c": 9}))
    assert_allclose(result.x, [1, 0, 1], atol=1e-9)


def test_labels_that_match_in_part_or_not_at_all():
    m = pd.DataFrame(M, list("abc"), list("abc"))
    with pytest.raises(ValueError, match="'z' of q is none of those of M's"):
        solve_lcp(m, pd.Series(Q, list("abz")))
    with pytest.raises(ValueError, match="'a' occurs twice in upper"):
        solve_lcp(m, Q, upper=pd.Series(9, list("aba")))
    with pytest.raises(ValueError, match="q has shape"):
        solve_lcp(m, pd.Series(Q[:2], list("ba")))
    with pytest.warns(UserWarning, match="so they go by position"):
        assert_allclose(solve_lcp(m, pd.Series(Q, list("zyx"))).x, X)


def test_the_rows_of_a_conflict_have_their_labels():
    names = ["supply", "demand"]
    m = pd.DataFrame([[1, -1], [-1, 1]], index=names, columns=names)
    result = solve_lcp(m, pd.Series({"demand": -5, "supply": 2}))
    assert [row.name for row in result.conflict] == ["demand", "supply"]
