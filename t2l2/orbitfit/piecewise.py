"""Functions of time as a polynomial of degree 7 on each of many pieces."""

from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from t2l2.arrays import Floats, Ints

_GAUSS = np.polynomial.legendre.leggauss(8)[0]
_POWERS = np.arange(8.0)
_TO_POWERS = np.linalg.inv(_GAUSS[:, None] ** _POWERS)

NODES = (_GAUSS + 1) / 2  # as shares of a piece


def nodes_of(edges: Floats) -> Floats:
    """Return the times at which a function is needed: eight for each piece, in one row."""
    return (edges[:-1, None] + np.diff(edges)[:, None] * NODES).ravel()


@dataclass(frozen=True, eq=False)
class Piecewise:
    """Pieces between rising `edges`, each a power series in a variable that runs from -1 to 1."""

    edges: Floats
    powers: Floats  # by piece, power and value
    shape: tuple[int, ...]

    @classmethod
    def through(cls, edges: Floats, values: Floats) -> "Piecewise":
        """Interpolate values that are given, along their first axis, at `nodes_of(edges)`."""
        rows = values.reshape(len(edges) - 1, len(NODES), -1)
        powers = _TO_POWERS @ (rows - rows[:, 3:4])
        powers[:, 0] += rows[:, 3]
        return cls(edges, powers, values.shape[1:])

    def pieces_of(self, times: Floats) -> Ints:
        return np.asarray(np.searchsorted(self.edges[1:-1], times, "right"))

    def __call__(self, times: Floats) -> Floats:
        pieces = self.pieces_of(times)
        start, end = self.edges[pieces], self.edges[pieces + 1]
        x = (2 * (times - start) / (end - start) - 1)[..., None]
        value = self.powers[pieces, -1]
        for power in range(len(_POWERS) - 2, -1, -1):
            value = value * x + self.powers[pieces, power]
        return np.reshape(value, np.shape(times) + self.shape)

    def at(self, time: float) -> Floats:
        """Return the value at one time, as quickly as numpy can."""
        edges = self._edges
        piece = bisect_right(edges, time, 1, len(edges) - 1) - 1
        x = 2 * (time - edges[piece]) / (edges[piece + 1] - edges[piece]) - 1
        value: Floats = (x**_POWERS).dot(self.powers[piece]).reshape(self.shape)
        return value

    @cached_property
    def _edges(self) -> list[float]:
        return list(map(float, self.edges))
