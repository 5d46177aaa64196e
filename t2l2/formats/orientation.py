"""The Earth's orientation, from a user's file or from the bundled table."""

from t2l2.earth.orientation import EarthOrientation
from t2l2.formats.eop import read_eop
from t2l2.formats.text import FilePath


def read_orientation(path: FilePath | None = None) -> EarthOrientation:
    """Read an IERS C04 or finals2000A file; with no path, take the bundled table."""
    return EarthOrientation(read_eop(path)) if path else EarthOrientation()
