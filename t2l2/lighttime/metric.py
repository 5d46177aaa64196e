"""The field of an oblate body: how it delays light and slows clocks.

The metric is ds^2 = -(1 - 2w/c^2) c^2 dt^2 + (1 + 2 gamma w/c^2) dx^2, with w the potential of a
mass and its J2. Positions are counted from the body's centre, with z along its axis of symmetry.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from t2l2.arrays import Floats, Vectors, as_floats, as_vectors
from t2l2.constants import EARTH_GM, EARTH_J2, EARTH_RADIUS
from t2l2.errors import InputError
from t2l2.generated import delay as generated_delay
from t2l2.generated import metric as generated_metric

# Ends that are opposite to 1e-10 rad: the chord then misses the Earth's centre by under 1 mm.
_LEAST_OPENING = 1e-20


@dataclass(frozen=True)
class Metric:
    """A body's GM (m^3/s^2), its J2 and the radius (m) of that J2, and the PPN gamma.

    The defaults are the Earth's, in general relativity.
    """

    gm: float = EARTH_GM
    j2: float = EARTH_J2
    radius: float = EARTH_RADIUS
    gamma: float = 1.0

    def __post_init__(self) -> None:
        for name, unit in (("gm", "m3/s2"), ("j2", ""), ("radius", "m"), ("gamma", "")):
            value = as_floats(getattr(self, name), unit)
            if value.ndim or not np.isfinite(value):
                raise InputError(f"the metric's {name} must be one finite number")
            if unit and value < 0:
                raise InputError(f"the metric's {name} cannot be negative, but is {value}")
            object.__setattr__(self, name, float(value))

    def potential(self, position: ArrayLike) -> Floats:
        """Return the potential w (m^2/s^2, positive) at positions (m) of shape (..., 3)."""
        points = as_vectors(position, "m")
        if not points.any(axis=-1).all():
            raise InputError("a position is at the body's centre, where the potential is infinite")
        return generated_metric.potential(points, self.gm, self.j2, self.radius)


EARTH = Metric()


@dataclass(frozen=True, eq=False)
class PathDelay:
    """What the mass and its J2 add to a light time, in seconds of coordinate time."""

    monopole: Floats
    j2: Floats

    @property
    def total(self) -> Floats:
        return self.monopole + self.j2


def path_delay(x_a: ArrayLike, x_b: ArrayLike, metric: Metric = EARTH) -> PathDelay:
    """Return the gravitational delay of light between positions (m) of shape (..., 3).

    It is of first order in G, the same both ways, and exact to rounding at the zenith. The body
    hides nothing: a chord may pass below its surface, but not through its centre.
    """
    a, b = as_vectors(x_a, "m"), as_vectors(x_b, "m")
    require_broadcast(a, b)
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        delay = generated_delay.path_delay(a, b, metric.gm, metric.j2, metric.radius, metric.gamma)
    doubtful = ~(delay.opening > _LEAST_OPENING)
    if doubtful.any() and (doubtful & np.isfinite(a - b).all(axis=-1)).any():
        raise InputError("the light path goes through the body's centre, where the delay diverges")
    return PathDelay(delay.monopole, delay.oblateness)


def rate_offset(position: ArrayLike, velocity: ArrayLike, metric: Metric = EARTH) -> Floats:
    """Return d tau/dt - 1 for an ideal clock, with t the coordinate time (TCG for the Earth).

    The position (m) and the velocity (m/s) are in non-rotating axes. This is the metric's exact
    rate: -(w + v^2/2)/c^2, and terms in c^-4 of about 1e-18 near the Earth.
    """
    points, velocities = as_vectors(position, "m"), as_vectors(velocity, "m/s")
    require_broadcast(points, velocities)
    return generated_metric.rate_offset(metric.potential(points), velocities, metric.gamma)


def require_broadcast(*vectors: Vectors) -> None:
    """Refuse arrays that cannot be paired item by item."""
    shapes = [each.shape for each in vectors]
    try:
        np.broadcast_shapes(*shapes)
    except ValueError:
        listed = " and ".join(map(str, dict.fromkeys(shapes)))
        raise InputError(f"vectors of shapes {listed} cannot be paired") from None
