"""Laying a table's rows on a clock: their intervals, the clock's changes, duplicates and gaps."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import time, timedelta
from zoneinfo import ZoneInfo

import polars as pl

from loadworth.ingest import clock
from loadworth.ingest.clock import HOUR
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import OwnTable
from loadworth.ingest.own.row_times import ANY_US_ZONE
from loadworth.ingest.own.stamps import Stamps
from loadworth.ingest.sheets import ROW

TIMES = ("start", "local_start")
LABEL = "_label"
_MOST_CORRECTED = 0.02


@dataclass
class Series:
    rows: pl.DataFrame
    """In order: `local_start`, `start` on a clock that never changes, and a column for each quantity."""
    interval: timedelta = HOUR
    notes: list[str] = field(default_factory=list)
    start_is_utc: bool = False
    zone: str | None = None
    """That of `local_start`, if it is known."""
    unit: str | None = None
    """Of temperatures: `C` or `F`, if it is known."""


def timed(
    table: OwnTable,
    stamps: Stamps,
    columns: Mapping[str, pl.Series],
    *,
    are_samples: bool = False,
    local_zone: str | None = None,
) -> Series:
    """Samples are taken at an instant, so they need no grid. A column named `LABEL` tells several series apart.

    `local_zone` is the clock to convert to, if the file names its own.
    """
    rows = pl.DataFrame({ROW: table.rows[ROW], LABEL: pl.repeat("", table.rows.height, eager=True), **columns})
    values = [name for name in columns if name != LABEL]
    table = _without_a_refuted_zone(table, stamps, rows.select(values))
    local_zone = table.hints.time_zone or local_zone or table.facts.usual_zone
    if table.facts.keeps_standard_time:
        stamps = _in_standard_time(table, stamps, local_zone)
    elif not table.facts.name:
        stamps = _with_closing_midnights(table, stamps, rows[LABEL])
    instants = stamps.wall if stamps.ahead_of_utc is None else stamps.wall - stamps.ahead_of_utc
    interval = _interval(table, stamps.key, instants, rows[LABEL], are_samples)
    back = interval if _mark(table, stamps, are_samples) == "end" else timedelta(0)
    if stamps.ahead_of_utc is None:
        zone = stamps.zone or table.local_zone
        if zone and not (stamps.zone or table.hints.time_zone):
            table.note(
                AdvisedNote(
                    f"its clock was taken to be that of {zone}", f"if it is not, {table.hints.ask_for('time_zone')}"
                )
            )
        is_empty = rows.select(
            pl.all_horizontal(pl.col(values).fill_null(0) == 0 if zone else pl.col(values).is_null())
        )
        start, local = _on_its_clock(table, stamps, back, rows[LABEL], is_empty.to_series())
    else:
        zone = "UTC" if stamps.is_utc else None
        start, local = instants - back, stamps.wall - back
    start_is_utc = bool(zone) or stamps.ahead_of_utc is not None
    if start_is_utc and local_zone:
        if stamps.zone not in (None, local_zone):
            table.note(f"it names the zone {stamps.zone}, and its times were converted to {local_zone}")
        zone, local = local_zone, clock.to_local(start, local_zone)
    rows = _without_duplicates(table, stamps.key, rows.with_columns(start=start, local_start=local), values, interval)
    rows = rows.select(*TIMES, *columns)
    _report_clock_changes(table, rows)
    return Series(rows, interval, table.notes, start_is_utc, zone)


def report_gaps(series: Series, names: Mapping[str, str]) -> None:
    """`names` says what to call each column."""
    rows = series.rows
    skipped = (rows["start"].diff().shift(-1) / pl.Series([series.interval])).round().fill_null(1).cast(pl.Int64) - 1
    if gaps := (skipped > 0).sum():
        longest = skipped.arg_max() or 0
        series.notes.append(
            AdvisedNote(
                f"{skipped.clip(0).sum():,} intervals have no row, in {gaps:,} gaps",
                f"the longest, of {skipped[longest]:,}, is from {rows['local_start'][longest] + series.interval}",
            )
        )
    blank = [name for name in names if rows[name].has_nulls()]
    for name in blank[:3]:
        first = rows["local_start"].filter(rows[name].is_null())[0]
        series.notes.append(
            f"{names[name]} has no reading in {rows[name].null_count():,} intervals, the first at {first}"
        )
    if len(blank) > 3:
        series.notes.append(f"{len(blank) - 3} more columns lack readings")


def _without_a_refuted_zone(table: OwnTable, stamps: Stamps, values: pl.DataFrame) -> OwnTable:
    """An export with figures in the hour that spring skips is not on the clock that such exports usually keep."""
    zone = table.facts.usual_zone
    if not zone or stamps.zone or stamps.ahead_of_utc is not None or table.facts.keeps_standard_time:
        return table
    if not values.filter(clock.is_skipped(stamps.wall, zone)).filter(pl.any_horizontal(pl.all() != 0)).height:
        return table
    table.note(f"it has figures in the hour that spring skips in {zone}, so it is not on that clock")
    return replace(table, facts=replace(table.facts, usual_zone=None))


def _in_standard_time(table: OwnTable, stamps: Stamps, zone: str | None) -> Stamps:
    if not zone:
        table.note(
            AdvisedNote(
                "its times are local standard time, an hour behind the clock in summer",
                f"to shift them, {table.hints.ask_for('time_zone')}",
            )
        )
        return stamps
    moment = stamps.wall[0].replace(tzinfo=ZoneInfo(zone))
    return stamps._replace(ahead_of_utc=pl.repeat(moment.utcoffset() - moment.dst(), stamps.wall.len(), eager=True))


def _with_closing_midnights(table: OwnTable, stamps: Stamps, label: pl.Series) -> Stamps:
    """Some meters end each date's rows with 00:00 of that same date, meaning 24:00."""
    wall = pl.col("wall")
    rows = pl.DataFrame({"wall": stamps.wall, "label": label})
    is_midnight = wall == wall.dt.truncate("1d")

    def beside(step: int) -> pl.Expr:
        return (wall.shift(step).over("label") - wall).dt.total_seconds().fill_null(0)

    closes = pl.any_horizontal(beside(step).is_between(23 * 3600, 24 * 3600, "left") for step in (1, -1))
    opens = pl.any_horizontal(beside(step).abs().is_between(1, 3600) for step in (1, -1))
    counts = rows.select(
        all=is_midnight.sum(), closing=(is_midnight & closes & ~opens).sum(), opening=(is_midnight & opens).sum()
    )
    midnights, closing, opening = counts.row(0)
    if 2 * closing > midnights:
        table.note("each 00:00 comes after the other rows of its date, so it was read as 24:00, and stamps as ends")
    elif 2 * opening < midnights and (table.hints.stamps or stamps.mark) == "end" and _spans_whole_dates(stamps.wall):
        table.note("its stamps are ends, and each date has its own 00:00, so that was read as 24:00")
    else:
        return stamps
    return stamps._replace(wall=rows.select(wall + pl.duration(days=is_midnight.cast(pl.Int8))).to_series(), mark="end")


