# Generated from derivations/one_way.py by scripts/generate. Do not edit.
"""The closed forms of one leg, from an emitter A to a receiver B."""

from typing import NamedTuple

from t2l2.arrays import Floats, Vectors, dot, norm
from t2l2.constants import SPEED_OF_LIGHT


class AtEmission(NamedTuple):
    light_time: Floats
    direction: Vectors
    rate: Floats


def at_emission(
    x_b: Vectors,
    v_b: Vectors,
    a_b: Vectors,
    b_b: Vectors,
    w_b: Floats,
    grad_w_b: Vectors,
    grad_s_b: Vectors,
    x_a: Vectors,
    v_a: Vectors,
    a_a: Vectors,
    b_a: Vectors,
    w_a: Floats,
    grad_w_a: Vectors,
    grad_s_a: Vectors,
    s: Floats,
) -> AtEmission:
    """Return the light time (s), direction and rate, from the states at the emission.

    A name that ends in _k is the coefficient of 1/c^k.

    Inputs:
        x_b: the receiver's position, m
        v_b: its velocity, m/s
        a_b: its acceleration, m/s^2
        b_b: its jerk, m/s^3
        w_b: the potential there, m^2/s^2
        grad_w_b: the gradient of that potential, m/s^2
        grad_s_b: the gradient of s at this end, m^2/s^2
        x_a: the emitter's position, m
        v_a: its velocity, m/s
        a_a: its acceleration, m/s^2
        b_a: its jerk, m/s^3
        w_a: the potential there, m^2/s^2
        grad_w_a: the gradient of that potential, m/s^2
        grad_s_a: the gradient of s at this end, m^2/s^2
        s: c^3 times the path delay between the two positions, m^3/s^2
    """
    # Shared terms
    c = SPEED_OF_LIGHT
    d = norm(-x_a + x_b)
    n = (-x_a + x_b) / d[..., None]
    v = -v_a + v_b
    n_dot_v = dot(n, v)
    n_dot_a_b = dot(n, a_b)
    n_dot_b_b = dot(n, b_b)
    n_dot_grad_s_a = dot(n, grad_s_a)
    n_dot_v_b = dot(n, v_b)
    v_dot_v = dot(v, v)
    v_dot_a_b = dot(v, a_b)
    v_dot_v_b = dot(v, v_b)
    v_a_dot_grad_s_a = dot(v_a, grad_s_a)
    v_b_dot_a_b = dot(v_b, a_b)
    v_b_dot_grad_s_b = dot(v_b, grad_s_b)
    v_b_dot_grad_w_b = dot(v_b, grad_w_b)
    v_b_dot_v_b = dot(v_b, v_b)
    direction_0 = n
    direction_1 = -n_dot_v_b[..., None] * n + v_b
    direction_2 = (
        -(d * n_dot_a_b / 2)[..., None] * n
        + (d / 2)[..., None] * a_b
        + n_dot_grad_s_a[..., None] * n
        + (n_dot_v_b**2 / 2)[..., None] * n
        - (v_b_dot_v_b / 2)[..., None] * n
        - grad_s_a
    )
    light_time_1 = d
    light_time_2 = d * n_dot_v_b
    light_time_3 = d**2 * n_dot_a_b / 2 + d * n_dot_v_b**2 / 2 + d * v_b_dot_v_b / 2 + s
    light_time_4 = (
        d**3 * n_dot_b_b / 6
        + d**2 * n_dot_a_b * n_dot_v_b
        + d**2 * v_b_dot_a_b / 2
        + d * n_dot_v_b * v_b_dot_v_b
        + d * v_b_dot_grad_s_b
        + n_dot_v_b * s
    )
    rate_1 = n_dot_v
    rate_2 = d * n_dot_a_b + v_dot_v / 2 + w_a - w_b
    rate_3 = (
        d**2 * n_dot_b_b / 2
        + d * n_dot_v * n_dot_a_b / 2
        + d * n_dot_a_b * n_dot_v_b
        + d * v_dot_a_b / 2
        - d * v_b_dot_grad_w_b
        - n_dot_v * n_dot_v_b**2 / 2
        + n_dot_v * v_dot_v / 2
        - n_dot_v * v_dot_v_b
        + n_dot_v * w_a
        - n_dot_v * w_b
        + n_dot_v * v_b_dot_v_b / 2
        + n_dot_v_b * v_dot_v_b
        + v_a_dot_grad_s_a
        + v_b_dot_grad_s_b
    )

    # Results
    light_time: Floats = (
        light_time_1 + (light_time_2 + (light_time_3 + light_time_4 / c) / c) / c
    ) / c
    direction: Vectors = direction_0 + (direction_1 + direction_2 / c) / c
    rate: Floats = (rate_1 + (rate_2 + rate_3 / c) / c) / c
    return AtEmission(light_time, direction, rate)


