"""Green Button XML: an Atom feed whose entries link each block of readings to its meter and its unit."""

import re
from collections.abc import Iterator
from typing import NamedTuple
from xml.etree.ElementTree import Element

import polars as pl

from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import Facts, OwnTable
from loadworth.ingest.own.exports.export import NoIntervals, made_table
from loadworth.ingest.own.hints import Hints, zone_named

_HOUR, _DAY = 3600, 86400
_YEARS_1990_TO_2099 = range(631_152_000, 4_102_444_800)
_UNITS = {"72": "kWh", "38": "kW"}
"""ESPI's codes are of Wh and W."""
_DIRECTIONS = {"0": "Delivered", "1": "Delivered", "4": "Net", "19": "Received"}
_RUNNING_TOTALS = ("1", "3", "9")
_GASES = ("7", "8")
_US_ZONES = {-5: "Eastern", -6: "Central", -7: "Mountain", -8: "Pacific", -9: "America/Anchorage"}
_SCHEMA = {
    **dict.fromkeys(("site", "channel", "unit"), pl.String),
    **dict.fromkeys(("start", "seconds"), pl.Int64),
    "usage": pl.Float64,
}


class _Entry(NamedTuple):
    position: int
    resource: Element
    title: str
    own: str
    """Its address."""
    links: frozenset[str]


