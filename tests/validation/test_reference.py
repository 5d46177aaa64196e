"""The integrator, against results that are known by other roads."""

import json
from dataclasses import replace

import pytest

from validation.reference.links import leg, round_trip
from validation.reference.numbers import Z_AXIS, C, Vector, mp
from validation.reference.spacetime import Multipole, PointMass, Spacetime, Tide
from validation.reference.worldline import Worldline

GM = mp.mpf(3.986004418e14)
A, B = Vector.of((6.4e6, 1e5, 9e5)), Vector.of((7.0e6, 3e6, 2.5e6))


def still(spacetime, a, b, **options):
    return leg(spacetime, Worldline((a,)), Worldline((b,)), **options)


def angle_between(a, b):
    return mp.atan2(abs(a.cross(b)), a @ b)


@pytest.mark.parametrize(("gm", "digits"), [(GM, 40), (GM * 1e6, 33)])
def test_spherical_field_against_bouguers_quadratures(gm, digits):
    def index_squared(r):
        u = gm / (r * C**2)
        return (1 + 2 * 0.75 * u) / (1 - 2 * u)

    ray = still(Spacetime((PointMass(gm),), gamma=0.75), A, B)
    impact = abs(A.cross(ray.emission.momentum))

    def integral(top):
        radii = [abs(A), abs(B)]
        return mp.quad(lambda r: top(r) / mp.sqrt(index_squared(r) * r**2 - impact**2), radii)

    assert abs(integral(lambda r: impact / r) - angle_between(A, B)) < 10.0**-digits
    assert abs(integral(lambda r: index_squared(r) * r / C) / ray.light_time - 1) < 10.0**-digits


def test_ray_grazing_the_sun_against_the_second_order_delay():
    m = mp.mpf(1.327e20) / C**2
    a, b = Vector.of((-1.5e11, 7e8, 0)), Vector.of((2.3e11, 7e8, 0))
    sun = Spacetime((PointMass(m * C**2),), beta=1, delta=1)
    ra, rb, d, angle = abs(a), abs(b), abs(b - a), angle_between(a, b)
    first = 2 * m * mp.log((ra + rb + d) / (ra + rb - d))
    enhanced = -4 * m**2 * d / (ra * rb * (1 + mp.cos(angle)))
    regular = 3.75 * m**2 * d * angle / (ra * rb * mp.sin(angle))
    third = -enhanced * 2 * m * (1 / ra + 1 / rb) / (1 + mp.cos(angle))  # its leading part
    left = still(sun, a, b, digits=20).delay * C - first - enhanced - third
    assert float(left / regular) == pytest.approx(1, abs=5e-3)


def test_frame_dragging_against_its_first_order_form():
    spin = mp.mpf(3.9e23)
    plain = Spacetime((PointMass(GM),))
    dragged = still(replace(plain, spin=Z_AXIS * spin), A, B)
    na, nb = A.unit(), B.unit()
    expected = -2 * spin / C**4 * (1 / abs(A) + 1 / abs(B)) * na.cross(nb).z / (1 + na @ nb)
    assert abs((dragged.light_time - still(plain, A, B).light_time) / expected - 1) < 1e-7


def test_dragged_ray_keeps_its_angular_momentum_and_retraces_itself():
    spacetime = Spacetime((PointMass(GM),), spin=Z_AXIS * 3.9e31)
    ray = still(spacetime, A, B)
    before, after = (end.position.cross(end.momentum).z for end in (ray.emission, ray.reception))
    assert abs(after / before - 1) < 1e-38
    back = still(spacetime, A, B, at="reception")
    assert abs(back.light_time / ray.light_time - 1) < 1e-38


@pytest.mark.parametrize("degree", [2, 3, 6])
def test_multipole_against_mpmaths_legendre(degree):
    axis = Vector.of((1, -2, 2)).unit()
    expected = mp.legendre(degree, A.unit() @ axis) / abs(A) ** (degree + 1)
    assert abs(Multipole(degree, 1, axis).potential(A)[0] / expected - 1) < 1e-50


def test_tide_against_its_quadrupole():
    far = Vector.of((1e13, 2e13, -2e13))
    expected = GM * (A @ A) * mp.legendre(2, A.unit() @ far.unit()) / abs(far) ** 3
    assert abs(Tide(GM, far).potential(A)[0] / expected - 1) < 1e-6


@pytest.mark.parametrize(
    "source", [PointMass(GM, B), Multipole(5, GM, B.unit()), Tide(GM, B * 50)], ids=type
)
def test_gradients_against_differences(source):
    step = Vector.of((3e-15, -1e-15, 2e-15))
    change = source.potential(A + step)[0] - source.potential(A - step)[0]
    assert abs(change / (source.potential(A)[1] @ step * 2) - 1) < 1e-30


def test_round_trips_against_the_shared_vectors(cases):
    """The vectors are of first order in G, so they differ by G^2."""
    vectors = json.loads((cases / "vectors" / "light_time.json").read_text())["two_way"]
    for case in (vectors[index] for index in (0, 3, 4, 9, 13)):
        spacetime = Spacetime.oblate(*(case[name] for name in ("GM", "J2", "R", "gamma")))
        ends = (Worldline.of(case[end][n] for n in "xvab") for end in ("station", "satellite"))
        trip = round_trip(spacetime, *ends, at="emission" if case["epsilon"] < 0 else "reception")
        assert 1e-21 < trip.up.light_time - mp.mpf(case["uplink"]) < 3e-20
        assert abs(trip.asymmetry - mp.mpf(case["asymmetry"])) < 1e-25
        assert abs(trip.dp - mp.mpf(case["DP"])) < 1e-22
        assert abs(trip.op - mp.mpf(case["OP"])) < 1e-27


def test_ray_through_a_mass_is_refused():
    with pytest.raises(ArithmeticError, match="centre"):
        still(Spacetime((PointMass(GM),)), A, A * -2)
