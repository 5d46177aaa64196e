"""`t2l2 residuals`."""

from pathlib import Path
from typing import Annotated

import typer

from t2l2.cli import options


def residuals(
    tracking: Annotated[list[Path], typer.Argument(help="Laser ranges: CRD or MERIT-II.")],
    stations: options.StationFiles,
    out: options.Output,
    orbit: options.Orbits = None,
    com: options.CentreOfMass = None,
    satellite: options.SatelliteName = None,
    eop: options.Eop = None,
    report: options.Report = None,
) -> None:
    """Compare tracking data with an orbit: observed minus computed."""
    from t2l2.cli.job import Job
    from t2l2.formats.load import read_orbits, read_ranges, read_stations
    from t2l2.formats.orientation import read_orientation
    from t2l2.formats.tracked import choose_tracked
    from t2l2.reports.residuals import residual_plots, residual_summary
    from t2l2.tracking.laser import laser_residuals

    if not orbit:
        raise typer.BadParameter("laser ranges to a satellite need --orbit")
    settings = {"com_m": com, "satellite": satellite}
    job = Job("residuals", out, [*tracking, *orbit, *stations, eop], settings, report)
    passes = read_ranges(*tracking)
    trajectory, targets = choose_tracked(
        read_orbits(*orbit), (p.satellite for p in passes), satellite
    )
    table = laser_residuals(
        [each for each in passes if each.satellite in targets],
        trajectory,
        read_stations(*stations),
        centre_of_mass_m=com,
        orientation=read_orientation(eop),
    )
    left_out = sum(int((each.shots["flag"] != "no_echo").sum()) for each in passes) - len(table)
    notes = [f"Left out {left_out} ranges that {trajectory} does not cover."] * bool(left_out)
    job.finish(table, residual_summary(table, notes), plots=lambda: residual_plots(table))
