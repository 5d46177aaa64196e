"""Numbers of 60 digits, and vectors of them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any, TypeAlias

import mpmath

Real: TypeAlias = Any  # an mpf; a float or an int joins in at its exact value

mp = mpmath.MPContext()  # our own, so that mpmath's shared precision neither matters nor changes
mp.dps = 60

C = mp.mpf(299_792_458)


@dataclass(frozen=True, slots=True)
class Vector:
    """Three components; `@` is the scalar product."""

    x: Real
    y: Real
    z: Real

    @classmethod
    def of(cls, components: Iterable[Real]) -> "Vector":
        return cls(*map(mp.mpf, components))

    def __iter__(self) -> Iterator[Real]:
        return iter((self.x, self.y, self.z))

    def __add__(self, other: "Vector") -> "Vector":
        return Vector(self.x + other.x, self.y + other.y, self.z + other.z)

    def __sub__(self, other: "Vector") -> "Vector":
        return Vector(self.x - other.x, self.y - other.y, self.z - other.z)

    def __mul__(self, factor: Real) -> "Vector":
        return Vector(self.x * factor, self.y * factor, self.z * factor)

    def __matmul__(self, other: "Vector") -> Real:
        return self.x * other.x + self.y * other.y + self.z * other.z

    def __abs__(self) -> Real:
        return mp.sqrt(self @ self)

    def cross(self, other: "Vector") -> "Vector":
        return Vector(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )

    def over(self, divisor: Real) -> "Vector":
        return Vector(self.x / divisor, self.y / divisor, self.z / divisor)

    def unit(self) -> "Vector":
        return self.over(abs(self))


ZERO = Vector.of((0, 0, 0))
Z_AXIS = Vector.of((0, 0, 1))
