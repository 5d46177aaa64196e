from dataclasses import dataclass

import numpy as np
import pytest

from t2l2.arrays import dot
from t2l2.constants import SPEED_OF_LIGHT as C
from t2l2.errors import ConvergenceError, InputError
from t2l2.lighttime.geocentric import Geocentric
from t2l2.lighttime.sampling import sample_smooth
from t2l2.lighttime.solver import solve_leg, solve_round_trip
from t2l2.time.date import Date
from t2l2.trajectories.state import State

START = Date.parse("2020-01-01")
FRAME = Geocentric()


@dataclass
class Line:
    position: tuple
    velocity: tuple = (0, 0, 0)
    axes = "gcrf"

    def state(self, dates):
        position = self.position + dates.seconds_since(START)[..., None] * np.array(self.velocity)
        return State(position, np.broadcast_to(self.velocity, position.shape))


@pytest.mark.parametrize(("distance", "speed"), [(2e6, 7e3), (4e8, 1e3), (1.5e13, 3e4), (1e9, 1e8)])
@pytest.mark.parametrize(("at", "sense"), [("emission", 1), ("reception", -1)])
def test_uniform_motion_meets_the_root_of_the_quadratic(distance, speed, at, sense):
    x, v = distance * np.array([0.6, 0.8, 0]), sense * speed * np.array([0.8, 0, 0.6])
    root = (dot(x, v) + np.sqrt(dot(x, v) ** 2 + (C**2 - speed**2) * distance**2)) / (
        C**2 - speed**2
    )
    ends = [Line((0, 0, 0)), Line(x, sense * v)][::sense]
    leg = solve_leg(*ends, START, frame=FRAME, at=at)
    assert leg.light_time == pytest.approx(root, rel=1e-15, abs=0)
    assert leg.reception.seconds_since(leg.emission) == pytest.approx(root, rel=1e-15, abs=1e-18)


def test_solving_back_from_the_return_finds_the_start():
    station, other = Line((6e6, 0, 0), (0, 400, 0)), Line((6e6, 1e6, 0), (-60, 400, 0))
    satellite = Line((7e6, 2e6, 1e6), (-2e3, 5e3, 4e3))
    common = {
        "frame": FRAME,
        "receiver": other,
        "delays": [lambda ray: 1e-6 * ray.direction[..., 1]],
    }
    starts = START + np.arange(6).reshape(2, 3) * 50
    forward = solve_round_trip(station, satellite, starts, **common)
    backward = solve_round_trip(
        station, satellite, forward.down.reception, at="reception", **common
    )
    assert np.abs(backward.up.emission.seconds_since(starts)).max() < 1e-17


def test_a_delay_moves_the_far_end_too():
    leg = solve_leg(
        Line((0, 0, 0)), Line((C, 0, 0), (C / 5, 0, 0)), START, frame=FRAME, delays=[lambda _: 1.0]
    )
    assert leg.light_time == pytest.approx(2 / 0.8, rel=1e-15)


@pytest.mark.parametrize("velocity", [(2 * C, 0, 0), (0, 2 * C, 0), (np.nan, 0, 0)])
def test_what_light_cannot_catch_raises(velocity):
    with pytest.raises(ConvergenceError, match="2020-01-01"):
        solve_leg(Line((0, 0, 0)), Line((1e7, 0, 0), velocity), START, frame=FRAME)


def test_an_unknown_epoch_is_refused():
    with pytest.raises(InputError, match="bounce"):
        solve_round_trip(Line((0, 0, 0)), Line((1, 0, 0)), START, frame=FRAME, at="bounce")


def test_sampling_keeps_its_tolerance_through_a_kink_and_a_step_with_few_evaluations():
    asked = []

    def awkward(dates):
        t = dates.seconds_since(START)
        asked.append(len(t))
        return np.stack([1e-2 * np.cos(t / 99) + 1e-13 * np.abs(t - 70.3), 1e-14 * (t > 200.1)])

    dates = START + np.random.default_rng(1).uniform(0, 300, 100_000)
    sampled = sample_smooth(awkward, dates, [1e-15, 1e-15])
    assert sum(asked) < 3000
    assert np.abs(sampled - awkward(dates)).max() < 1e-15
