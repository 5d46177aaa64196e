"""Tables of points on the Moon or a planet: ``target,frame,x_m,y_m,z_m``."""

import numpy as np

from t2l2.arrays import norm
from t2l2.errors import InputError
from t2l2.formats.delimited import TableFile
from t2l2.formats.tables import KNOWN_COLUMNS
from t2l2.formats.text import FilePath, located
from t2l2.trajectories.landed import Landed
from t2l2.trajectories.satellite import Satellite
from t2l2.trajectories.spice import Kernels

_XYZ = ("x_m", "y_m", "z_m")
_MOON, _MOON_RADII_M = 301, (1.70e6, 1.78e6)


def read_reflectors(path: FilePath, kernels: Kernels) -> list[Landed]:
    """Return the points, each in the body-fixed frame of the kernels that its row names."""
    table = TableFile(path, {*KNOWN_COLUMNS, "frame"}, wanted="a table of reflectors")
    rows = table.whole("target", "frame", *_XYZ)
    rows.require("target", "frame", *_XYZ)
    positions = np.column_stack([rows.floats(name) for name in _XYZ])
    system = kernels.solar_system()
    points: list[Landed] = []
    named = zip(rows.words("target").tolist(), rows.words("frame").tolist(), strict=True)
    for (name, frame), position, line in zip(named, positions, rows.lines, strict=True):
        with located(path, int(line)):
            point = Landed(name, position, kernels.frame(frame), system)
            low, high = _MOON_RADII_M
            if point.frame.body.number == _MOON and not low < norm(position) < high:
                raise InputError("the position is not on the Moon's surface; it must be in metres")
            twin = find_reflector(points, Satellite(name))
            if twin and (twin.frame.name != frame or np.any(twin.position != position)):
                raise InputError("the target is listed above with another position")
        points += [] if twin else [point]
    return points


def find_reflector(points: list[Landed], target: Satellite) -> Landed | None:
    """Return the point that has a tracking file's target's name or number."""
    return next((point for point in points if target.is_called(point.name)), None)
