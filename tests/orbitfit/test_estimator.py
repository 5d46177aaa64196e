"""The square-root estimator against the normal equations of Moyer's section XV."""

import mpmath
import numpy as np
import pytest

from t2l2.errors import InputError
from t2l2.orbitfit.estimator import Equations, UndeterminedError, solve

CONSIDER = np.array([False, False, True, False, True, False])


@pytest.fixture
def random():
    return np.random.default_rng(3)


@pytest.fixture
def data(random):
    return Equations(random.normal(size=(30, 6)) * 10.0 ** np.arange(6), random.normal(size=30))


def covariance_of(root):
    return root @ root.T


def test_a_priori_covariance_and_consider_parameters(data, random):
    apriori = covariance_of(random.normal(size=(6, 9)) / 10.0 ** np.arange(6)[:, None])
    guess = random.normal(size=6) * ~CONSIDER / 10.0 ** np.arange(6)
    x, y = np.flatnonzero(~CONSIDER), np.flatnonzero(CONSIDER)
    found = solve(
        data + Equations.from_covariance(np.eye(6), guess, apriori),
        consider=CONSIDER,
        consider_root=np.linalg.cholesky(apriori[np.ix_(y, y)]),
    )
    weight, a = np.linalg.inv(apriori), data.matrix
    inverse = np.linalg.inv((a.T @ a + weight)[np.ix_(x, x)])
    assert found.values[x] == pytest.approx(inverse @ (a.T @ data.target + weight @ guess)[x], 1e-7)
    assert not found.values[y].any()
    # The error is linear in the data's noise and in the a priori errors of x and of y.
    by_apriori = np.zeros((4, 6))
    by_apriori[:, x] = inverse @ weight[np.ix_(x, x)]
    by_apriori[:, y] = -inverse @ a[:, x].T @ a[:, y]
    expected = covariance_of(inverse @ a[:, x].T) + by_apriori @ apriori @ by_apriori.T
    assert covariance_of(found.root[x]) == pytest.approx(expected, 1e-7)


def test_exact_constraints_against_lagranges_multipliers_and_heavy_weights(data, random):
    exact = Equations(random.normal(size=(2, 6)) * 10.0 ** np.arange(6), random.normal(size=2))
    a, c = data.matrix, exact.matrix
    inverse = np.linalg.inv(np.block([[a.T @ a, c.T], [c, np.zeros((2, 2))]]))
    found = solve(data, exact=exact)
    assert found.values == pytest.approx(inverse[:6] @ np.append(a.T @ data.target, exact.target))
    assert covariance_of(found.root) == pytest.approx(inverse[:6, :6], 1e-6)
    weighted = solve(data + Equations(1e6 * c, 1e6 * exact.target))
    assert weighted.values == pytest.approx(found.values, 1e-6)
    with pytest.raises(InputError, match="repeat or contradict"):
        solve(data, exact=exact + exact)


def test_a_constraint_passes_on_a_considered_error(data):
    tied = Equations(np.array([[1.0, 0, -2, 0, 0, 0]]), np.zeros(1))
    found = solve(data, exact=tied, consider=CONSIDER, consider_root=np.diag([0.5, 0.1]))
    assert np.linalg.norm(found.root[0]) == pytest.approx(1.0)


def test_batches_in_turn_equal_one(data):
    first, second = (Equations(data.matrix[r], data.target[r]) for r in (slice(4), slice(4, None)))
    assert solve(first.compressed() + second).values == pytest.approx(solve(data).values, 1e-11)


def test_an_ill_conditioned_problem_against_normal_equations_in_sixty_digits():
    matrix = np.vander(np.linspace(1, 2, 40), 10)
    target = matrix @ np.ones(10)
    assert np.linalg.cond(matrix / np.linalg.norm(matrix, axis=0)) > 1e9
    with mpmath.workdps(60):
        a = mpmath.matrix(matrix)
        inverse = (a.T * a) ** -1
        exact = np.array(list(inverse * a.T * mpmath.matrix(target)), float)
        covariance = np.array(inverse.tolist(), float)
    found = solve(Equations(matrix, target))
    assert found.values == pytest.approx(exact, abs=1e-4)
    assert covariance_of(found.root) == pytest.approx(covariance, 1e-5)
    assert np.abs(np.linalg.solve(matrix.T @ matrix, matrix.T @ target) - exact).max() > 0.1


def test_what_the_equations_cannot_tell_is_named(data):
    matrix = data.matrix.copy()
    matrix[:, 4], matrix[:, 0] = 3 * matrix[:, 1], 0
    with pytest.raises(UndeterminedError) as raised:
        solve(Equations(matrix, data.target))
    assert raised.value.columns.tolist() == [0, 1, 4]
    with pytest.raises(InputError, match="not positive definite"):
        Equations.from_covariance(np.eye(2), np.zeros(2), np.ones((2, 2)))
