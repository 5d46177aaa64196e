"""Defining and conventional constants, in SI units, from the IERS Conventions (2010), table 1.1."""

SPEED_OF_LIGHT = 299_792_458.0
ASTRONOMICAL_UNIT = 149_597_870_700.0  # IAU 2012 resolution B2

DAY = 86_400
JULIAN_YEAR = 365.25 * DAY

EARTH_GM = 3.986004418e14
EARTH_J2 = 1.0826359e-3
EARTH_RADIUS = 6_378_136.6
EARTH_SPIN = 7.292115146706979e-5  # rad/s: the rate of the Earth rotation angle
SUN_GM = 1.32712442099e20
MOON_GM = 0.0123000371 * EARTH_GM

L_G = 6.969290134e-10  # 1 - d(TT)/d(TCG)
L_B = 1.550519768e-8  # 1 - d(TDB)/d(TCB)
L_C = 1.48082686741e-8  # the mean of 1 - d(TCG)/d(TCB)
