# Generated from derivations/motion.py by scripts/generate. Do not edit.
"""A spacecraft's acceleration, and partial derivatives of it and of light times."""

from typing import NamedTuple

from t2l2.arrays import Floats, Vectors, dot, norm
from t2l2.constants import SPEED_OF_LIGHT


def pull_change(away: Vectors, gm: Floats, step: Vectors) -> Vectors:
    """Return the first-order change of a point mass's pull, -gm away / r^3.

    Inputs:
        away: from the body to the craft, m
        gm: the body's, m^3/s^2
        step: the change of `away`
    """
    # Shared terms
    r = norm(away)

    # Results
    change: Vectors = (
        -(gm / r**3)[..., None] * step + (3 * gm * dot(away, step) / r**5)[..., None] * away
    )
    return change


def unit_change(away: Vectors, step: Vectors) -> Vectors:
    """Return the first-order change of the unit vector along `away`.

    Inputs:
        away: any vector
        step: the change of `away`
    """
    # Shared terms
    r = norm(away)

    # Results
    change: Vectors = step / r[..., None] - (dot(away, step) / r**3)[..., None] * away
    return change


def post_newtonian(
    away: Vectors,
    velocity: Vectors,
    v_body: Vectors,
    a_body: Vectors,
    gm: Floats,
    here: Floats,
    there: Floats,
    gamma: float,
) -> Vectors:
    """Return one body's share (m/s^2) of the n-body acceleration beyond Newton's.

    Inputs:
        away: from the body to the craft, m
        velocity: the craft's, barycentric, m/s
        v_body: the body's barycentric velocity, m/s
        a_body: its Newtonian acceleration, m/s^2
        gm: the body's, m^3/s^2
        here: the potential of all bodies at the craft, m^2/s^2
        there: the potential of the other bodies at this one, m^2/s^2
        gamma: the PPN parameter, 1 in general relativity
    """
    # Shared terms
    c = SPEED_OF_LIGHT
    r = norm(away)
    a_body_dot_away = dot(a_body, away)
    v_body_dot_away = dot(v_body, away)
    v_body_dot_v_body = dot(v_body, v_body)
    v_body_dot_velocity = dot(v_body, velocity)
    velocity_dot_away = dot(velocity, away)
    velocity_dot_velocity = dot(velocity, velocity)

    # Results
    share: Vectors = (
        (gm * (4 * gamma + 3) / (2 * c**2 * r))[..., None] * a_body
        + (
            gm
            * (
                2 * gamma * v_body_dot_away
                - 2 * gamma * velocity_dot_away
                + v_body_dot_away
                - 2 * velocity_dot_away
            )
            / (c**2 * r**3)
        )[..., None]
        * v_body
        - (
            gm
            * (
                2 * gamma * v_body_dot_away
                - 2 * gamma * velocity_dot_away
                + v_body_dot_away
                - 2 * velocity_dot_away
            )
            / (c**2 * r**3)
        )[..., None]
        * velocity
        + (
            gm
            * (
                a_body_dot_away * r**2
                + 4 * gamma * here * r**2
                - 2 * gamma * r**2 * v_body_dot_v_body
                + 4 * gamma * r**2 * v_body_dot_velocity
                - 2 * gamma * r**2 * velocity_dot_velocity
                + 4 * here * r**2
                + 2 * r**2 * there
                - 2 * r**2 * v_body_dot_v_body
                + 4 * r**2 * v_body_dot_velocity
                + 3 * v_body_dot_away**2
            )
            / (2 * c**2 * r**5)
        )[..., None]
        * away
    )
    return share


class Schwarzschild(NamedTuple):
    by_position: Floats
    by_velocity: Floats


def schwarzschild(
    r: Floats, speed2: Floats, rising: Floats, gm: Floats, gamma: float
) -> Schwarzschild:
    """Return what multiplies the position (1/s^2) and the velocity (1/s), for a body at rest.

    Inputs:
        r: the distance, m
        speed2: the speed squared, m^2/s^2
        rising: the scalar product of position and velocity, m^2/s
        gm: the body's, m^3/s^2
        gamma: the PPN parameter, 1 in general relativity
    """
    # Shared terms
    c = SPEED_OF_LIGHT

    # Results
    by_position: Floats = -gm * (-2 * gamma * gm + gamma * r * speed2 - 2 * gm) / (c**2 * r**4)
    by_velocity: Floats = 2 * gm * rising * (gamma + 1) / (c**2 * r**3)
    return Schwarzschild(by_position, by_velocity)


class LegForward(NamedTuple):
    by_path: Floats
    by_date: Floats


def leg_forward(emitter: Floats, receiver: Floats) -> LegForward:
    """Return a light time's derivatives by its path (s/m) and its date of emission.

    Inputs:
        emitter: the emitter's speed along the leg, m/s
        receiver: the receiver's, m/s
    """
    # Shared terms
    c = SPEED_OF_LIGHT

    # Results
    by_path: Floats = 1 / (c - receiver)
    by_date: Floats = -(emitter - receiver) / (c - receiver)
    return LegForward(by_path, by_date)


class LegBackward(NamedTuple):
    by_path: Floats
    by_date: Floats


def leg_backward(emitter: Floats, receiver: Floats) -> LegBackward:
    """Return a light time's derivatives by its path (s/m) and its date of reception.

    Inputs:
        emitter: the emitter's speed along the leg, m/s
        receiver: the receiver's, m/s
    """
    # Shared terms
    c = SPEED_OF_LIGHT

    # Results
    by_path: Floats = 1 / (c - emitter)
    by_date: Floats = -(emitter - receiver) / (c - emitter)
    return LegBackward(by_path, by_date)
