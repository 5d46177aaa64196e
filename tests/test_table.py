from decimal import Decimal

import astropy.units as u
import numpy as np
import pytest
from astropy.time import Time

from t2l2.errors import InputError
from t2l2.table import Table
from t2l2.time.date import Date
from t2l2.time.duration import Duration

DATES = ["2008-08-30T23:18:39.656853321414416503", "2008-08-30T23:18:38.000000000000000001"]
OFFSETS = ["-86400.000420151923564539", "0.000000000000000001"]


@pytest.fixture
def table():
    return Table(
        station=["b", "a"],
        t_start=Date.parse(DATES),
        offset_s=Duration.parse(OFFSETS),
        range_m=[1, np.nan] * u.km,
    )


def test_pandas_gets_every_digit(table):
    frame = table.to_pandas()
    assert frame["t_start"].tolist() == DATES
    assert frame["offset_s"].tolist() == [Decimal(text) for text in OFFSETS]
    assert frame["station"].tolist() == ["b", "a"]


def test_astropy_gets_times_and_units(table):
    converted = table.to_astropy()
    assert abs(converted["t_start"][0] - Time(DATES[0])) < 2e-11 * u.s
    assert converted["range_m"][0] == 1 * u.km
    assert converted["offset_s"][1] == 1e-18 * u.s


def test_stacking_and_sorting_keep_rows_together(table):
    other = table[:1].without("range_m").with_columns(station=["c"])
    both = Table.concatenate([other, table]).sorted_by("t_start")
    assert both["station"].tolist() == ["a", "c", "b"]
    np.testing.assert_array_equal(both["range_m"], [np.nan, np.nan, 1000])


def test_ragged_columns_are_refused():
    with pytest.raises(InputError, match="one length"):
        Table(a=[1.0], b=[1.0, 2.0])
