"""The Sun and the Moon from ERFA's series, for when no ephemeris is loaded."""

import erfa
import numpy as np

from t2l2.arrays import Vectors
from t2l2.constants import ASTRONOMICAL_UNIT
from t2l2.time.date import Date


def sun_position(dates: Date) -> Vectors:
    """Return the Sun's geometric position in the GCRF (m), good to about 5 km."""
    earth, _ = erfa.epv00(*dates.to("tt").to_julian())
    return np.asarray(-earth["p"] * ASTRONOMICAL_UNIT)


def moon_position(dates: Date) -> Vectors:
    """Return the Moon's geometric position in the GCRF (m), good to about 6 km."""
    return np.asarray(erfa.moon98(*dates.to("tt").to_julian())["p"] * ASTRONOMICAL_UNIT)
