"""A station's laser shots at one target, as its files give them."""

from dataclasses import dataclass
from typing import Literal

from t2l2.earth.troposphere import Weather
from t2l2.table import Table
from t2l2.trajectories.satellite import Satellite


@dataclass(frozen=True, eq=False)
class LaserPass:
    """One session of two-way ranging. The station's own system delay is already taken out.

    `shots` is sorted by date, and has the columns

    - ``t_start``: the UTC of transmission, a `Date`;
    - ``time_of_flight_s``: the round trip, a `Duration`; zero where there was no echo;
    - ``flag``: ``ok``, ``noise`` where the station says so, or ``no_echo`` for a bare fire time;
    - ``wavelength_m``: NaN where the file does not give it;
    - ``troposphere_s`` and ``centre_of_mass_s``, only if the station has applied that correction:
      what to add to the round trip to undo it, or NaN where the file does not say how much.

    `resolution_s` is the step in which the file gives its dates, and `source` names the file.
    """

    station: str
    satellite: Satellite
    shots: Table
    weather: Weather | None = None
    kind: Literal["full-rate", "normal-point", "sampled"] = "full-rate"
    resolution_s: float = 1e-12
    source: str = ""
