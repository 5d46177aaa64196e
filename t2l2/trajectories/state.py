"""Where something is and how it moves."""

from dataclasses import dataclass
from typing import Literal, Protocol, TypeAlias

from numpy.typing import ArrayLike

from t2l2.arrays import Bools, Index, Vectors, as_vectors
from t2l2.time.date import Date

# Geocentric and turning with the Earth; geocentric and not turning; barycentric.
Axes: TypeAlias = Literal["itrf", "gcrf", "icrf"]


@dataclass(frozen=True, init=False, eq=False)
class State:
    """A position (m) and its time derivatives, each of shape (..., 3).

    Only the closed forms need the acceleration and the jerk; trajectories leave them out.
    """

    position: Vectors
    velocity: Vectors
    acceleration: Vectors | None
    jerk: Vectors | None

    def __init__(
        self,
        position: ArrayLike,
        velocity: ArrayLike,
        acceleration: ArrayLike | None = None,
        jerk: ArrayLike | None = None,
    ) -> None:
        vars(self).update(
            position=as_vectors(position, "m"),
            velocity=as_vectors(velocity, "m/s"),
            acceleration=None if acceleration is None else as_vectors(acceleration, "m/s2"),
            jerk=None if jerk is None else as_vectors(jerk, "m/s3"),
        )

    def __getitem__(self, index: Index) -> "State":
        return State(*(part[index] for part in vars(self).values() if part is not None))


class Trajectory(Protocol):
    """Anything that has a state at a date, in its own axes. A frame takes it from there."""

    @property
    def axes(self) -> Axes: ...

    def covers(self, dates: Date) -> Bools:
        """Say for each date whether there is a state."""

    def state(self, dates: Date) -> State:
        """Return the states, or raise a `CoverageError`."""
