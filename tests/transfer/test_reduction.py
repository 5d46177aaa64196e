"""Triplets to offsets, against the Sagnac formula of the simulated world."""

import astropy.units as u
import numpy as np
import pytest

from t2l2.errors import InputError
from t2l2.lighttime.laser import laser_round_trip, light_times
from t2l2.table import Table
from t2l2.trajectories.ground import Ground
from t2l2.trajectories.orbit import Orbit
from t2l2.transfer.pass_clock import normal_points
from t2l2.transfer.reduction import reduce_triplets
from tests.transfer.world import STATIONS, World, errors

SECONDS = np.arange(-400, 400, 0.7)


@pytest.mark.parametrize(
    "world",
    [
        World(),
        World(noon="2016-03-02T00:00:00"),
        World(noon="2016-12-31T23:59:60"),
        World(lead=86_400.0),
        World(noon="2016-12-31T23:59:60", lead=-86_400.25),
        World(lead=-1.4e9),
    ],
    ids=["plain", "midnight", "leap second", "a day off", "both", "since 1970"],
)
def test_offsets_within_5_fs(world):
    triplets = world.triplets(SECONDS, clock=3e-7)
    offsets = reduce_triplets(triplets, world.orbit, STATIONS).offsets
    assert offsets["flag"].counts() == {"ok": len(SECONDS)}
    assert np.abs(errors(offsets, triplets)).max() < 5e-15


def test_the_columns_add_up_to_the_offset():
    world = World()
    rows = reduce_triplets(
        world.triplets(SECONDS), world.orbit, STATIONS, time_of_flight="smoothed"
    ).offsets
    total = rows["t_start"] + rows["time_of_flight_s"].half() - rows["t_board"]
    total = total + rows["sagnac_s"] + rows["shapiro_s"] + rows["smoothing_s"]
    assert np.abs((total - rows["offset_s"]).to_seconds()).max() <= 2e-18


def test_dense_shots_are_within_1_fs_of_the_solver_on_a_rounded_orbit():
    world = World()
    [arc] = world.orbit.arcs
    orbit = Orbit.from_positions(arc.dates[::4], arc.positions[::4].round(3))
    station, dates = Ground(STATIONS["7001"]), world.origin + np.arange(-150, 150, 0.005)
    fast, exact = light_times(station, orbit, dates), laser_round_trip(station, orbit, dates)
    assert np.abs(fast.round_trip - exact.light_time).max() < 1e-15


def test_bad_rows_are_flagged_and_the_rest_are_untouched():
    world = World()
    good = world.triplets(SECONDS)
    shift = np.zeros(len(good))
    shift[[10, 20, 30]] = -0.1, 1e-3, 1e-6
    spoilt = good.with_columns(t_return=good["t_return"] + shift)
    conflicting = good[[50]].with_columns(t_board=good["t_board"][[50]] + 1e-3)
    extra = [good[[40]], conflicting, world.triplets(np.array([900.0, -5000]))]
    rows = Table.concatenate([spoilt, *extra])
    offsets = reduce_triplets(rows[np.arange(len(rows))[::-1]], world.orbit, STATIONS).offsets
    assert offsets["flag"].counts() == {
        "below_horizon": 1,
        "duplicate": 3,
        "ok": len(good) - 4,
        "outside_orbit": 1,
        "range_mismatch": 2,
        "return_before_start": 1,
    }
    assert np.abs(errors(offsets[offsets["flag"] == "ok"], good)).max() < 5e-15
    assert offsets.to_polars()["offset_s"].null_count() == 1


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: {"t_start": t["t_return"], "t_return": t["t_start"]}, "swapped"),
        (lambda t: {"t_start": t["t_start"] + 36, "t_return": t["t_return"] + 36}, "contradict"),
        (lambda t: {"t_start": t["t_start"] + 3000, "t_return": t["t_return"] + 3000}, "horizon"),
        (lambda t: {"t_start": t["t_start"] + 1e6, "t_return": t["t_return"] + 1e6}, "outside"),
    ],
)
def test_when_every_row_is_bad_the_likely_cause_is_named(change, cause):
    triplets = World().triplets(SECONDS[:300])
    with pytest.raises(InputError, match=cause):
        reduce_triplets(triplets.with_columns(**change(triplets)), World().orbit, STATIONS)


