"""The geocentric frame (GCRF, with TT as its coordinate time), and the Earth's delay in it."""

from dataclasses import dataclass, field

import numpy as np

from t2l2.arrays import Floats, cross, rotate, rotate_back
from t2l2.constants import L_G
from t2l2.earth.orientation import EarthOrientation
from t2l2.errors import InputError
from t2l2.lighttime.metric import Metric, path_delay, rate_offset
from t2l2.lighttime.solver import Ray
from t2l2.time.date import Date
from t2l2.trajectories.state import State, Trajectory


@dataclass(frozen=True)
class Geocentric:
    """The frame for links near the Earth."""

    orientation: EarthOrientation = field(default_factory=EarthOrientation)

    def coordinate_date(self, clock: Trajectory, dates: Date) -> Date:
        return dates.to("tt")

    def state(self, trajectory: Trajectory, dates: Date) -> State:
        """Return the trajectory's states in the GCRF."""
        state = _geocentric_state(trajectory, dates)
        if trajectory.axes == "gcrf":
            return state
        earth = self.orientation.rotation(dates)
        position = rotate(earth.matrix, state.position)
        return State(position, rotate(earth.matrix, state.velocity) + cross(earth.spin, position))

    def terrestrial_state(self, trajectory: Trajectory, dates: Date) -> State:
        """Return the trajectory's states in the ITRF."""
        state = _geocentric_state(trajectory, dates)
        if trajectory.axes == "itrf":
            return state
        earth = self.orientation.rotation(dates)
        velocity = state.velocity - cross(earth.spin, state.position)
        return State(rotate_back(earth.matrix, state.position), rotate_back(earth.matrix, velocity))

    def ahead_of_tt(self, clock: Trajectory, dates: Date, state: State) -> tuple[Floats, Floats]:
        """Return coordinate time minus TT, and its rate: here, nothing."""
        return np.zeros(dates.shape), np.zeros(dates.shape)

    def proper_rate(self, dates: Date, state: State) -> Floats:
        """Return d tau/d TT - 1 for an ideal clock, in the field of the Earth's mass and J2."""
        return (L_G + rate_offset(state.position, state.velocity)) / (1 - L_G)


@dataclass(frozen=True)
class EarthGravity:
    """The delay in the Earth's field: Shapiro's, plus that of J2.

    The field's axis is taken as the frame's z axis. Precession has moved the true one by 0.15
    degree since 2000, which changes a low orbit's delay by less than 0.05 fs.
    """

    metric: Metric = field(default_factory=Metric)

    def __call__(self, ray: Ray) -> Floats:
        return path_delay(ray.emitter.position, ray.receiver.position, self.metric).total


def _geocentric_state(trajectory: Trajectory, dates: Date) -> State:
    if trajectory.axes == "icrf":
        raise InputError("a barycentric trajectory needs the barycentric frame, and so a --kernel")
    return trajectory.state(dates)