def green_button_table(root: Element, file: Document, hints: Hints) -> OwnTable:
    notes: list[str] = []
    rows = pl.DataFrame(list(_readings(root, notes)), _SCHEMA, orient="row")
    if rows.is_empty():
        raise NoIntervals("it is XML, but holds no Green Button readings of electricity")
    is_a_second_short = (rows["seconds"] % 60 == 59).all()
    rows = rows.with_columns((pl.col("seconds") + 1) // 60 * 60)
    if not (is_interval := (rows["seconds"] <= _HOUR).fill_null(True)).any():
        raise NoIntervals("each of its readings spans more than an hour", "download the interval data")
    if not is_interval.all():
        notes.append(f"{(~is_interval).sum():,} readings that span more than an hour were left out")
    rows = _at_one_length(_with_repeats_placed(rows.filter(is_interval), notes), notes)
    # The standard says UTC. Con Edison's feed, which alone ends its intervals a second early, counts local time.
    is_local = is_a_second_short and rows["start"].sort()[0] % _DAY == 0
    if is_local:
        notes.append(
            AdvisedNote(
                "it starts at midnight UTC, so its times were taken as local",
                f"if they are UTC, {hints.ask_for('time_zone', 'UTC')}",
            )
        )
    facts = Facts(
        "Green Button XML",
        zone=None if is_local else "UTC",
        usual_zone=_zone(root),
        values="usage",
        site="site" if rows["site"].n_unique() > 1 else "",
        channels=("channel",),
        usual_channels=("deliveredkwh", "netkwh", "deliveredkw", "netkw"),
        corrects_itself=True,
    )
    labels = ["site", "channel"] if facts.site else ["channel"]
    if rows["unit"].is_not_null().any():
        labels.append("unit")
    rows = rows.select(*labels, pl.from_epoch("start"), "usage")
    return made_table(rows, file, hints, facts, notes)


def _readings(root: Element, notes: list[str]) -> Iterator[tuple[str, str, str | None, int, int | None, float | None]]:
    points, meters, types, blocks = (
        _entries(root, kind) for kind in ("UsagePoint", "MeterReading", "ReadingType", "IntervalBlock")
    )
    titles = [point.title for point in points]
    for block in blocks:
        meter = _owner(block, meters) or block
        point = _owner(meter, points)
        linked = [each for each in types if each.own in meter.links]
        if not linked and meter in meters and len(types) == len(meters):
            linked = [types[meters.index(meter)]]
        kind = _nearest(meter if linked else block, linked or types)
        stated = {_name(child): (child.text or "").strip() for child in (kind.resource if kind else ())}
        is_electric = not point or point.resource.findtext("{*}ServiceCategory/{*}kind", "0").strip() in ("0", "")
        unit = _UNITS.get(stated.get("uom", ""))
        if not is_electric or stated.get("commodity") in _GASES or (stated.get("uom") and not unit):
            if (note := "its readings of other things than electric power and energy were left out") not in notes:
                notes.append(note)
            continue
        site = "" if not point else point.title if point.title and titles.count(point.title) == 1 else point.own
        direction = _DIRECTIONS.get(stated.get("flowDirection") or "1", "Other")
        register = "register" if stated.get("accumulationBehaviour") in _RUNNING_TOTALS else None
        channel = " ".join(filter(None, (direction, unit, register)))
        power = _whole(stated.get("powerOfTenMultiplier") or "0", "powerOfTenMultiplier", range(-12, 13))
        scale = 10.0 ** (power - (3 if unit else 0))
        for reading in block.resource.iterfind("{*}IntervalReading"):
            start = _whole(reading.findtext("{*}timePeriod/{*}start"), "start", _YEARS_1990_TO_2099)
            length = reading.findtext("{*}timePeriod/{*}duration") or stated.get("intervalLength")
            seconds = _whole(length, "duration", range(2**32)) if length else None
            yield site, channel, unit, start, seconds, _value(reading, scale)


def _entries(root: Element, kind: str) -> list[_Entry]:
    found = []
    for position, entry in enumerate(root.findall(".//{*}entry") or [root]):
        links = [(link.get("rel"), link.get("href", "").rstrip("/")) for link in entry.iterfind("{*}link")]
        own = next((href for rel, href in links if rel == "self"), "")
        title, others = entry.findtext("{*}title", "").strip(), frozenset(href for _, href in links if href != own)
        for resource in (*entry.iterfind(f"{{*}}content//{{*}}{kind}"), *entry.iterfind(f"{{*}}{kind}")):
            found.append(_Entry(position, resource, " ".join(title.split()), own, others))
    return found


def _owner(entry: _Entry, owners: list[_Entry]) -> _Entry | None:
    """An entry lies under its owner's address, or its owner links to it or to its collection."""
    under = [owner for owner in owners if owner.own and entry.own.startswith(f"{owner.own}/")]
    linked = [owner for owner in owners if owner.links & {entry.own, entry.own.rpartition("/")[0]}]
    sharing = [owner for owner in owners if owner.links & entry.links]
    return _nearest(entry, under or linked or sharing or owners)


def _nearest(entry: _Entry, others: list[_Entry]) -> _Entry | None:
    """Where the links do not decide, a feed is written in order."""
    before = [other for other in others if other.position <= entry.position]
    return before[-1] if before else next(iter(others), None)


def _name(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _whole(text: str | None, name: str, allowed: range) -> int:
    match = re.fullmatch(r"\s*([-+]?\d{1,12})(\.0*)?\s*", text or "")
    if not match or int(match[1]) not in allowed:
        raise UnreadableFile(f"a reading's {name} is {(text or '')[:60]!r}, which it cannot be; download it again")
    return int(match[1])


def _value(reading: Element, scale: float) -> float | None:
    text = reading.findtext("{*}value", "").strip()
    if text and not re.fullmatch(r"[-+]?(\d{1,18}\.?\d*|\.\d+)([eE][-+]?\d)?", text):
        raise UnreadableFile(f"a reading's value is {text[:60]!r}, which is no number; download it again")
    return float(text) * scale if text else None


def _with_repeats_placed(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A start that comes twice, an hour or an interval from one that is missing, stands for that one too."""
    start, series = pl.col("start"), ("site", "channel", "seconds")
    before = rows["start"]

    def is_missing(other: pl.Expr) -> pl.Expr:
        return ~other.is_in(start.implode()) & other.is_between(start.min(), start.max())

    for step in (pl.lit(_HOUR), pl.col("seconds")) if rows.select(*series, start).is_duplicated().any() else ():
        for is_spare, way in ((~start.is_first_distinct(), 1), (~start.is_last_distinct(), -1)):
            moves = (is_spare & is_missing(start + way * step)).over(series)
            rows = rows.with_columns(start=pl.when(moves).then(start + way * step).otherwise(start))
    if moved := (rows["start"] != before).sum():
        notes.append(f"{moved:,} readings repeat a start beside a gap, and were put in that gap")
    return rows


def _at_one_length(rows: pl.DataFrame, notes: list[str]) -> pl.DataFrame:
    """A feed may give the same hours both whole and in quarters, or change from one to the other with its meter."""
    series, seconds = ("site", "channel"), pl.col("seconds")
    rows = rows.filter((seconds > 0).fill_null(True) | (seconds == 0).all())
    longest = seconds.max().over(series)
    if not rows.select((seconds < longest).any()).item():
        return rows
    rows = rows.unique((*series, "start", "seconds"), keep="last", maintain_order=True)
    rows = rows.with_columns(longest=longest, span=pl.col("start") // longest * longest)
    rows = rows.filter(seconds == seconds.min().over(*series, "span"))
    is_mixed = (seconds.n_unique() > 1).over(series)
    if not rows.select(is_mixed.any()).item():
        return rows
    notes.append("its readings differ in length, and the shorter ones were joined to the length of the longer")
    usage = pl.when(pl.col("unit").first() == "kW").then(pl.mean("usage")).otherwise(pl.sum("usage"))
    is_whole = (seconds.sum() == pl.col("longest").first()) & pl.col("usage").is_not_null().all()
    joined = (
        rows.filter(is_mixed).group_by(*series, start="span").agg(pl.first("unit"), usage=pl.when(is_whole).then(usage))
    )
    return pl.concat([joined.sort("start"), rows.filter(~is_mixed).select(joined.columns)])


def _zone(root: Element) -> str | None:
    offset, summer = (root.findtext(f".//{{*}}LocalTimeParameters/{{*}}{name}") for name in ("tzOffset", "dstOffset"))
    hours = next((hours for hours in range(-10, -4) if (offset or "").strip() == str(hours * _HOUR)), None)
    if hours is None:
        return None
    return zone_named(f"UTC{hours}" if (summer or "").strip() == "0" else _US_ZONES.get(hours, f"UTC{hours}"))
