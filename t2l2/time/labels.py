"""Dates as text: the spellings that people use, to and from a day and a time of day."""

from typing import NamedTuple

import numpy as np
import polars as pl

from t2l2.arrays import Bools, Ints
from t2l2.constants import DAY
from t2l2.errors import ItemError
from t2l2.time.calendar import days_since_1970, mjd_of
from t2l2.time.duration import ATTO, shortened

_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_NAME = rf"(?<month>{'|'.join(_MONTHS)})[a-z]*\.?"
_TIME = (
    r"(?:(?:t|_|:|,?\s+)(?<hour>\d{1,2})(?::|h)?(?<minute>\d\d)"
    r"(?::?(?<second>\d\d)(?:[.,](?<fraction>\d*))?)?\s*(?<half>[ap]m)?)?"
    r"\s*(?:z|utc|gmt)?\s*(?:(?<sign>[+-])(?<zone_hour>\d\d):?(?<zone_minute>\d\d)?)?"
)
_DAYS = (
    r"(?<year>\d{4})[-/.](?<month>\d{1,2})[-/.](?<day>\d{1,2})",
    r"(?<year>\d{4})[-/: ]?(?<ordinal>\d{3})",
    r"(?<year>\d{4})(?<month>\d\d)(?<day>\d\d)",
    r"(?<day>\d{1,2})\.(?<month>\d{1,2})\.(?<year>\d{4})",
    r"(?<first>\d{1,2})[-/](?<next>\d{1,2})[-/](?<year>\d{4})",
    rf"(?<year>\d{{4}})[-/ ]{_NAME}[-/ ](?<day>\d{{1,2}})",
    rf"(?<day>\d{{1,2}})[-/ ]{_NAME}[-/ ](?<year>\d{{4}})",
    rf"{_NAME} (?<day>\d{{1,2}}),? (?<year>\d{{4}})",
)
_NUMBERS = "year month day ordinal first next hour minute second zone_hour zone_minute".split()  # noqa: SIM905
_HEAD = len("2008-08-30T23:18:39.")
_POWERS_OF_TEN = 10 ** np.arange(19, dtype=np.int64)


class Label(NamedTuple):
    """What a calendar and a clock show. Second 86400 of a day is a leap second."""

    mjd: Ints
    second: Ints
    attoseconds: Ints


def parse_labels(text: pl.Series) -> Label:
    """Read a column of dates, or raise an `ItemError` for the first that is not one."""
    return _parse_iso(text) or _parse_any(text)


def format_labels(label: Label, decimals: int) -> pl.Series:
    """Write ISO 8601 dates, cut to so many decimals."""
    starts, run = _runs((label.mjd[1:] != label.mjd[:-1]) | (np.diff(label.second) != 0))
    starts = starts[: len(label.mjd)]
    minute = np.minimum(label.second[starts], DAY - 1) // 60
    milliseconds = (days_since_1970(label.mjd[starts]) * 1440 + minute) * 60_000
    heads = pl.Series(milliseconds).cast(pl.Datetime("ms")).dt.to_string("%Y-%m-%dT%H:%M:")
    heads += pl.Series(label.second[starts] - 60 * minute).cast(pl.String).str.zfill(2)
    run = run[: len(label.mjd)]
    if not decimals:
        return heads.gather(run)
    digits = pl.Series(label.attoseconds + ATTO).cast(pl.String).str.slice(1, decimals)
    return (heads + ".").gather(run) + digits


def decimals_needed(attoseconds: Ints) -> int:
    """Return how many decimals it takes to write all these fractions of a second exactly."""
    return next(n for n in range(19) if not np.any(attoseconds % 10 ** (18 - n)))


def _runs(changes: Bools) -> tuple[Ints, Ints]:
    """Return where each run of equal items starts, and the run that each item is in."""
    starts = np.concatenate([[True], changes])
    return np.flatnonzero(starts), np.cumsum(starts) - 1


