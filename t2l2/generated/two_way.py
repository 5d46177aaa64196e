# Generated from derivations/two_way.py by scripts/generate. Do not edit.
"""The closed forms of a round trip from a ground station G to a satellite S."""

from typing import NamedTuple

from t2l2.arrays import Floats, Vectors, dot, norm
from t2l2.constants import SPEED_OF_LIGHT


class AtEmission(NamedTuple):
    uplink: Floats
    downlink: Floats
    asymmetry: Floats
    dp: Floats
    op: Floats
    uplink_rate: Floats


def at_emission(
    x_g: Vectors,
    v_g: Vectors,
    a_g: Vectors,
    b_g: Vectors,
    w_g: Floats,
    grad_w_g: Vectors,
    grad_s_g: Vectors,
    x_s: Vectors,
    v_s: Vectors,
    a_s: Vectors,
    b_s: Vectors,
    w_s: Floats,
    grad_w_s: Vectors,
    grad_s_s: Vectors,
    s: Floats,
) -> AtEmission:
    """Return the light times (s) and the rates, from the states at the station's emission.

    A name that ends in _k is the coefficient of 1/c^k.

    Inputs:
        x_g: the station's position, m
        v_g: its velocity, m/s
        a_g: its acceleration, m/s^2
        b_g: its jerk, m/s^3
        w_g: the potential there, m^2/s^2
        grad_w_g: the gradient of that potential, m/s^2
        grad_s_g: the gradient of s at this end, m^2/s^2
        x_s: the satellite's position, m
        v_s: its velocity, m/s
        a_s: its acceleration, m/s^2
        b_s: its jerk, m/s^3
        w_s: the potential there, m^2/s^2
        grad_w_s: the gradient of that potential, m/s^2
        grad_s_s: the gradient of s at this end, m^2/s^2
        s: c^3 times the path delay between the two positions, m^3/s^2
    """
    # Shared terms
    c = SPEED_OF_LIGHT
    d = norm(x_g - x_s)
    n = (x_g - x_s) / d[..., None]
    v = v_g - v_s
    a = a_g - a_s
    b = b_g - b_s
    n_dot_a = dot(n, a)
    n_dot_b = dot(n, b)
    n_dot_v = dot(n, v)
    n_dot_a_g = dot(n, a_g)
    n_dot_a_s = dot(n, a_s)
    n_dot_b_g = dot(n, b_g)
    n_dot_b_s = dot(n, b_s)
    n_dot_v_g = dot(n, v_g)
    n_dot_v_s = dot(n, v_s)
    v_dot_a = dot(v, a)
    v_dot_v = dot(v, v)
    v_dot_a_g = dot(v, a_g)
    v_dot_a_s = dot(v, a_s)
    v_dot_v_g = dot(v, v_g)
    v_dot_v_s = dot(v, v_s)
    v_g_dot_a = dot(v_g, a)
    v_g_dot_a_g = dot(v_g, a_g)
    v_g_dot_a_s = dot(v_g, a_s)
    v_g_dot_grad_s_g = dot(v_g, grad_s_g)
    v_g_dot_grad_w_g = dot(v_g, grad_w_g)
    v_g_dot_v_g = dot(v_g, v_g)
    v_g_dot_v_s = dot(v_g, v_s)
    v_s_dot_a_g = dot(v_s, a_g)
    v_s_dot_a_s = dot(v_s, a_s)
    v_s_dot_grad_s_s = dot(v_s, grad_s_s)
    v_s_dot_grad_w_s = dot(v_s, grad_w_s)
    v_s_dot_v_s = dot(v_s, v_s)
    asymmetry_2 = d * n_dot_v_g
    asymmetry_3 = d**2 * n_dot_a_g + d * v_dot_v_g
    asymmetry_4 = (
        2 * d**3 * n_dot_b_g / 3
        + d**2 * n_dot_v * n_dot_a_g
        + d**2 * v_dot_a_g
        + d**2 * v_g_dot_a / 2
        + d**2 * v_g_dot_a_g / 2
        + d * n_dot_v * v_dot_v_g
        - d * n_dot_v_g * v_dot_v_g
        + d * n_dot_v_g * v_g_dot_v_g
        + d * v_g_dot_grad_s_g
        + n_dot_v_g * s
    )
    downlink_1 = d
    downlink_2 = 2 * d * n_dot_v_g - d * n_dot_v_s
    downlink_3 = (
        2 * d**2 * n_dot_a_g
        - d**2 * n_dot_a_s / 2
        + d * n_dot_v_s**2 / 2
        + 2 * d * v_g_dot_v_g
        - 2 * d * v_g_dot_v_s
        + d * v_s_dot_v_s / 2
        + s
    )
    downlink_4 = (
        4 * d**3 * n_dot_b_g / 3
        - d**3 * n_dot_b_s / 6
        + 2 * d**2 * n_dot_a_g * n_dot_v_g
        - 2 * d**2 * n_dot_a_g * n_dot_v_s
        + d**2 * n_dot_a_s * n_dot_v_s
        + 4 * d**2 * v_g_dot_a_g
        - d**2 * v_g_dot_a_s
        - 2 * d**2 * v_s_dot_a_g
        + d**2 * v_s_dot_a_s / 2
        + 2 * d * n_dot_v_g * v_g_dot_v_g
        - 2 * d * n_dot_v_s * v_g_dot_v_g
        + 2 * d * n_dot_v_s * v_g_dot_v_s
        - d * n_dot_v_s * v_s_dot_v_s
        + 2 * d * v_g_dot_grad_s_g
        + d * v_s_dot_grad_s_s
        + 2 * n_dot_v_g * s
        - n_dot_v_s * s
    )
    dp_1 = 2 * n_dot_v
    dp_2 = 2 * d * n_dot_a + 2 * v_dot_v
    dp_3 = (
        2 * d**2 * n_dot_b
        + d**2 * n_dot_b_s
        + 2 * d * n_dot_a * n_dot_v
        + d * n_dot_v * n_dot_a_s
        + 2 * d * n_dot_a_s * n_dot_v_s
        + 4 * d * v_dot_a
        + d * v_dot_a_s
        - 2 * d * v_g_dot_grad_w_g
        - n_dot_v * n_dot_v_s**2
        + 2 * n_dot_v * v_dot_v
        + 2 * n_dot_v * v_dot_v_s
        + n_dot_v * v_s_dot_v_s
        + 2 * n_dot_v_s * v_dot_v_s
        + 2 * v_g_dot_grad_s_g
        + 2 * v_s_dot_grad_s_s
    )
    op_2 = d * n_dot_a_g + v_dot_v / 2 - w_g + w_s
    op_3 = (
        d**2 * n_dot_b_g
        + d * n_dot_v * n_dot_a_g
        + d * v_dot_a
        + d * v_dot_a_g
        - d * v_g_dot_grad_w_g
        + d * v_s_dot_grad_w_s
        + n_dot_v * v_dot_v / 2
        - n_dot_v * w_g
        + n_dot_v * w_s
    )
    uplink_1 = d
    uplink_2 = -d * n_dot_v_s
    uplink_3 = -(d**2) * n_dot_a_s / 2 + d * n_dot_v_s**2 / 2 + d * v_s_dot_v_s / 2 + s
    uplink_4 = (
        -(d**3) * n_dot_b_s / 6
        + d**2 * n_dot_a_s * n_dot_v_s
        + d**2 * v_s_dot_a_s / 2
        - d * n_dot_v_s * v_s_dot_v_s
        + d * v_s_dot_grad_s_s
        - n_dot_v_s * s
    )
    uplink_rate_1 = n_dot_v
    uplink_rate_2 = -d * n_dot_a_s + v_dot_v / 2 + w_g - w_s
    uplink_rate_3 = (
        -(d**2) * n_dot_b_s / 2
        - d * n_dot_v * n_dot_a_s / 2
        + d * n_dot_a_s * n_dot_v_s
        - d * v_dot_a_s / 2
        - d * v_s_dot_grad_w_s
        - n_dot_v * n_dot_v_s**2 / 2
        + n_dot_v * v_dot_v / 2
        + n_dot_v * v_dot_v_s
        + n_dot_v * w_g
        - n_dot_v * w_s
        + n_dot_v * v_s_dot_v_s / 2
        + n_dot_v_s * v_dot_v_s
        + v_g_dot_grad_s_g
        + v_s_dot_grad_s_s
    )

    # Results
    uplink: Floats = (uplink_1 + (uplink_2 + (uplink_3 + uplink_4 / c) / c) / c) / c
    downlink: Floats = (downlink_1 + (downlink_2 + (downlink_3 + downlink_4 / c) / c) / c) / c
    asymmetry: Floats = (asymmetry_2 + (asymmetry_3 + asymmetry_4 / c) / c) / c**2
    dp: Floats = (dp_1 + (dp_2 + dp_3 / c) / c) / c
    op: Floats = (op_2 + op_3 / c) / c**2
    uplink_rate: Floats = (uplink_rate_1 + (uplink_rate_2 + uplink_rate_3 / c) / c) / c
    return AtEmission(uplink, downlink, asymmetry, dp, op, uplink_rate)