class AtReception(NamedTuple):
    light_time: Floats
    direction: Vectors
    rate: Floats


def at_reception(
    x_b: Vectors,
    v_b: Vectors,
    a_b: Vectors,
    b_b: Vectors,
    w_b: Floats,
    grad_w_b: Vectors,
    grad_s_b: Vectors,
    x_a: Vectors,
    v_a: Vectors,
    a_a: Vectors,
    b_a: Vectors,
    w_a: Floats,
    grad_w_a: Vectors,
    grad_s_a: Vectors,
    s: Floats,
) -> AtReception:
    """Return the light time (s), direction and rate, from the states at the reception.

    A name that ends in _k is the coefficient of 1/c^k.

    Inputs:
        x_b: the receiver's position, m
        v_b: its velocity, m/s
        a_b: its acceleration, m/s^2
        b_b: its jerk, m/s^3
        w_b: the potential there, m^2/s^2
        grad_w_b: the gradient of that potential, m/s^2
        grad_s_b: the gradient of s at this end, m^2/s^2
        x_a: the emitter's position, m
        v_a: its velocity, m/s
        a_a: its acceleration, m/s^2
        b_a: its jerk, m/s^3
        w_a: the potential there, m^2/s^2
        grad_w_a: the gradient of that potential, m/s^2
        grad_s_a: the gradient of s at this end, m^2/s^2
        s: c^3 times the path delay between the two positions, m^3/s^2
    """
    # Shared terms
    c = SPEED_OF_LIGHT
    d = norm(-x_a + x_b)
    n = (-x_a + x_b) / d[..., None]
    v = -v_a + v_b
    n_dot_v = dot(n, v)
    n_dot_a_a = dot(n, a_a)
    n_dot_b_a = dot(n, b_a)
    n_dot_grad_s_b = dot(n, grad_s_b)
    n_dot_v_a = dot(n, v_a)
    v_dot_v = dot(v, v)
    v_dot_a_a = dot(v, a_a)
    v_dot_v_a = dot(v, v_a)
    v_a_dot_a_a = dot(v_a, a_a)
    v_a_dot_grad_s_a = dot(v_a, grad_s_a)
    v_a_dot_grad_w_a = dot(v_a, grad_w_a)
    v_a_dot_v_a = dot(v_a, v_a)
    v_b_dot_grad_s_b = dot(v_b, grad_s_b)
    direction_0 = n
    direction_1 = -n_dot_v_a[..., None] * n + v_a
    direction_2 = (
        (d * n_dot_a_a / 2)[..., None] * n
        - (d / 2)[..., None] * a_a
        - n_dot_grad_s_b[..., None] * n
        + (n_dot_v_a**2 / 2)[..., None] * n
        - (v_a_dot_v_a / 2)[..., None] * n
        + grad_s_b
    )
    light_time_1 = d
    light_time_2 = d * n_dot_v_a
    light_time_3 = -(d**2) * n_dot_a_a / 2 + d * n_dot_v_a**2 / 2 + d * v_a_dot_v_a / 2 + s
    light_time_4 = (
        d**3 * n_dot_b_a / 6
        - d**2 * n_dot_a_a * n_dot_v_a
        - d**2 * v_a_dot_a_a / 2
        + d * n_dot_v_a * v_a_dot_v_a
        - d * v_a_dot_grad_s_a
        + n_dot_v_a * s
    )
    rate_1 = n_dot_v
    rate_2 = d * n_dot_a_a + n_dot_v**2 - v_dot_v / 2 + w_a - w_b
    rate_3 = (
        -(d**2) * n_dot_b_a / 2
        + 3 * d * n_dot_v * n_dot_a_a / 2
        + d * n_dot_a_a * n_dot_v_a
        - d * v_dot_a_a / 2
        - d * v_a_dot_grad_w_a
        + n_dot_v**3
        - n_dot_v * n_dot_v_a**2 / 2
        - n_dot_v * v_dot_v / 2
        + n_dot_v * v_dot_v_a
        + n_dot_v * w_a
        - n_dot_v * w_b
        + n_dot_v * v_a_dot_v_a / 2
        + n_dot_v_a * v_dot_v_a
        + v_a_dot_grad_s_a
        + v_b_dot_grad_s_b
    )

    # Results
    light_time: Floats = (
        light_time_1 + (light_time_2 + (light_time_3 + light_time_4 / c) / c) / c
    ) / c
    direction: Vectors = direction_0 + (direction_1 + direction_2 / c) / c
    rate: Floats = (rate_1 + (rate_2 + rate_3 / c) / c) / c
    return AtReception(light_time, direction, rate)