@pytest.mark.parametrize("count", [1, 2, 3, 6])
@pytest.mark.parametrize("mode", ["measured", "smoothed"])
def test_a_handful_of_shots(count, mode):
    triplets = World().triplets(SECONDS[:: 1100 // count][:count])
    offsets = reduce_triplets(triplets, World().orbit, STATIONS, time_of_flight=mode).offsets
    assert np.abs(errors(offsets, triplets)).max() < 5e-15


def test_astropy_times_and_quantities_are_accepted():
    good = World().triplets(SECONDS)
    triplets = Table(
        station=np.full(len(good), 7001),
        t_start=good["t_start"].to_astropy(),
        t_board=good["t_board"].to_astropy(),
        time_of_flight_s=(1e3 * good["t_return"].seconds_since(good["t_start"])) * u.ms,
    )
    offsets = reduce_triplets(triplets, World().orbit, STATIONS).offsets
    assert np.abs((offsets["offset_s"] - good["true_offset_s"]).to_seconds()).max() < 3e-11


def test_smoothing_removes_range_noise_through_outliers_a_gap_and_an_orbit_error():
    random, world = np.random.default_rng(0), World()
    seconds = np.arange(-400, 400, 0.2)
    good = world.triplets(seconds[(seconds < 50) | (seconds > 170)])
    noise = random.normal(0, 5e-11, len(good)) + (random.random(len(good)) < 0.2) * random.uniform(
        0, 1e-8, len(good)
    )
    [arc] = world.orbit.arcs
    late = Orbit.from_positions(arc.dates + 2e-3, arc.positions)
    noisy = good.with_columns(t_return=good["t_return"] + noise)
    offsets = reduce_triplets(noisy, late, STATIONS, time_of_flight="smoothed").offsets
    assert np.sqrt(np.mean(errors(offsets, good) ** 2)) < 4e-12


def test_normal_points_have_honest_uncertainties():
    random, world = np.random.default_rng(1), World()
    good = world.triplets(np.arange(-400, 400, 0.1))
    noisy = good.with_columns(t_board=good["t_board"] + random.normal(0, 3e-11, len(good)))
    points = normal_points(reduce_triplets(noisy, world.orbit, STATIONS).offsets, length_s=5)
    truth = -world.lead - world.rate * points["epoch"].seconds_since(world.origin)
    assert points["shots"].sum() == len(good)
    assert np.std((points["offset_s"] - truth).to_seconds() / points["sigma_s"]) == pytest.approx(
        1, abs=0.15
    )


def test_phase_frequency_and_drift_of_a_pass():
    world = World(rate=0.0)
    good = world.triplets(SECONDS)
    plain = reduce_triplets(good, world.orbit, STATIONS).passes
    drifting = good.with_columns(t_board=good["t_board"] + 1e-9 * SECONDS + 1e-14 * SECONDS**2 / 2)
    [row] = reduce_triplets(drifting, world.orbit, STATIONS).passes.to_polars().to_dicts()
    assert float(row["offset_s"]) == pytest.approx(-world.lead, abs=2e-12)
    assert row["frequency"] - plain["frequency"][0] == pytest.approx(-1e-9, rel=1e-4)
    assert row["drift_per_s"] - plain["drift_per_s"][0] == pytest.approx(-1e-14, rel=0.02)


@pytest.mark.parametrize(
    ("convert", "tolerance"), [("to_pandas", 5e-15), ("to_polars", 5e-15), ("to_astropy", 3e-11)]
)
def test_other_libraries_tables_are_accepted(convert, tolerance):
    good = World().triplets(SECONDS)
    offsets = reduce_triplets(getattr(good, convert)(), World().orbit, STATIONS).offsets
    assert np.abs((offsets["offset_s"] - good["true_offset_s"]).to_seconds()).max() < tolerance
    assert len(normal_points(getattr(offsets, convert)(), length_s=1 * u.min)) == 14


def test_a_kilohertz_pass_is_smoothed_with_every_shot():
    random, world = np.random.default_rng(2), World()
    good = world.triplets(np.arange(-50, 50, 5e-4))
    noisy = good.with_columns(t_return=good["t_return"] + random.normal(0, 5e-11, len(good)))
    offsets = reduce_triplets(noisy, world.orbit, STATIONS, time_of_flight="smoothed").offsets
    assert np.sqrt(np.mean(errors(offsets, good) ** 2)) < 3e-13  # 25 ps * sqrt(8 / 200000), twice