def _parse_iso(text: pl.Series) -> Label | None:
    """Read plain ISO dates quickly: shots share their second, which is read once for them all."""
    if text.is_empty() or text.has_nulls():
        return None
    heads, tails = text.str.slice(0, _HEAD), text.str.slice(_HEAD)
    fractions = tails.cast(pl.Int64, strict=False)
    digits = tails.str.len_bytes().to_numpy()
    if fractions.has_nulls() or digits.max() > 18 or (tails < "0").any():
        return None
    starts, run = _runs((heads[1:] != heads[:-1]).to_numpy())
    heads = heads.gather(starts)
    if not heads.str.contains(r"^\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d\.$").all():
        return None
    try:
        whole = _parse_any(heads)
    except ItemError:
        return None
    return Label(
        whole.mjd[run], whole.second[run], fractions.to_numpy() * _POWERS_OF_TEN[18 - digits]
    )


def _parse_any(text: pl.Series) -> Label:
    def refuse(bad: Bools, cause: str) -> None:
        if bad.any():
            index = int(np.argmax(bad))
            raise ItemError(f"{shortened(text[index])} {cause}", index)

    fields = _split_fields(text)
    part = {name: fields[name].fill_null(-1).to_numpy() for name in _NUMBERS}
    refuse(part["year"] < 0, "is not a date such as 2008-08-30T23:18:39.657")
    fraction = fields["fraction"].fill_null("").str.strip_chars_end("0")
    refuse((fraction.str.len_bytes() > 18).to_numpy(), "has more than 18 decimals")

    month, day, either = part["month"], part["day"], part["first"] >= 0
    day_first, month_first = (part["first"] > 12).any(), (part["next"] > 12).any()
    if day_first == month_first:
        refuse(
            either & (part["first"] != part["next"]),
            "is ambiguous: it may be day/month or month/day; write it as year-month-day",
        )
    day = np.where(either, part["first" if day_first else "next"], day)
    month = np.where(either, part["next" if day_first else "first"], month)
    by_ordinal = part["ordinal"] >= 0
    mjd = mjd_of(part["year"], np.where(by_ordinal, 1, month), np.where(by_ordinal, 1, day))
    mjd = mjd + np.where(by_ordinal, part["ordinal"] - 1, 0)
    past_year = mjd > mjd_of(part["year"], 12, 31)
    refuse(past_year | (part["ordinal"] == 0), "names a day that the year does not have")

    hour, minute, second, zone_hour, zone_minute = (np.maximum(part[n], 0) for n in _NUMBERS[-5:])
    afternoon = fields["half"].eq_missing("pm").to_numpy()
    twelve_hour = fields["half"].is_not_null().to_numpy()
    bad_hour = (hour > np.where(twelve_hour, 12, 24)) | (hour == 24) & (minute + second > 0)
    refuse(bad_hour | (minute > 59) | (second > 60) | (zone_hour > 14), "has no such time of day")
    hour = np.where(twelve_hour, hour % 12 + 12 * afternoon, hour)
    zone = np.where(fields["sign"].eq_missing("-"), -1, 1) * (60 * zone_hour + zone_minute)
    days, minute = np.divmod(60 * hour + minute - zone, 1440)
    refuse((second == 60) & (minute != 1439), "has a second 60 that does not end a UTC day")
    attoseconds = fraction.str.pad_end(18, "0").cast(pl.Int64).to_numpy()
    return Label(mjd + days, 60 * minute + second, attoseconds)


def _split_fields(text: pl.Series) -> pl.DataFrame:
    """Try each spelling on what the earlier ones left. The year is null where none fits."""
    left = text.str.strip_chars().str.to_lowercase().to_frame("text").with_row_index()
    parts = [pl.DataFrame(schema=dict.fromkeys(_NUMBERS, pl.String))]
    for day in _DAYS:
        pattern = f"^{day}{_TIME}$".replace(r"\d", "[0-9]")
        found = left.with_columns(fields=pl.col("text").str.extract_groups(pattern))
        found = found.unnest("fields")
        parts.append(found.filter(pl.col("year").is_not_null()))
        left = found.filter(pl.col("year").is_null()).select("index", "text")
        if left.is_empty():
            break
    fields = pl.concat([*parts, left], how="diagonal").sort("index")
    by_name = pl.col("month").replace(_MONTHS, [str(n) for n in range(1, 13)])
    return fields.with_columns(by_name).with_columns(pl.col(_NUMBERS).cast(pl.Int64))
