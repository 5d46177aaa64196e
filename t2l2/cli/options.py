"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer


def file_option(flags: str, about: str) -> object:
    return typer.Option(*flags.split(), metavar="FILE", help=about, show_default=False)


Output = Annotated[Path, file_option("-o --out", "The table to write: CSV, or .parquet.")]
Report = Annotated[Path | None, file_option("--report", "Also write an HTML page with plots.")]
OutputFolder = Annotated[
    Path, typer.Option("-o", "--out", metavar="DIR", help="The folder to write.")
]
_ORBIT = file_option("--orbit", "An orbit. May be repeated; where files overlap, the last counts.")
Orbits = Annotated[list[Path] | None, _ORBIT]
RequiredOrbits = Annotated[list[Path], _ORBIT]
StationFiles = Annotated[
    list[Path],
    file_option("--stations", "SINEX positions or eccentricities, or a table. May be repeated."),
]
Eop = Annotated[
    Path | None,
    file_option("--eop", "Earth orientation (IERS C04 or finals2000A) in place of the bundled."),
]
SatelliteName = Annotated[
    str | None,
    typer.Option("--satellite", metavar="NAME", help="Which one, if the files hold several."),
]
CentreOfMass = Annotated[
    float | None,
    typer.Option(
        "--com", metavar="METRES", help="How much nearer the reflection is than the centre of mass."
    ),
]
Kernels = Annotated[
    list[Path] | None,
    file_option(
        "--kernel", "A SPICE kernel. May be repeated; where they overlap, the last counts."
    ),
]
Reflectors = Annotated[
    Path | None,
    file_option("--reflectors", "Points on the Moon or a planet: target,frame,x_m,y_m,z_m."),
]
Link = Annotated[
    Path | None, file_option("--link", "TOML of clocks, delays, antennas, plasma and gamma.")
]
MediaFiles = Annotated[
    list[Path] | None,
    file_option("--media", "TRK-2-23 troposphere or ionosphere calibrations. May be repeated."),
]
Gravity = Annotated[
    Path | None, file_option("--gravity", "An ICGEM gravity field, in which an OPM is integrated.")
]
ClockGravity = Annotated[
    Path | None,
    file_option(
        "--gravity", "An ICGEM field for the board's proper time, and to integrate an OPM."
    ),
]
