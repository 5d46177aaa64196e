"""The solid Earth tide at a station: IERS Conventions (2010), section 7.1.1.

The permanent tide is included, as the conventional tide-free coordinates of the ITRF require.
"""

import numpy as np
from numpy.polynomial.polynomial import polyval

from t2l2.arrays import Floats, Vectors, dot, norm, rotate_back, unit
from t2l2.constants import EARTH_GM, EARTH_RADIUS, JULIAN_YEAR, MOON_GM, SUN_GM
from t2l2.earth.geodesy import local_axes
from t2l2.earth.orientation import tide_table
from t2l2.time.date import Date

# Degrees, as polynomials in Julian centuries of TT.
_SIDEREAL_TIME = (280.4606184, 36000.7700536, 0.00038793, -2.58e-8)
_PRECESSION = (0.0, 1.396971278, 0.000308889, 2.1e-8, 7e-9)
_DOODSON = (
    (218.31664563, 481267.88194, -0.0014663889, 1.85139e-6),  # s, the Moon
    (280.46645, 36000.7697489, 0.00030322222, 2.0e-8, -6.54e-9),  # h, the Sun
    (83.35324312, 4069.01363525, -0.01032172222, -1.24991e-5, 5.263e-8),  # p, the lunar perigee
    (234.95544499, 1934.13626197, -0.00207561111, -2.13944e-6, 1.65e-8),  # N', minus the node
    (282.93734098, 1.71945766667, 0.00045688889, -1.778e-8, -3.34e-9),  # ps, the perihelion
)


def solid_tide(station: Vectors, sun: Vectors, moon: Vectors, dates: Date) -> Vectors:
    """Return the station's displacement (m). All positions are in the ITRF, in metres."""
    longitude, latitude = _spherical(station)
    legendre = 1.5 * np.sin(latitude) ** 2 - 0.5
    love, shida = 0.6078 - 0.0006 * legendre, 0.0847 + 0.0002 * legendre

    total = np.zeros(3)
    local = _frequency_dependence(longitude, latitude, dates)
    for body, gm in ((sun, SUN_GM), (moon, MOON_GM)):
        height = gm / EARTH_GM * EARTH_RADIUS**4 / norm(body) ** 3
        total = total + degree_two_tide(station, body, height, love, shida)
        total = total + _degree_three(station, body, height * EARTH_RADIUS / norm(body))
        local = local + height[..., None] * _small_terms(longitude, latitude, body)
    return total + rotate_back(local_axes(longitude, latitude), local)


def degree_two_tide(
    point: Vectors, raiser: Vectors, height: Floats, love: Floats | float, shida: Floats | float
) -> Vectors:
    """Equation 7.5, on any body. `height` is the mass ratio times radius^4 over distance^3."""
    up, towards = unit(point), unit(raiser)
    cosine = dot(up, towards)
    return _along(up, towards, height * love * (1.5 * cosine**2 - 0.5), height * 3 * shida * cosine)


def _degree_three(station: Vectors, body: Vectors, height: Floats) -> Vectors:
    """Equation 7.6."""
    up, towards = unit(station), unit(body)
    cosine = dot(up, towards)
    radial = 0.292 * (2.5 * cosine**3 - 1.5 * cosine)
    return _along(up, towards, height * radial, height * 0.015 * (7.5 * cosine**2 - 1.5))


def _along(up: Vectors, towards: Vectors, radial: Floats, transverse: Floats) -> Vectors:
    level = towards - dot(up, towards)[..., None] * up
    return radial[..., None] * up + transverse[..., None] * level


def _small_terms(longitude: Floats, latitude: Floats, body: Vectors) -> Vectors:
    """East, north and up from l(1) and from the mantle's lag: equations 7.8 to 7.11."""
    body_longitude, body_latitude = _spherical(body)
    hour = longitude - body_longitude
    sin, cos = np.sin(latitude), np.cos(latitude)
    sin2, cos2 = np.sin(2 * latitude), np.cos(2 * latitude)
    daily = 1.5 * np.sin(2 * body_latitude) * np.exp(1j * hour)
    twice = 1.5 * np.cos(body_latitude) ** 2 * np.exp(2j * hour)
    shida_lag, daily_l1, twice_l1 = -0.0007, 0.0012, 0.0024
    east = sin * (daily_l1 * cos2 * daily.imag - twice_l1 * sin * cos * twice.imag)
    east = east - shida_lag * (sin * daily.real + cos * twice.real)
    north = -sin * (daily_l1 * sin * daily.real + twice_l1 * cos * twice.real)
    north = north - shida_lag * (cos2 * daily.imag - sin2 / 2 * twice.imag)
    up = (0.0025 * sin2 * daily.imag + 0.0022 * cos**2 * twice.imag) / 2
    return np.stack([east, north, up], axis=-1)


def _frequency_dependence(longitude: Floats, latitude: Floats, dates: Date) -> Vectors:
    """East, north and up from the diurnal and long-period bands: equations 7.12 and 7.13."""
    terms = tide_table("solid_tide_bands.txt")
    waves = np.exp(1j * _doodson_arguments(dates) @ terms[:, :6].T)
    amplitudes = 1e-3 * (terms[:, 6::2] + 1j * terms[:, 7::2])  # radial, transverse
    diurnal = terms[:, 0] == 1
    daily = waves[..., diurnal] @ amplitudes[diurnal] * np.exp(1j * longitude)[..., None]
    slow = waves[..., ~diurnal] @ amplitudes[~diurnal].conj()
    sin, sin2, cos2 = np.sin(latitude), np.sin(2 * latitude), np.cos(2 * latitude)
    east = daily[..., 1].real * sin
    north = daily[..., 1].imag * cos2 + slow[..., 1].real * sin2
    up = daily[..., 0].imag * sin2 + slow[..., 0].real * (1.5 * sin**2 - 0.5)
    return np.stack([east, north, up], axis=-1)


def _doodson_arguments(dates: Date) -> Floats:
    centuries = dates.to("tt").reading.to_seconds() / (100 * JULIAN_YEAR)
    hours = dates.to("utc").to_mjd()[1].to_seconds() / 3600
    moon, *others = (polyval(centuries, series) for series in _DOODSON)
    lunar_time = 15 * hours + polyval(centuries, _SIDEREAL_TIME) - moon
    moon = moon + polyval(centuries, _PRECESSION)
    return np.radians(np.stack([lunar_time, moon, *others], axis=-1))


def _spherical(position: Vectors) -> tuple[Floats, Floats]:
    x, y, z = np.moveaxis(position, -1, 0)
    return np.arctan2(y, x), np.arctan2(z, np.hypot(x, y))
