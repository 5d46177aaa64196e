import json

import mpmath as mp
import numpy as np
import pytest
from astropy import units

from t2l2.errors import InputError
from t2l2.lighttime.metric import Metric, path_delay, rate_offset

C = 299_792_458
STATION = np.array([4581694.0, 556198.0, 4389352.0])
SATELLITE = np.array([6437159.0, 284997.0, 4241421.0])


def potential(x, metric):
    r = mp.norm(x)
    flattening = metric.j2 * metric.radius**2 * (1 - 3 * x[2] ** 2 / r**2) / (2 * r**2)
    return metric.gm / r * (1 + flattening)


def test_delays_match_the_60_digit_vectors(cases):
    vectors = json.loads((cases / "vectors/light_time.json").read_text())["one_way"]
    assert len(vectors) == 28
    for case in vectors:
        metric = Metric(case["GM"], case["J2"], case["R"], case["gamma"])
        delay = path_delay(case["xa"], case["xb"], metric)
        tolerance = 1e-13 * float(case["monopole"])
        assert abs(delay.monopole - float(case["monopole"])) < tolerance, case["name"]
        assert abs(delay.j2 - float(case["j2"])) < tolerance, case["name"]


@pytest.mark.parametrize("end", [SATELLITE, 1.25 * STATION], ids=["oblique", "zenith"])
def test_the_delay_matches_quadrature(end):
    metric = Metric(j2=0.1, gamma=0.5)
    with mp.workdps(30):
        start, chord = mp.matrix(STATION), mp.matrix(end - STATION)
        mean = mp.quad(lambda s: potential(start + s * chord, metric), [0, 1])
        expected = float(1.5 * mean * mp.norm(chord) / C**3)
    assert path_delay(STATION, end, metric).total == pytest.approx(expected, rel=1e-14, abs=0)


def test_the_clock_rate_matches_the_line_element():
    metric, velocity = Metric(gamma=0.5), [1000.0, -7000.0, 2000.0]
    with mp.workdps(50):
        w, v2 = potential(mp.matrix(SATELLITE), metric), mp.norm(velocity) ** 2
        expected = float(mp.sqrt(1 - 2 * w / C**2 - (1 + w / C**2) * v2 / C**2) - 1)
    assert metric.potential(SATELLITE) == pytest.approx(float(w), rel=1e-15)
    assert rate_offset(SATELLITE, velocity, metric) == pytest.approx(expected, rel=1e-14, abs=0)


def test_arrays_broadcast_and_quantities_convert():
    ends = np.array([[SATELLITE], [2 * SATELLITE]])
    delay = path_delay(STATION / 1000 * units.km, ends, Metric(radius=6378.1366 * units.km))
    assert delay.j2.shape == (2, 1)
    np.testing.assert_allclose(delay.j2[1, 0], path_delay(STATION, 2 * SATELLITE).j2, rtol=1e-12)
    assert path_delay(STATION, np.empty((0, 3))).total.shape == (0,)


def test_coincident_points_have_no_delay():
    delay = path_delay(STATION, STATION)
    assert (delay.monopole, delay.j2) == (0, 0)


def test_a_missing_position_spoils_only_its_own_delay():
    delay = path_delay(STATION, [SATELLITE, [np.nan] * 3])
    assert np.isnan(delay.total).tolist() == [False, True]


@pytest.mark.parametrize("factor", [-1, -3.1, 0])
def test_a_chord_through_the_centre_is_refused(factor):
    with pytest.raises(InputError, match="centre"):
        path_delay(STATION, [SATELLITE, factor * STATION])


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Metric(gm=-1), "gm cannot be negative"),
        (lambda: Metric(j2=np.nan), "j2 must be one finite"),
        (lambda: Metric().potential([0, 0, 0]), "centre"),
        (lambda: path_delay(np.ones((2, 3)), np.ones((4, 3))), "cannot be paired"),
        (lambda: path_delay(STATION * units.s, SATELLITE), "expected a quantity"),
    ],
)
def test_bad_input_is_named(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
