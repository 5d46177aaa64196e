from decimal import Decimal, localcontext
from fractions import Fraction

import astropy.units as u
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from t2l2.errors import InputError
from t2l2.time.duration import ATTO, Duration

totals = st.one_of(st.integers(-(10**30), 10**30), st.integers(-3 * ATTO, 3 * ATTO))


def duration(*values):
    return Duration.of([v // ATTO for v in values], [v % ATTO for v in values])


def integers(durations):
    flat = durations.ravel()
    return [int(s) * ATTO + int(a) for s, a in zip(flat.seconds, flat.attoseconds, strict=True)]


@given(totals, totals)
def test_arithmetic_matches_python_integers(a, b):
    x, y = duration(a), duration(b)
    assert integers(x + y) == [a + b]
    assert integers(x - y) == [a - b]
    assert integers(-x) == [-a]
    assert integers(x.half()) == [a // 2]
    assert [x < y, x <= y, x == y, x >= y, x > y] == [a < b, a <= b, a == b, a >= b, a > b]


@given(st.lists(totals, min_size=1, max_size=8), st.integers(-5, 5))
def test_order_matches_python_integers(values, nudge):
    values = [*values, values[0] + nudge]
    durations = duration(*values)
    assert integers(durations[durations.argsort()]) == sorted(values)
    assert integers(durations.min()) + integers(durations.max()) == [min(values), max(values)]


@given(totals)
def test_text_matches_python_decimals(total):
    with localcontext(prec=60):
        text = f"{Decimal(total).scaleb(-18):.18f}"
    assert duration(total).to_text() == [text]
    assert integers(Duration.parse(text)) == [total]


@given(totals)
def test_floats_keep_their_digits_on_both_sides_of_zero(total):
    nearest = float(Fraction(total, ATTO))
    assert duration(total).to_seconds()[0] == pytest.approx(nearest, rel=5e-16, abs=0)
    error = integers(Duration.from_seconds(nearest))[0] - Fraction(nearest) * ATTO
    assert abs(error) <= 0.5 + 2e-16 * min(abs(total), ATTO)


@pytest.mark.parametrize(
    ("text", "total"),
    [(".5", ATTO // 2), ("3.2E-9", 3_200_000_000), (" +7. ", 7 * ATTO), ("1.6e-18", 2)],
)
def test_spellings_of_a_number(text, total):
    assert integers(Duration.parse(text)) == [total]


@pytest.mark.parametrize("text", ["", "nan", "1,5", "1e30", "1 2", None])
def test_what_is_not_a_number_is_refused_with_its_place(text):
    with pytest.raises(InputError, match="not a number of seconds") as caught:
        Duration.parse(["1", text])
    assert caught.value.index == 1


def test_quantities_are_converted_and_other_units_refused():
    assert integers(Duration.from_seconds(250 * u.ms)) == [ATTO // 4]
    with pytest.raises(InputError, match="quantity"):
        Duration.from_seconds(1 * u.m)
    with pytest.raises(InputError, match="finite"):
        Duration.from_seconds(np.nan)
