import numpy as np

from t2l2.lighttime.barycentric import Shapiro
from validation.sections import sun


def failures():
    return "\n".join(line for table in sun.tables() for line in table.failures)


def test_a_ray_that_grazes_the_sun_is_the_geodesics():
    assert not failures()


def test_the_check_notices_a_delay_without_its_bending_term(monkeypatch):
    distance = Shapiro._distance
    monkeypatch.setattr(
        Shapiro, "_distance", lambda self, end: distance(self, end) - self._length / 2
    )
    assert "1 solar radius, gamma 1: light time" in failures()


def test_the_check_notices_a_derivative_without_the_delays_rate(monkeypatch):
    monkeypatch.setattr(Shapiro, "rates", lambda self, ray: np.zeros(2))
    assert "30 solar radii, gamma 1: derivative" in failures()
