from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from t2l2.errors import InputError
from t2l2.tracking.ramps import Ramps, fit_ramps
from tests.tracking.scenes import NOON

waves = st.tuples(st.floats(0, 3e4), st.floats(2000, 2e5), st.floats(0, 7))  # Hz, period, phase


def ramps(*rows):
    start, end, frequency, rate = np.array(rows, float).T
    return Ramps.of(NOON + start, NOON + end, frequency, rate)


@given(
    st.lists(waves, min_size=1, max_size=3),
    st.sampled_from([2.1e9, 7.2e9, 34e9]),
    st.floats(-1, 3).map(lambda decades: 10**decades),
    st.integers(20, 1500),
    st.floats(0.5, 30),
    st.booleans(),
)
def test_a_fitted_table_never_leaves_its_bound(terms, carrier, deviation, count, step, on_curve):
    def curve(t):
        return carrier + sum(
            a * np.sin(2 * np.pi * t / period + phase) for a, period, phase in terms
        )

    bend = sum(a * (2 * np.pi / period) ** 2 for a, period, _ in terms)
    assume(bend * step**2 / 4 < 0.9 * deviation)
    times = step * np.arange(count)
    fitted = fit_ramps(NOON + times, curve(times), deviation, on_curve=on_curve)

    between = np.linspace(0, times[-1], 7 * count)
    assert np.abs(fitted.mean(NOON + between) - curve(between)).max() <= deviation
    lengths = fitted.end.seconds_since(fitted.start)
    ends = fitted.frequency_hz + fitted.rate_hz_per_s * lengths
    assert ends[:-1] == pytest.approx(fitted.frequency_hz[1:], abs=2e-5, rel=0)
    if on_curve:
        assert ends == pytest.approx(curve(fitted.end.seconds_since(NOON)), abs=3e-5, rel=0)


@pytest.mark.parametrize(("on_curve", "factor"), [(True, 8), (False, 16)])
def test_ramps_on_a_parabola_are_as_long_as_they_can_be(on_curve, factor):
    times, bend, deviation = np.arange(20_000.0), 1e-4, 10
    fitted = fit_ramps(NOON + times, 7e9 + bend * times**2 / 2, deviation, on_curve=on_curve)
    lengths = fitted.end.seconds_since(fitted.start)[:-1]
    assert lengths == pytest.approx(np.sqrt(factor * deviation / bend), rel=0.01)


@pytest.mark.parametrize("deviation", [0.01, 0, -1, np.nan, np.inf])
def test_a_bound_that_the_step_cannot_keep_is_refused(deviation):
    times = np.arange(0, 6000.0, 600)
    with pytest.raises(InputError, match="shorter step"):
        fit_ramps(NOON + times, 7e9 + 1e-4 * times**2, deviation)


def test_the_mean_is_the_exact_integral_across_ramps_and_jumps():
    rows = [(0, 100, 7177004073.25, 0.5), (100, 130, 7177014016, -99.75), (130, 900, 7177e6, 0.125)]
    start, end = Fraction(81, 2), Fraction(3001, 4)
    cycles = 0
    for first, last, frequency, rate in (map(Fraction, row) for row in rows):
        low, high = max(first, start), min(last, end)
        cycles += (high - low) * (frequency + rate * ((low + high) / 2 - first))
    mean = ramps(*rows).mean(NOON + np.array([float(start)]), float(end - start))
    assert mean == pytest.approx(float(cycles / (end - start)), abs=1e-6, rel=0)


def test_the_later_ramp_counts_and_a_gap_has_no_frequency():
    table = ramps((50, 80, 2, 0), (0, 60, 1, 0), (50, 80, 3, 0), (70, 70, 9, 0), (90, 99, 4, 0))
    found = table.mean(NOON + np.array([-1, 10, 55, 75, 85, 95, 100.0]))
    np.testing.assert_array_equal(found, [np.nan, 1, 3, 3, np.nan, 4, np.nan])
    np.testing.assert_array_equal(
        table.mean(NOON + np.array([40, 75, 85.0]), 20), [2, np.nan, np.nan]
    )
