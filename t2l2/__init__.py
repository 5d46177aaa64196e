"""Time transfer by laser link.

The names in ``__all__`` are the public interface; the modules that hold them are not. Each is
imported when first used, so that ``import t2l2`` and the command line start at once.
"""

from importlib import import_module

__version__ = "0.1.0"

_HOMES = {
    "errors": "ConvergenceError CoverageError DataWarning InputError T2L2Error",
    "time.date": "Date",
    "time.duration": "Duration",
    "table": "Table",
    "earth.orientation": "EarthOrientation",
    "earth.stations": "Station Stations",
    "trajectories.ground": "Ground",
    "trajectories.orbit": "Orbit",
    "trajectories.state": "State",
    "lighttime.closed_forms": "one_way two_way",
    "lighttime.geocentric": "EarthGravity Geocentric",
    "lighttime.laser": "light_times",
    "lighttime.metric": "Metric path_delay rate_offset",
    "lighttime.proper_time": "ProperTime",
    "lighttime.solver": "solve_leg solve_round_trip",
    "transfer.clock_noise": "ClockNoise",
    "transfer.comparison": "Comparison",
    "transfer.extraction": "reduce_ranges",
    "transfer.pass_clock": "normal_points",
    "transfer.reduction": "reduce_triplets",
    "transfer.simulation": "simulate",
    "transfer.stability": "offset_stability stability",
    "tracking.laser": "laser_residuals",
    "formats.campaign": "read_campaign",
    "formats.describe": "describe",
    "formats.instrument": "read_instrument",
    "formats.load": "read_orbit read_ranges read_stations",
    "formats.orientation": "read_orientation",
    "formats.output": "write_table",
    "formats.tables": "read_board read_offsets read_pps read_triplets",
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names.split()}
__all__ = sorted(_HOME_OF)


def __getattr__(name: str) -> object:
    if name not in _HOME_OF:
        raise AttributeError(f"module 't2l2' has no attribute {name!r}")
    return getattr(import_module(f"t2l2.{_HOME_OF[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
