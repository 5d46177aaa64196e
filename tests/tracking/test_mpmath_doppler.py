"""Two-way Doppler at 32 GHz and 1 au, on simulated circles, against the same model in 40 digits."""

from dataclasses import replace

import erfa
import mpmath
import numpy as np
import pytest

from t2l2.constants import ASTRONOMICAL_UNIT as AU
from t2l2.constants import L_C, SPEED_OF_LIGHT
from t2l2.earth.stations import Stations
from t2l2.tracking.model import Route, TrackingModel
from t2l2.tracking.observations import Observations
from t2l2.tracking.residuals import compute
from t2l2.trajectories.solar_system import DE440_MASSES, Mass, SolarSystem
from tests.tracking.scenes import NOON, ORIGIN, Circle

mp = mpmath.mp.clone()
mp.dps = 40
C, GM = mp.mpf(SPEED_OF_LIGHT), DE440_MASSES["sun"][1]
EARTH, STATION = Circle(AU, 1.991e-7, 0.3), Circle(5.2e6, 7.292e-5, 1.0, 0.4, "gcrf")
CRAFT = Circle(1.3 * AU, 1.34e-7, 1.17, 0.05)
KA_HZ, COUNT_S = 32e9, 60
TAGS = NOON + 1234.567 * np.arange(24)


def on(circle, time, quarter=0):
    angle = circle.rate * time + circle.phase + quarter * mp.pi / 2
    along = [
        mp.cos(angle),
        mp.sin(angle) * np.cos(circle.tilt),
        mp.sin(angle) * np.sin(circle.tilt),
    ]
    return mp.matrix(along) * circle.radius * circle.rate**quarter


def ahead(tdb, tt):
    days = float(tdb + int(ORIGIN.count.seconds)) / 86_400
    local = mp.fdot(on(EARTH, tdb, 1), on(STATION, tt)) / C**2
    return float(erfa.dtdb(2_451_545.0, days, 0, 0, 0, 0)) + local


def settle(step, value):
    for _ in range(7):
        value = step(value)
    return value


def station(tdb, tt):
    offset, velocity = on(STATION, tt), on(EARTH, tdb, 1)
    shrunk = offset * (1 - mp.mpf(L_C) - GM / (AU * C**2))
    return on(EARTH, tdb) + shrunk - velocity * mp.fdot(velocity, offset) / (2 * C**2)


def flight(a, b):
    chord, length = mp.norm(a - b), 2 * GM / C**2
    around = mp.norm(a) + mp.norm(b) + length
    return (chord + length * mp.log((around + chord) / (around - chord))) / C


def round_trip(tt_3):
    t_3 = tt_3 + ahead(tt_3 + ahead(tt_3, tt_3), tt_3)
    here = station(t_3, tt_3)
    t_2 = settle(lambda t: t_3 - flight(on(CRAFT, t), here), t_3 - 499)
    there = on(CRAFT, t_2)

    def earlier(times):
        t_1 = t_2 - flight(station(*times), there)
        return t_1, t_1 - ahead(t_1, times[1])

    return tt_3 - settle(earlier, (2 * t_2 - t_3,) * 2)[1]


@pytest.fixture(scope="module")
def exact():
    times = [mp.mpf(text) for text in (TAGS.to("tt").reading - ORIGIN.count).to_text()]
    assert 0.98 < round_trip(times[0]) * C / (2 * AU) < 1.02
    trips = [(round_trip(time + COUNT_S / 2), round_trip(time - COUNT_S / 2)) for time in times]
    return np.array([float(KA_HZ * (end - start) / COUNT_S) for end, start in trips])


@pytest.mark.parametrize(("method", "limit_hz"), [("differenced", 5e-4), ("series", 5e-5)])
def test_the_noise_is_under_half_a_millihertz(exact, method, limit_hz):
    system = SolarSystem((Mass("sun", GM, 7e8, Circle(0.0)), Mass("earth", 1.0, 6e6, EARTH)))
    model = replace(
        TrackingModel.of(Stations([]), system=system), platforms={"dish": STATION}, doppler=method
    )
    settings = {"count_s": COUNT_S, "uplink_hz": KA_HZ, "turnaround": 1, "reference_hz": KA_HZ}
    counts = Observations.of("doppler", "Hz", Route("dish", "dish"), TAGS, exact, **settings)
    residuals = compute(model, counts, CRAFT).table["residual"]
    assert np.abs(residuals).max() < limit_hz
