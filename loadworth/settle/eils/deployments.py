"""How well a resource performed when it was deployed."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import polars as pl

from loadworth.settle.eils.calendar import Span
from loadworth.settle.rules import InForce

_HOUR = timedelta(hours=1)
_NOISE_MW = 1e-9


def owed(events: Sequence[Span], rule: InForce) -> list[Span | None]:
    """For each deployment of a contract period, in order, the part that lies within the limits."""
    left, parts = float(rule["eils_most_hours"]) * _HOUR, list[Span | None]()
    for number, event in enumerate(events, start=1):
        is_owed = number <= rule["eils_most_deployments"] and left > timedelta()
        parts.append(event._replace(end=min(event.end, event.start + left)) if is_owed else None)
        left -= event.end - event.start
    return parts


def scored_intervals(load: pl.DataFrame, interval: timedelta, event: Span, rule: InForce) -> pl.DataFrame:
    """Those from the end of the ramp to the release, each with the `fraction` of it that they take.

    `outside_mw` stands for the load in the rest of an interval: that before the instruction, or after the release.
    """
    due = event.start + timedelta(minutes=float(rule["eils_ramp_minutes"]))
    start, end = pl.col("local_start"), pl.col("local_start") + interval
    before = _mw_at(load, interval, event.start - interval)
    after = _mw_at(load, interval, event.end + interval - timedelta(seconds=1))
    lead = (pl.lit(due) - start).clip(timedelta()) / interval
    tail = (end - pl.lit(event.end)).clip(timedelta()) / interval
    # Without a reading there, the interval's own stands in, which excuses nothing.
    outside = sum(part * pl.lit(mw, pl.Float64).fill_null(pl.col("mw")) for part, mw in ((lead, before), (tail, after)))
    rows = load.filter(end > due, start < event.end, due < event.end)
    return rows.with_columns(fraction=1 - lead - tail, outside_mw=outside)


def interval_performance(method: str) -> pl.Expr:
    """From `scored_intervals` with `bid_mw` and `minimum_base_mw`. An interval that was not read scores 0."""
    fraction, actual = pl.col("fraction"), pl.col("mw")
    if method == "default":
        factor = (pl.col("baseline_mw") - actual) / (fraction * pl.col("bid_mw"))
    else:
        allowed = fraction * pl.col("minimum_base_mw") + pl.col("outside_mw")
        factor = pl.when(actual <= allowed + _NOISE_MW).then(1.0).otherwise(allowed / actual)
    return factor.clip(0, 1).fill_null(0)


def _mw_at(load: pl.DataFrame, interval: timedelta, moment: datetime) -> float | None:
    mw = load.filter(pl.col("local_start").is_between(moment - interval, moment, "right"))["mw"]
    return mw[0] if mw.len() else None
