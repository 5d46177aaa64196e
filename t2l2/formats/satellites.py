"""Satellites' identifiers, so that a file of ranges can be matched with a file of orbits."""

import re

from t2l2.trajectories.satellite import Satellite

# The SP3 codes of the ILRS and the IDS. Those on which published lists differ are left out.
_BY_SP3_CODE = {
    code: Satellite(name, ilrs_id, code)
    for code, name, ilrs_id in (
        ("L12", "cryosat2", "1001301"),
        ("L27", "jason2", "0803201"),
        ("L39", "jason3", "1600201"),
        ("L46", "saral", "1300901"),
        ("L47", "swarma", ""),
        ("L48", "swarmb", ""),
        ("L49", "swarmc", ""),
        ("L50", "ajisai", "8606101"),
        ("L51", "lageos1", "7603901"),
        ("L52", "lageos2", "9207002"),
        ("L53", "etalon1", ""),
        ("L54", "etalon2", "8903903"),
        ("L55", "starlette", ""),
        ("L56", "stella", ""),
        ("L59", "larets", ""),
        ("L60", "lares", ""),
        ("L69", "hy2c", "2006601"),
        ("L74", "sentinel3a", "1601101"),
        ("L78", "hy2d", "2104301"),
    )
}


def sp3_satellite(code: str) -> Satellite:
    """Return the satellite with an SP3 code, named if the code is a published one."""
    return _BY_SP3_CODE.get(code, Satellite(sp3_id=code))


def ilrs_satellite(name: str, ilrs_id: str) -> Satellite:
    """Return the target of a CRD, CPF or MERIT-II file, whose name or number may be missing."""
    is_given = re.fullmatch("[0-9]+", ilrs_id) and ilrs_id.strip("0")
    satellite = Satellite(
        "" if name.lower() == "na" else name, ilrs_id.zfill(7) if is_given else ""
    )
    if satellite.name:
        return satellite
    return next((known for known in _BY_SP3_CODE.values() if known.is_same(satellite)), satellite)


def sp3_code(satellite: Satellite) -> str | None:
    codes = (code for code, known in _BY_SP3_CODE.items() if known.is_same(satellite))
    return satellite.sp3_id or next(codes, None)
