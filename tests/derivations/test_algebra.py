import pytest
import sympy as sp

from derivations.algebra.calculus import differentiate
from derivations.algebra.fractions import expand, numerator
from derivations.algebra.series import Series, c, remainder

x, y, h = sp.symbols("x y h", positive=True)
POLYNOMIAL = y + x / c + 3 / c**2


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (lambda s: s.power(sp.S.Half), sp.sqrt),
        (lambda s: s.power(-2), lambda e: e**-2),
        (lambda s: s.log(), sp.log),
    ],
    ids=["root", "inverse square", "log"],
)
def test_series_match_sympys_taylor_coefficients(ours, theirs):
    found, function = ours(Series.of(POLYNOMIAL)), theirs(POLYNOMIAL.subs(c, 1 / h))
    for order in range(5):
        assert (
            sp.expand(found[order] - function.diff(h, order).subs(h, 0) / sp.factorial(order)) == 0
        )


def test_a_series_refuses_an_order_that_it_does_not_know():
    rough = (remainder(3) + POLYNOMIAL) * c
    assert (rough * rough).through(0) == y**2 * c**2 + 2 * x * y * c + x**2 + 6 * y
    with pytest.raises(LookupError):
        (rough * rough).through(1)


def test_the_chain_rule_matches_sympys():
    function = sp.log(x * y + 1) / sp.sqrt(x + y**2) + h
    expected = function.diff(x) * y + function.diff(y) / x
    assert sp.simplify(differentiate(function, {x: y, y: 1 / x}) - expected) == 0


def test_only_a_fraction_that_is_zero_has_no_numerator():
    partial = 1 / (x - y) - 1 / (x + y)
    assert numerator(partial - 2 * y / (x**2 - y**2)) == 0
    assert numerator(partial - 2 * x / (x**2 - y**2)) != 0
    assert numerator(1 / (1 + 1 / (2 * x)) - 2 * x / (2 * x + 1)) == 0


def test_expansion_matches_sympys():
    product = (x / 2 + 1 / y) ** 3 * (sp.log(h) - y / (3 * x))
    assert expand(product) == sp.expand(product)
