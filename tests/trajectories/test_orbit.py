import numpy as np
import pytest

from t2l2.arrays import norm
from t2l2.errors import CoverageError, InputError
from t2l2.time.date import Date
from t2l2.trajectories.orbit import Orbit
from t2l2.trajectories.satellite import Satellite

START = Date.parse("2016-12-31T23:00:00")  # an hour before a leap second
RADIUS, RATE = 7.7e6, 9.3e-4


def circle(seconds, quarter_turns=0):
    angle = RATE * np.asarray(seconds, float) + quarter_turns * np.pi / 2
    return RADIUS * np.stack([np.cos(angle), np.sin(angle), 0 * angle], axis=-1)


def table(seconds, shift=0.0):
    return Orbit.from_positions(START + seconds, circle(seconds) + shift)


def test_a_circle_comes_back_between_its_points():
    seconds = np.linspace(0, 7140, 500)
    state = table(np.arange(0, 7200, 60)).state(START + seconds)
    assert norm(state.position - circle(seconds)).max() < 1e-6
    assert norm(state.velocity - RATE * circle(seconds, 1)).max() < 1e-7


@pytest.mark.parametrize("second", [-1e-9, 3000, 7140.001])
def test_nothing_is_extrapolated_or_carried_over_a_gap(second):
    orbit = table(np.delete(np.arange(0, 7200, 60), 50))
    assert not orbit.covers(START + second)
    with pytest.raises(CoverageError, match=r"outside the orbit.*2016-12-31T23:00:00 UTC to"):
        orbit.state(START + second)


def test_the_later_file_wins_unless_only_an_earlier_one_covers_the_whole_pass():
    orbit = Orbit.join([table(np.arange(0, 3600, 60)), table(np.arange(1800, 5400, 60), shift=1)])
    dates = START + np.array([1700, 1900])
    assert orbit.state(dates).position[:, 2] == pytest.approx([0, 1])
    assert orbit.unbroken_over(dates).state(dates).position[:, 2] == pytest.approx([0, 0])


def test_files_that_follow_on_leave_no_gap_in_either_order():
    days = [table(np.arange(start, start + 3600, 60)) for start in (7200, 0, 3600)]
    seconds = np.array([3570, 7170])
    assert norm(Orbit.join(days).state(START + seconds).position - circle(seconds)).max() < 1e-6


def test_dates_must_rise():
    with pytest.raises(InputError, match="do not rise"):
        table(np.array([0, 60, 60, 120]))


def test_satellites_are_compared_by_what_both_know():
    jason = Satellite("jason2", "0803201")
    assert jason.is_same(Satellite("OSTM", "803201"))
    assert jason.is_same(Satellite("JASON-2"))
    assert jason.is_same(Satellite("jason3")) is False
    assert jason.is_same(Satellite(sp3_id="L99")) is None
