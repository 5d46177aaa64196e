"""Checks, and tables of them in Markdown."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf, isnan


@dataclass(frozen=True)
class Check:
    """An error beside its tolerance. `shown` replaces the two in a table."""

    name: str
    error: float
    tolerance: float
    shown: str = ""

    @property
    def share(self) -> float:
        """The part of the tolerance that is used; infinite if the error is not a number."""
        if isnan(self.error):
            return inf
        return abs(self.error) / self.tolerance if self.error else 0.0

    @property
    def failed(self) -> bool:
        return not self.share <= 1

    @property
    def verdict(self) -> str:
        return f"{self.name}: off by {self.error:.2g}, and the tolerance is {self.tolerance:.2g}"

    def __str__(self) -> str:
        text = self.shown or f"{self.error:.1e} / {self.tolerance:.0e}"
        return f"{text} FAILED" if self.failed else text


def worst(checks: Iterable[Check]) -> Check:
    return max(checks, key=lambda check: (check.failed, check.share))


@dataclass(frozen=True)
class Table:
    """A row begins with its name, and goes on with text or checks."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str | Check]]

    @property
    def failures(self) -> list[str]:
        return [
            f"{row[0]}: {cell.verdict}"
            for row in self.rows
            for cell in row
            if isinstance(cell, Check) and cell.failed
        ]

    def __str__(self) -> str:
        header, *rows = [[str(cell) for cell in row] for row in (self.header, *self.rows)]
        widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
        lines = (
            "| " + " | ".join(map(str.ljust, row, widths)) + " |"
            for row in (header, ["-" * width for width in widths], *rows)
        )
        return "\n".join((f"{self.title}:", "", *lines))
