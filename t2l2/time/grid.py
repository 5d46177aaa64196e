"""Slow, smooth functions of time: computed on a fixed grid, interpolated to the dates."""

from collections.abc import Callable

import numpy as np

from t2l2.arrays import Floats
from t2l2.time.duration import ATTO, Duration

_STENCIL = np.arange(-2, 4)
_TO_POWERS = np.linalg.inv(np.vander(_STENCIL.astype(np.float64), increasing=True))


def on_grid(
    function: Callable[[Duration], Floats], at: Duration, step: int
) -> tuple[Floats, Floats]:
    """Return `function` and its rate (per second) at the times `at`.

    The function maps n times to an array of shape (n, ...). It is called once, on those multiples
    of `step` seconds that surround the times, and interpolated through six of them. A sine of
    period P comes back within 0.005 (2 pi step / P)^6 of its amplitude. The grid is fixed, so
    a result does not depend on which other times were asked for.
    """
    flat = at.ravel()
    cell, second = np.divmod(flat.seconds, step)
    cells, which = np.unique(cell, return_inverse=True)
    nodes, stencils = np.unique(cells[:, None] + _STENCIL, return_inverse=True)
    values = function(Duration.of(nodes * step))[stencils.reshape(-1, len(_STENCIL))]
    origin = values[:, 2]
    powers = np.einsum("pk,ck...->pc...", _TO_POWERS, values - origin[:, None])
    powers[0] = origin

    x = ((second + flat.attoseconds / ATTO) / step).reshape(-1, *[1] * (origin.ndim - 1))
    value = powers[-1][which]
    rate = np.zeros_like(value)
    for coefficient in powers[-2::-1]:
        rate = rate * x + value
        value = value * x + coefficient[which]
    shape = at.shape + origin.shape[1:]
    return value.reshape(shape), (rate / step).reshape(shape)
