"""The strategies reach each edge, and make no link that the Earth would hide."""

from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings

from t2l2.constants import EARTH_RADIUS
from validation.strategies import scenes


def test_every_edge_comes_up():
    edges = Counter()

    @settings(max_examples=200)
    @given(scenes())
    def count(scene):
        a, b = np.array(scene.ground[0]), np.array(scene.satellite[0])
        length = np.linalg.norm(b - a)
        along = -a @ (b - a) / length**2
        lowest = np.linalg.norm(a + np.clip(along, 0, 1) * (b - a))
        assert length > 0.9e-3
        assert lowest > EARTH_RADIUS - 0.01
        edges.update(
            radial=not np.cross(a, b).any(),
            polar=not (a[:2].any() or b[:2].any()),
            horizon=bool(length > 1e5 and abs(along) < 1e-9),
            limb=bool(0.001 < along < 0.999 and lowest == pytest.approx(EARTH_RADIUS)),
            tiny=bool(length < 1),
            no_gamma=scene.gamma == 0,
            no_j2=scene.j2 == 0,
            reception=scene.at == "reception",
        )

    count()
    assert all(edges.values()), edges
