import numpy as np
import pytest

from t2l2.constants import EARTH_GM, L_G, SPEED_OF_LIGHT
from t2l2.lighttime.metric import Metric
from t2l2.lighttime.proper_time import ProperTime
from t2l2.time.date import Date
from t2l2.trajectories.orbit import Orbit

START = Date.parse("2016-03-01")


def kepler(seconds, a, e):
    """Return the positions on an ellipse, and the textbook gain of a clock on it."""
    mean = np.sqrt(EARTH_GM / a**3) * seconds
    anomaly = mean
    for _ in range(40):
        anomaly = mean + e * np.sin(anomaly)
    positions = a * np.column_stack(
        [np.cos(anomaly) - e, 0 * mean, np.sqrt(1 - e**2) * np.sin(anomaly)]
    )
    loss = 1.5 * EARTH_GM / a * seconds + 2 * np.sqrt(EARTH_GM * a) * e * np.sin(anomaly)
    return positions, L_G * seconds - loss / SPEED_OF_LIGHT**2


@pytest.mark.parametrize(("a", "e"), [(7.7e6, 0.01), (26.56e6, 0.16)])
def test_a_kepler_orbit_gains_what_the_closed_form_says(a, e):
    table, seconds = np.arange(0, 86_400, 60.0), np.linspace(0, 86_000, 50)
    orbit = Orbit.from_positions(START + table, kepler(table, a, e)[0], axes="gcrf")
    gain = ProperTime(orbit, potential=Metric(j2=0).potential)(START + seconds)
    np.testing.assert_allclose(gain, kepler(seconds, a, e)[1], rtol=0, atol=1e-13)


def test_the_count_starts_again_after_a_gap_and_is_unknown_within_it():
    table = np.delete(np.arange(0, 7200, 60.0), range(40, 60))
    clock = ProperTime(Orbit.from_positions(START + table, kepler(table, 7.7e6, 0)[0], axes="gcrf"))
    before, within, after = clock(START + np.array([600, 3000, 3600]))
    assert before < -1e-8
    assert np.isnan(within)
    assert after == pytest.approx(0, abs=1e-15)
    assert not clock.is_unbroken(START + 600, START + 4000)
