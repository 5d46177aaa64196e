"""The metric, from which all else follows: what it does to a clock, and to the speed of light."""

from collections.abc import Iterator
from functools import cache

import sympy as sp

from derivations.output.code import Function, Input, Module, Result, dot, norm, polar
from derivations.topic import Topic

c, gm, radius, r = sp.symbols("c gm radius r", positive=True)
gamma, j2, w, sine, v2 = sp.symbols("gamma j2 w sine v2", real=True)

BODY = (
    Input(gm, "float", "the body's gravitational parameter, m^3/s^2"),
    Input(j2, "float", "its oblateness, about the z axis"),
    Input(radius, "float", "the radius to which j2 refers, m"),
)
GAMMA = Input(gamma, "float", "the PPN parameter, 1 in general relativity")


def tensor() -> sp.Matrix:
    """Return the metric in the coordinates (ct, x, y, z), as a function of the potential `w`."""
    space = 1 + 2 * gamma * w / c**2
    return sp.diag(-1 + 2 * w / c**2, space, space, space)


def potential() -> sp.Expr:
    """Return the potential at the distance `r`, where the sine of the latitude is `sine`."""
    return gm / r * (1 - j2 * (radius / r) ** 2 * sp.legendre(2, sine))


def interval() -> sp.Expr:
    """Return (d tau/dt)^2 for a body whose coordinate speed squared is `v2`."""
    g = tensor()
    return sp.expand(-(g[0, 0] + g[1, 1] * v2 / c**2))


@cache
def refractivity() -> sp.Expr:
    """Return c over the coordinate speed of light, less one, to first order in `w`."""
    (light,) = sp.solve(interval(), v2)
    return sp.factor(sp.sqrt(c**2 / light).diff(w).subs(w, 0)) * w


def modules() -> Iterator[Module]:
    position, velocity, excess = sp.symbols("position velocity excess")
    at_position = Input(position, "Vectors", "from the body's centre, m")
    field = Function(
        "potential",
        "Return the potential in m^2/s^2, counted positive.",
        (at_position, *BODY),
        {r: norm(position), sine: polar(position) / r},
        (Result("w", potential()),),
    )
    gradient = Function(
        "potential_rate",
        "Return the rate at which the potential of a moving point changes, in m^2/s^3.",
        (at_position, Input(velocity, "Vectors", "in non-rotating axes, m/s"), *BODY),
        {
            **field.shared,
            (r_rate := sp.Symbol("r_rate")): dot(position, velocity) / r,
            (sine_rate := sp.Symbol("sine_rate")): (polar(velocity) - sine * r_rate) / r,
        },
        (
            Result(
                "rate",
                sp.factor_terms(sp.expand(potential().diff(r))) * r_rate
                + potential().diff(sine) * sine_rate,
            ),
        ),
    )
    # The root of 1 + excess, less one, without the subtraction that would cost nine digits.
    rate = Function(
        "rate_offset",
        "Return d tau/dt - 1 for an ideal clock, with no expansion in 1/c.",
        (
            Input(w, "Floats", "the potential at the clock, m^2/s^2"),
            Input(velocity, "Vectors", "in non-rotating axes, m/s"),
            GAMMA,
        ),
        {v2: dot(velocity, velocity), excess: interval() - 1},
        (Result("offset", excess / (1 + sp.sqrt(1 + excess))),),
    )
    summary = "The potential of an oblate body, and the rate of a clock in it."
    yield Module("metric", __name__, summary, (field, gradient, rate))


TOPIC = Topic("The metric", modules=modules)