class AtReception(NamedTuple):
    uplink: Floats
    downlink: Floats
    asymmetry: Floats
    dp: Floats
    op: Floats
    uplink_rate: Floats


def at_reception(
    x_g: Vectors,
    v_g: Vectors,
    a_g: Vectors,
    b_g: Vectors,
    w_g: Floats,
    grad_w_g: Vectors,
    grad_s_g: Vectors,
    x_s: Vectors,
    v_s: Vectors,
    a_s: Vectors,
    b_s: Vectors,
    w_s: Floats,
    grad_w_s: Vectors,
    grad_s_s: Vectors,
    s: Floats,
) -> AtReception:
    """Return the light times (s) and the rates, from the states at the station's reception.

    A name that ends in _k is the coefficient of 1/c^k.

    Inputs:
        x_g: the station's position, m
        v_g: its velocity, m/s
        a_g: its acceleration, m/s^2
        b_g: its jerk, m/s^3
        w_g: the potential there, m^2/s^2
        grad_w_g: the gradient of that potential, m/s^2
        grad_s_g: the gradient of s at this end, m^2/s^2
        x_s: the satellite's position, m
        v_s: its velocity, m/s
        a_s: its acceleration, m/s^2
        b_s: its jerk, m/s^3
        w_s: the potential there, m^2/s^2
        grad_w_s: the gradient of that potential, m/s^2
        grad_s_s: the gradient of s at this end, m^2/s^2
        s: c^3 times the path delay between the two positions, m^3/s^2
    """
    # Shared terms
    c = SPEED_OF_LIGHT
    d = norm(x_g - x_s)
    n = (x_g - x_s) / d[..., None]
    v = v_g - v_s
    a = a_g - a_s
    b = b_g - b_s
    n_dot_a = dot(n, a)
    n_dot_b = dot(n, b)
    n_dot_v = dot(n, v)
    n_dot_a_g = dot(n, a_g)
    n_dot_a_s = dot(n, a_s)
    n_dot_b_g = dot(n, b_g)
    n_dot_b_s = dot(n, b_s)
    n_dot_v_g = dot(n, v_g)
    n_dot_v_s = dot(n, v_s)
    v_dot_a = dot(v, a)
    v_dot_v = dot(v, v)
    v_dot_a_g = dot(v, a_g)
    v_dot_a_s = dot(v, a_s)
    v_dot_v_g = dot(v, v_g)
    v_dot_v_s = dot(v, v_s)
    v_g_dot_a = dot(v_g, a)
    v_g_dot_a_g = dot(v_g, a_g)
    v_g_dot_a_s = dot(v_g, a_s)
    v_g_dot_grad_s_g = dot(v_g, grad_s_g)
    v_g_dot_grad_w_g = dot(v_g, grad_w_g)
    v_g_dot_v_g = dot(v_g, v_g)
    v_g_dot_v_s = dot(v_g, v_s)
    v_s_dot_a_g = dot(v_s, a_g)
    v_s_dot_a_s = dot(v_s, a_s)
    v_s_dot_grad_s_s = dot(v_s, grad_s_s)
    v_s_dot_grad_w_s = dot(v_s, grad_w_s)
    v_s_dot_v_s = dot(v_s, v_s)
    asymmetry_2 = d * n_dot_v_g
    asymmetry_3 = -(d**2) * n_dot_a_g - d * v_dot_v_g
    asymmetry_4 = (
        2 * d**3 * n_dot_b_g / 3
        + d**2 * n_dot_v * n_dot_a_g
        + d**2 * v_dot_a_g
        + d**2 * v_g_dot_a / 2
        + d**2 * v_g_dot_a_g / 2
        + d * n_dot_v * v_dot_v_g
        - d * n_dot_v_g * v_dot_v_g
        + d * n_dot_v_g * v_g_dot_v_g
        + d * v_g_dot_grad_s_g
        + n_dot_v_g * s
    )
    downlink_1 = d
    downlink_2 = d * n_dot_v_s
    downlink_3 = -(d**2) * n_dot_a_s / 2 + d * n_dot_v_s**2 / 2 + d * v_s_dot_v_s / 2 + s
    downlink_4 = (
        d**3 * n_dot_b_s / 6
        - d**2 * n_dot_a_s * n_dot_v_s
        - d**2 * v_s_dot_a_s / 2
        + d * n_dot_v_s * v_s_dot_v_s
        - d * v_s_dot_grad_s_s
        + n_dot_v_s * s
    )
    dp_1 = 2 * n_dot_v
    dp_2 = -2 * d * n_dot_a + 4 * n_dot_v**2 - 2 * v_dot_v
    dp_3 = (
        2 * d**2 * n_dot_b
        + d**2 * n_dot_b_s
        - 6 * d * n_dot_a * n_dot_v
        + d * n_dot_v * n_dot_a_s
        + 2 * d * n_dot_a_s * n_dot_v_s
        + 4 * d * v_dot_a
        + d * v_dot_a_s
        - 2 * d * v_g_dot_grad_w_g
        + 8 * n_dot_v**3
        - n_dot_v * n_dot_v_s**2
        - 6 * n_dot_v * v_dot_v
        + 2 * n_dot_v * v_dot_v_s
        + n_dot_v * v_s_dot_v_s
        + 2 * n_dot_v_s * v_dot_v_s
        + 2 * v_g_dot_grad_s_g
        + 2 * v_s_dot_grad_s_s
    )
    op_2 = d * n_dot_a_g + v_dot_v / 2 - w_g + w_s
    op_3 = (
        -(d**2) * n_dot_b_g
        + d * n_dot_v * n_dot_a_g
        - d * v_dot_a
        - d * v_dot_a_g
        + d * v_g_dot_grad_w_g
        - d * v_s_dot_grad_w_s
        + n_dot_v * v_dot_v / 2
        - n_dot_v * w_g
        + n_dot_v * w_s
    )
    uplink_1 = d
    uplink_2 = -2 * d * n_dot_v_g + d * n_dot_v_s
    uplink_3 = (
        2 * d**2 * n_dot_a_g
        - d**2 * n_dot_a_s / 2
        + d * n_dot_v_s**2 / 2
        + 2 * d * v_g_dot_v_g
        - 2 * d * v_g_dot_v_s
        + d * v_s_dot_v_s / 2
        + s
    )
    uplink_4 = (
        -4 * d**3 * n_dot_b_g / 3
        + d**3 * n_dot_b_s / 6
        - 2 * d**2 * n_dot_a_g * n_dot_v_g
        + 2 * d**2 * n_dot_a_g * n_dot_v_s
        - d**2 * n_dot_a_s * n_dot_v_s
        - 4 * d**2 * v_g_dot_a_g
        + d**2 * v_g_dot_a_s
        + 2 * d**2 * v_s_dot_a_g
        - d**2 * v_s_dot_a_s / 2
        - 2 * d * n_dot_v_g * v_g_dot_v_g
        + 2 * d * n_dot_v_s * v_g_dot_v_g
        - 2 * d * n_dot_v_s * v_g_dot_v_s
        + d * n_dot_v_s * v_s_dot_v_s
        - 2 * d * v_g_dot_grad_s_g
        - d * v_s_dot_grad_s_s
        - 2 * n_dot_v_g * s
        + n_dot_v_s * s
    )
    uplink_rate_1 = n_dot_v
    uplink_rate_2 = -d * n_dot_a - d * n_dot_a_g + 2 * n_dot_v**2 - 3 * v_dot_v / 2 + w_g - w_s
    uplink_rate_3 = (
        2 * d**2 * n_dot_b
        + 3 * d**2 * n_dot_b_s / 2
        - 4 * d * n_dot_a * n_dot_v
        - d * n_dot_v * n_dot_a_s / 2
        + d * n_dot_a_s * n_dot_v_s
        + 4 * d * v_dot_a
        + 3 * d * v_dot_a_s / 2
        - 2 * d * v_g_dot_grad_w_g
        + d * v_s_dot_grad_w_s
        + 4 * n_dot_v**3
        - n_dot_v * n_dot_v_s**2 / 2
        - 7 * n_dot_v * v_dot_v / 2
        + n_dot_v * v_dot_v_s
        + n_dot_v * w_g
        - n_dot_v * w_s
        + n_dot_v * v_s_dot_v_s / 2
        + n_dot_v_s * v_dot_v_s
        + v_g_dot_grad_s_g
        + v_s_dot_grad_s_s
    )

    # Results
    uplink: Floats = (uplink_1 + (uplink_2 + (uplink_3 + uplink_4 / c) / c) / c) / c
    downlink: Floats = (downlink_1 + (downlink_2 + (downlink_3 + downlink_4 / c) / c) / c) / c
    asymmetry: Floats = (asymmetry_2 + (asymmetry_3 + asymmetry_4 / c) / c) / c**2
    dp: Floats = (dp_1 + (dp_2 + dp_3 / c) / c) / c
    op: Floats = (op_2 + op_3 / c) / c**2
    uplink_rate: Floats = (uplink_rate_1 + (uplink_rate_2 + uplink_rate_3 / c) / c) / c
    return AtReception(uplink, downlink, asymmetry, dp, op, uplink_rate)