def _spans_whole_dates(wall: pl.Series) -> bool:
    first, last = wall.sort()[[0, -1]]
    return bool(first.time() == time.min and last.hour == 23)


def _interval(table: OwnTable, key: str, instants: pl.Series, label: pl.Series, are_samples: bool) -> timedelta:
    distinct = pl.DataFrame({"label": label, "at": instants}).unique().sort("label", "at")
    steps = distinct.select(pl.col("at").diff().over("label")).to_series().drop_nulls()
    interval: timedelta = steps.mode().sort()[0] if steps.len() else HOUR
    if are_samples:
        return interval
    if interval > HOUR or HOUR % interval:
        raise UnreadableFile(f"its stamps are mostly {interval} apart; that should be an hour, or an even part of one")
    is_longer = (steps > interval) & (steps <= HOUR) & (steps == steps.shift())
    if is_longer.cast(pl.Int8).rolling_sum(5).max() == 5:
        raise UnreadableFile(f"its stamps are mostly {interval} apart, but further in some stretches; use one interval")
    phase = instants.dt.epoch("s") % round(interval.total_seconds())
    table.refuse(phase != phase.mode()[0], key, f"is off the grid of {interval}")
    return interval


def _mark(table: OwnTable, stamps: Stamps, are_samples: bool) -> str:
    if mark := stamps.mark if stamps.is_settled else table.hints.stamps or stamps.mark:
        if stamps.mark not in (None, mark):
            table.note(f"its stamps seem to mark the {stamps.mark}, and were read as the {mark}, as you said")
        return mark
    opens, closes = (stamps.wall.sort()[end].time() == time.min for end in (0, -1))
    if are_samples:
        return "start"
    if opens == closes:
        raise UnreadableFile(
            f"a stamp could start or end its interval; {table.hints.ask_for('stamps', 'start', 'end')}"
        )
    mark, edge = ("start", "first") if opens else ("end", "last")
    table.note(
        AdvisedNote(
            f"the {edge} stamp is at midnight, so each was read as its interval's {mark}",
            f"if not, {table.hints.ask_for('stamps')}",
        )
    )
    return mark


