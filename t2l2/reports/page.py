"""One self-contained HTML page of summaries and plots."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import jinja2
import matplotlib as mpl
import numpy as np
from markupsafe import Markup
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, NullFormatter

from t2l2 import __version__
from t2l2.arrays import Floats
from t2l2.reports.summary import Summary
from t2l2.time.date import Date

MOST_POINTS = 20_000  # in one series of a plot

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")


@dataclass(frozen=True)
class Plot:
    """A figure with its heading, and a caption that says how to read it."""

    title: str
    caption: str
    figure: Figure


def render_page(title: str, sections: Sequence[Summary | Plot], *, notice: str = "") -> str:
    """Return the page. All text is escaped, and nothing is loaded from elsewhere."""
    templates = jinja2.Environment(
        loader=jinja2.PackageLoader("t2l2.reports", "."), autoescape=True
    )
    templates.filters["svg"] = _svg
    page = templates.get_template("page.html")
    return page.render(title=title, sections=sections, notice=notice, version=__version__)


@contextmanager
def panels(rows: int = 1, *, height: float = 3.0) -> Iterator[tuple[Figure, list[Axes]]]:
    """Yield a figure and its stacked panels, to be drawn on within the house style."""
    with _style():
        figure = Figure(figsize=(9, height * rows), layout="constrained")
        yield figure, list(figure.subplots(rows, sharex=True, squeeze=False)[:, 0])


def scatter(axes: Axes, x: Floats, y: Floats, label: str, colour: str, marker: str = ".") -> None:
    """Draw points, thinned evenly if there are more than a page can show."""
    stride = len(x) // MOST_POINTS + 1
    many = len(x) > 300
    axes.plot(
        x[::stride],
        y[::stride],
        marker,
        color=colour,
        label=f" {label}",  # matplotlib hides a label that starts with an underscore
        markersize=2.5 if many and marker == "." else 5,
        rasterized=many,
    )


def legend(axes: Axes) -> None:
    if axes.get_legend_handles_labels()[0]:
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, markerscale=1.8)


def log_scale(axis: Axis) -> None:
    """Make an axis logarithmic, with plain numbers at 1, 2 and 5 unless it spans many decades."""
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
    low, high = axis.get_view_interval()
    axis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 3000 * low else (1,)))
    axis.set_major_formatter("{x:g}")
    axis.set_minor_formatter(NullFormatter())


def colour_of(number: int) -> str:
    return COLOURS[number % len(COLOURS)]


def time_axis(dates: Date) -> tuple[Floats, str]:
    """Return the dates as numbers in a unit that suits their span, and the axis's label."""
    origin = dates.min().rounded()
    seconds = dates.seconds_since(origin)
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    name, size = next(((n, s) for n, s in units if np.max(seconds) > 3 * s), ("seconds", 1))
    return seconds / size, f"{name} since {origin}"


def time_unit(seconds: Floats) -> tuple[float, str]:
    """Return the factor and the name of a unit in which these times read well."""
    largest = np.max(np.abs(seconds), initial=0, where=np.isfinite(seconds))
    units = ((1e12, "ps"), (1e9, "ns"), (1e6, "µs"), (1e3, "ms"))
    return next(((f, name) for f, name in units if largest * f < 10_000), (1.0, "s"))


@contextmanager
def _style() -> Iterator[None]:
    with mpl.rc_context():
        mpl.rc("axes", grid=True, axisbelow=True)
        mpl.rc("axes.spines", top=False, right=False)
        mpl.rc("axes.formatter", useoffset=False)
        mpl.rc("grid", color="#e4e4e4")
        mpl.rc("svg", fonttype="none", hashsalt="t2l2")
        mpl.rc("text", parse_math=False)  # a dollar sign in a station's name is just that
        yield


def _svg(figure: Figure) -> Markup:
    text = io.StringIO()
    with _style():
        blank = dict.fromkeys(("Creator", "Date", "Format", "Type"))
        figure.savefig(text, format="svg", dpi=130, metadata=blank)
    return Markup(text.getvalue()[text.getvalue().index("<svg") :])
