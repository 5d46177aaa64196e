"""Where something is and how it moves."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from t2l2.arrays import Index, Vectors, as_vectors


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