def _on_its_clock(
    table: OwnTable, stamps: Stamps, back: timedelta, label: pl.Series, is_empty: pl.Series
) -> tuple[pl.Series, pl.Series]:
    """Each row's start, steady and local. It is null for a filler in the hour that spring skips."""
    stated = stamps.zone or table.local_zone
    zone, local = stated or ANY_US_ZONE, stamps.wall - back
    starts = _moved_over_changes(stamps.wall, local, label, zone) if back else local
    is_repeated, is_skipped = clock.is_repeated(starts, zone), clock.is_skipped(starts, zone)
    is_again = _occurrence(starts, label) % 2 == 1
    start = clock.to_utc(starts, zone, is_repeated & is_again)
    if stated:
        cause = f"falls in the hour that the spring clock change skips in {zone}"
        mend = f"for a fixed clock, {table.hints.ask_for('time_zone')} with its offset, such as UTC-6"
        table.refuse(is_skipped & ~is_empty, stamps.key, f"{cause}; {mend}")
        return start, starts
    # Without a zone, the clock is taken to change only if it is seen to.
    is_near_spring = clock.is_skipped(starts + HOUR, zone).any() and clock.is_skipped(starts - HOUR, zone).any()
    if (is_skipped & ~is_empty).any() or not (is_near_spring or (is_repeated & is_again).any()):
        return local, local
    return start, starts


def _moved_over_changes(ends: pl.Series, starts: pl.Series, label: pl.Series, zone: str) -> pl.Series:
    """The interval that ends as the clock changes may be stamped on the new clock."""
    sprang = clock.is_skipped(starts, zone) & ~clock.is_skipped(ends, zone)
    sprang &= ~(starts - HOUR).is_in(starts.implode())
    fell = clock.is_repeated(ends, zone) & ~clock.is_repeated(starts, zone) & (_occurrence(ends, label) == 1)
    fell &= ~(starts + HOUR).is_in(starts.filter(_occurrence(starts, label) > 0).implode())
    return starts + (fell.cast(pl.Int64) - sprang.cast(pl.Int64)) * pl.Series([HOUR])


def _occurrence(stamps: pl.Series, label: pl.Series) -> pl.Series:
    """How often a series has had each stamp before, counted from the old end of a file that runs backwards."""
    runs_backwards = (stamps.diff().dt.total_seconds().sign().sum() or 0) < -1
    count = pl.int_range(pl.len())
    counted = (count.reverse() if runs_backwards else count).over("stamp", "label")
    return pl.DataFrame({"stamp": stamps, "label": label}).select(counted).to_series()


def _without_duplicates(
    table: OwnTable, key: str, rows: pl.DataFrame, values: list[str], interval: timedelta
) -> pl.DataFrame:
    """A row that comes again is dropped. One that differs is an error, since either could be right."""
    if rows["start"].has_nulls():
        rows = rows.drop_nulls("start")
    if not rows["start"].is_sorted():
        if rows[LABEL].n_unique() == 1:
            table.note("its rows were out of order, and were sorted")
        rows = rows.sort("start", maintain_order=True)
    is_again = rows.select(~pl.struct("start", LABEL).is_first_distinct()).to_series()
    if not is_again.any():
        return rows
    differs = is_again & rows.select(pl.struct("start", LABEL, *values).is_first_distinct()).to_series()
    if table.facts.corrects_itself and 0 < differs.sum() <= max(HOUR / interval, _MOST_CORRECTED * rows.height):
        first = rows["local_start"].filter(differs)[0]
        table.note(f"{differs.sum():,} readings came again with another figure, which counts, the first at {first}")
        return rows.unique(("start", LABEL), keep="last", maintain_order=True)
    faulty = table.rows[ROW].is_in(rows[ROW].filter(differs).implode())
    if (
        table.rows[key].str.contains(r" \d\d?:\d\d( ?[AP]M)?$").all()
        and 3 * differs.sum() > rows.height
        and rows["start"].unique().sort().diff().min() == HOUR / 60
    ):
        table.refuse(faulty, key, "comes twice, so a spreadsheet may have cut its seconds; use the original file")
    table.refuse(
        faulty,
        key,
        "comes twice, with different figures; no column tells which is right, so export it again",
    )
    table.note(
        f"{is_again.sum():,} rows came twice and count once, the first at {rows['local_start'].filter(is_again)[0]}"
    )
    return rows.filter(~is_again)


def _report_clock_changes(table: OwnTable, rows: pl.DataFrame) -> None:
    jump = (rows["local_start"] - rows["start"]).diff().dt.total_seconds().fill_null(0)
    for day, seconds in zip(rows["local_start"].dt.date().filter(jump != 0), jump.filter(jump != 0), strict=True):
        table.note(f"the clock goes {'forward' if seconds > 0 else 'back'} on {day}")
