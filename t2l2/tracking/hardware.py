"""What users know of their equipment. Nothing is assumed: every default is zero."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

import numpy as np
from numpy.polynomial import polynomial

from t2l2.arrays import Floats
from t2l2.time.date import Date

Mount: TypeAlias = Literal["azimuth-elevation", "hour-angle", "x-east", "x-south"]


@dataclass(frozen=True, eq=False)
class Polynomial:
    """A power series in the seconds since `epoch`, the constant first."""

    coefficients: tuple[float, ...] = (0.0,)
    epoch: Date = field(default_factory=lambda: Date.from_mjd(51_544))

    def __call__(self, dates: Date) -> Floats:
        return np.asarray(polynomial.polyval(self._since(dates), self.coefficients))

    def rate(self, dates: Date) -> Floats:
        derivative = polynomial.polyder(self.coefficients)
        return np.asarray(polynomial.polyval(self._since(dates), derivative))

    def mean(self, start: Date, end: Date) -> Floats:
        """Return the mean between dates, by Simpson's rule: exact up to a cubic."""
        return (self(start) + 4 * self(start + (end - start).half()) + self(end)) / 6

    def _since(self, dates: Date) -> Floats:
        return dates.to(self.epoch.scale).seconds_since(self.epoch)


@dataclass(frozen=True, eq=False)
class StationHardware:
    """A station's clock minus UTC (s), its radio delays, and its antenna's two axes.

    The delays lie between the electronics and the tracking point. The second axis of the `mount`
    is `axis_offset_m` in front of the first, on which the station's position lies.
    """

    clock: Polynomial = field(default_factory=Polynomial)
    uplink_delay_s: float = 0.0
    downlink_delay_s: float = 0.0
    mount: Mount = "azimuth-elevation"
    axis_offset_m: float = 0.0


@dataclass(frozen=True, eq=False)
class Hardware:
    """The stations' equipment by name, and the spacecraft's.

    `oscillator` is the spacecraft's one-way downlink frequency minus its nominal value (Hz).
    """

    stations: Mapping[str, StationHardware] = field(default_factory=dict)
    transponder_delay_s: float = 0.0
    oscillator: Polynomial | None = None

    def of(self, station: str) -> StationHardware:
        named = (
            own for name, own in self.stations.items() if name.casefold() == station.casefold()
        )
        return next(named, StationHardware())
