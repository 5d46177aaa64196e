"""The Deep Space Network's bands: turnaround ratios and range units."""

from fractions import Fraction

from t2l2.errors import InputError

UPLINK = {"S": 221, "X": 749, "Ka": 3599}
DOWNLINK = {"S": 240, "X": 880, "Ka": 3344}


def band_of(name: str) -> str:
    band = name.strip().title()
    if band not in UPLINK:
        raise InputError(f"unknown band {name!r}; use S, X or Ka")
    return band


def band_at(frequency_hz: float) -> str:
    """Return the band that is nearest to a frequency."""
    return "S" if frequency_hz < 4e9 else "X" if frequency_hz < 18e9 else "Ka"


def turnaround_ratio(uplink: str, downlink: str) -> Fraction:
    """Return what a coherent transponder multiplies the frequency by, such as 880/749 for X, X."""
    return Fraction(DOWNLINK[band_of(downlink)], UPLINK[band_of(uplink)])


def range_units_per_cycle(uplink: str) -> Fraction:
    """A range unit is two cycles of an S-band uplink, and as long a time in the other bands."""
    return Fraction(UPLINK["S"], 2 * UPLINK[band_of(uplink)])
