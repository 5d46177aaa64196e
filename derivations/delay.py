"""The gravitational delay of light between two points, in a form that is regular at the zenith.

To first order the delay is the integral of the refractivity along the chord. That of 1/r depends
only on the chord's length d and on s = r_a + r_b. The J2 potential is a second derivative of 1/r
along the axis, so its integral is the same derivative of that result, with both ends moved
together. The distance from the centre to the line, which vanishes at the zenith, never appears.
"""

from collections.abc import Iterator
from functools import cache

import sympy as sp
from sympy.codegen.cfunctions import log1p

from derivations import metric
from derivations.algebra.calculus import differentiate
from derivations.metric import c, gm, j2, r, sine, w
from derivations.output.code import Function, Input, Module, Result, dot, norm, polar, scaled
from derivations.topic import Topic

r_a, r_b, d, s, q, u = sp.symbols("r_a r_b d s q u", positive=True)
sine_a, sine_b, k = sp.symbols("sine_a sine_b k", real=True)
x_a, x_b, n_a, n_b = sp.symbols("x_a x_b n_a n_b")

Q = ((r_a + r_b) ** 2 - d**2) / (2 * r_a * r_b)  # 1 + n_a.n_b, by the law of cosines
U = d / (r_a * r_b * q)


def scale() -> sp.Expr:
    """Return k, the factor in seconds before the integral of 1/r."""
    return metric.refractivity().subs(w, gm) / c


@cache
def chord_integral() -> sp.Expr:
    """Return the integral of 1/r along the chord, in `s` and `d`."""
    along, miss = sp.Symbol("along", real=True), sp.Symbol("miss", positive=True)
    distance = sp.sqrt(miss**2 + along**2)
    primitive = sp.integrate(1 / distance, along).rewrite(sp.log)
    growth = sp.simplify(sp.exp(primitive) * miss).subs(distance, r)
    start = (r_b**2 - r_a**2 - d**2) / (2 * d)
    ratio = growth.subs({along: start + d, r: r_b}) / growth.subs({along: start, r: r_a})
    return sp.log(sp.cancel(ratio.subs(r_b, s - r_a)))


@cache
def monopole() -> sp.Expr:
    """Return the delay of the mass alone."""
    return k * log1p(_regular(sp.exp(chord_integral()) - 1))


@cache
def oblateness() -> sp.Expr:
    """Return the delay of J2."""
    curvature = _along_axis(_along_axis(1 / r, r, sine), r, sine)
    weight = sp.cancel(j2 * metric.potential().diff(j2) / (gm * curvature))
    ends = ((r_a, sine_a), (r_b, sine_b))
    slope = sum(_along_axis(end[0], *end) for end in ends)
    bend = sum(_along_axis(slope, *end) for end in ends)
    first, second = (_regular(chord_integral().diff(s, order)) / u for order in (1, 2))
    return -k * weight * u * (-first * bend - second * slope**2)


def _along_axis(expression: sp.Expr, distance: sp.Symbol, latitude: sp.Symbol) -> sp.Expr:
    """Return d/dz of a function of a point's distance and of the sine of its latitude."""
    return differentiate(expression, {distance: latitude, latitude: (1 - latitude**2) / distance})


def _regular(fraction: sp.Expr) -> sp.Expr:
    """Clear s - d, which cancels on a grazing ray, from a denominator, and take out `u`."""
    top, bottom = sp.fraction(sp.cancel(fraction))
    cosines = s**2 - d**2 - 2 * r_a * r_b * q
    conjugate = bottom.subs(d, -d)
    top, bottom = (sp.rem(part * conjugate, cosines, s) for part in (top, bottom))
    return u * sp.factor(top / bottom / U).subs(s, r_a + r_b)


def modules() -> Iterator[Module]:
    inputs = (
        Input(x_a, "Vectors", "one end, from the body's centre, m"),
        Input(x_b, "Vectors", "the other end, m"),
        *metric.BODY,
        metric.GAMMA,
    )
    bisector = sp.Symbol("bisector")
    chord = {
        k: scale(),
        r_a: norm(x_a),
        r_b: norm(x_b),
        d: norm(x_b - x_a),
        n_a: scaled(1 / r_a, x_a),
        n_b: scaled(1 / r_b, x_b),
        sine_a: polar(n_a),
        sine_b: polar(n_b),
        bisector: n_a + n_b,
        q: dot(bisector, bisector) / 2,
        u: U,
    }
    delay = Function(
        "path_delay",
        "Return the delays of the mass and of J2, in seconds of coordinate time.\n\n"
        "The opening, 1 + n_a.n_b, is zero for a chord through the centre, where both diverge.",
        inputs,
        chord,
        (Result("monopole", monopole()), Result("oblateness", oblateness()), Result("opening", q)),
    )
    summary = "The gravitational delay of light between two points, to first order in G."
    yield Module("delay", __name__, summary, (delay,))


TOPIC = Topic("The path delay", modules=modules)
