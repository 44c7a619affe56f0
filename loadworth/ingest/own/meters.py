"""Interval data of one site or many, and telemetry."""

import re
from dataclasses import dataclass
from datetime import timedelta
from pathlib import PurePath

import polars as pl
from propcache.api import cached_property

from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import units
from loadworth.ingest.own.cells import OwnTable, same_name
from loadworth.ingest.own.choices import a_column_each, choose, names_in, rows_named
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.files import own_table
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import LABEL, TIMES, Series, report_gaps, timed
from loadworth.ingest.own.sites import chosen_rows, headers_of, label_column, load_columns, place_column
from loadworth.ingest.own.temperatures import read_temperatures as read_temperatures  # It was released here.
from loadworth.ingest.own.vocabulary import CHANNEL, TOTAL, words_of

_ROUNDING = 0.002
_ROWS_THAT_SHOW_A_SUM = 10_000
_READINGS_THAT_SHOW_A_REGISTER = 300
_TELEMETRY_WORDS = {
    "price_usd_per_mw_hour": "price",
    "is_regulating": "flag|regulating",
    "award_mw": "award",
    "base_point_mw": r"agc|base ?point|set ?point|signal|schedul|requi|\brsr\b",
    "net_mw": r"\bnet|\bnmw\b",
    "actual_mw": r"actual|measur|\badr\b",
    "response_mw": r"response|\brmw\b",
}


@dataclass
class Meter:
    series: Series
    sites: dict[str, str]
    """Each site's name, and its column in the series, which is in MW."""
    has_unit: bool = True
    """If not, the figures are as in the file."""
    is_unnamed: bool = False
    """Whether its one site has only the file's name."""

    @cached_property
    def totals(self) -> list[str]:
        """The sites that stand for a sum of the others, by their whole name, or by a word of it and their size."""
        if len(self.sites) == 1:
            return []
        means = dict(zip(self.sites, self.series.rows.select(*self.sites.values()).mean().row(0), strict=True))
        return [
            name
            for name, mean in means.items()
            if TOTAL.fits(name)
            or ("total" in words_of(name) and (2 + _ROUNDING) * mean >= sum(means.values()))
            or (name == self.sum_of_the_others and re.fullmatch(r"(?i)net|column \d+", name))
        ]

    @cached_property
    def sum_of_the_others(self) -> str | None:
        """Among those that are not named as a total, which would hide it."""
        if len(sites := {name: key for name, key in self.sites.items() if not TOTAL.fits(name)}) < 3:
            return None
        rows = self.series.rows.select(*sites.values()).head(_ROWS_THAT_SHOW_A_SUM).drop_nulls()
        total = rows.sum_horizontal()
        for name, key in sites.items() if total.abs().sum() else ():
            if ((2 * rows[key] - total).abs() <= _ROUNDING * total.abs()).all():
                return name
        return None


def read_meter(file: Document, hints: Hints, *, are_samples: bool = False) -> Meter:
    """Samples are read for their shape, and each is shown by itself, so they need no unit or grid."""
    return meter_in(a_row_per_interval(own_table(file, hints)), are_samples=are_samples)


def meter_in(table: OwnTable, *, are_samples: bool = False) -> Meter:
    table = chosen_rows(table, has_sites_alone=are_samples)
    stamps, label = stamps_of(table), label_column(table)
    keys = load_columns(table, label, has_sites_alone=are_samples)
    if table.hints.site and not label:
        keys = _columns_of_sites(table, keys)
    found = {key: units.stated_unit(table, key) for key in keys}
    if len({unit.endswith("h") for unit in found.values() if unit}) > 1:
        raise UnreadableFile(
            f"{headers_of(table, keys)} mix power and energy, and may be one site; {table.hints.ask_for('column')}"
        )
    if len(keys) > 1 and label:
        raise UnreadableFile(
            f"its sites are rows, so {headers_of(table, keys)} cannot all be loads; "
            f"name one with {table.hints.option_names.name('column')}"
        )
    stated = next(filter(None, found.values()), None)
    if not stated and not are_samples:
        raise UnreadableFile(f"nothing says whether it is in kW, kWh, MW or MWh; {table.hints.ask_for('unit')}")
    columns = {key: table.readings(key) for key in keys}
    if label:
        table.refuse(table.rows[label].is_null(), label, "is blank")
        columns[LABEL] = table.rows[label]
    series = timed(table, stamps, columns, are_samples=are_samples)
    factors = {key: units.mw_factor(found[key] or stated or "MW", series.interval) for key in keys}
    series.rows = series.rows.with_columns(pl.col(key) * factor for key, factor in factors.items() if factor != 1)
    is_unnamed = (
        not label
        and len(keys) == 1
        and (bool(table.facts.name) or not table.has_header or CHANNEL.fits(table.headers[keys[0]]))
    )
    sites = (
        {PurePath(table.document.names[0]).stem: keys[0]}
        if is_unnamed
        else _spread(series, table.rows[label], keys[0])
        if label
        else _site_names(table, keys)
    )
    report_gaps(series, {key: repr(name) for name, key in sites.items()})
    for name, key in sites.items():
        if (readings := series.rows.select("start", mw=key).drop_nulls()).is_empty():
            raise UnreadableFile(f"{name!r} has no reading at all")
        if not are_samples and (stated or "").endswith("h"):
            _check_energy(name, readings, series.interval)
    return Meter(series, sites, bool(stated), is_unnamed)


def read_telemetry(file: Document, hints: Hints) -> Series:
    """The columns of `_TELEMETRY_WORDS` that it has."""
    table = own_table(file, hints)
    if label := place_column(table):
        table = rows_named(table, label, hints.site, "site") if hints.site else table
        if len(names := names_in(table, label)) > 1:
            raise UnreadableFile(f"it has the scans of several sites; {choose(table.hints, 'site', names)}")
    stamps, columns = stamps_of(table), {}
    signals = {
        key: next((name for name, words in _TELEMETRY_WORDS.items() if re.search(words, table.words(key))), None)
        for key in table.measures
    }
    table.leave_out([key for key, name in signals.items() if not name], "no signal of telemetry")
    for name, key in a_column_each(table, signals).items():
        header = table.headers[key]
        if name == "is_regulating":
            columns[name] = table.choices({"1": 1, "TRUE": 1, "YES": 1, "0": 0, "FALSE": 0, "NO": 0}, pl.Int8(), key)
        elif name.endswith("_mw"):
            if (unit := units.stated_unit(table, key)) is None or unit.endswith("h"):
                raise UnreadableFile(f"nothing says whether {header!r} is in kW or MW; {table.hints.ask_for('unit')}")
            columns[name] = table.numbers(key) * units.mw_factor(unit, HOUR)
        else:
            columns[name] = table.numbers(key) * (units.usd_per_mw_factor(header, table.notes) or 1)
    if not columns:
        raise UnreadableFile(f"it has none of the columns {', '.join(_TELEMETRY_WORDS)}")
    series = timed(table, stamps, columns, are_samples=True)
    report_gaps(series, {name: name for name in columns})
    if "response_mw" in columns and "actual_mw" not in columns:
        series.rows = series.rows.with_columns(actual_mw="response_mw")
    return series


def _check_energy(name: str, rows: pl.DataFrame, interval: timedelta) -> None:
    """Energy becomes power by the length of its interval, so that must be the right one."""
    if rows.height > 5 and (own := rows["start"].diff().drop_nulls().mode().sort()[0]) > interval:
        raise UnreadableFile(
            f"{name!r} has readings {own} apart, and the others {interval}; give all the same interval"
        )
    rises = rows["mw"].diff().drop_nulls()
    if rows.height > _READINGS_THAT_SHOW_A_REGISTER and (rises >= 0).all() and 2 * (rises > 0).sum() > rises.len():
        raise UnreadableFile(f"{name!r} only ever rises, as a meter's register does; give each interval's own use")


def _columns_of_sites(table: OwnTable, keys: list[str]) -> list[str]:
    sites = _site_names(table, keys)
    for wanted in table.hints.site:
        if not any(same_name(wanted, name) for name in sites):
            raise UnreadableFile(f"it has no site {wanted!r}; {choose(table.hints, 'site', list(sites), wanted)}")
    return [key for name, key in sites.items() if any(same_name(wanted, name) for wanted in table.hints.site)]


def _site_names(table: OwnTable, keys: list[str]) -> dict[str, str]:
    names = [units.without_unit(table.headers[key]) or table.headers[key] for key in keys]
    if len(set(names)) < len(names):
        twice = max(names, key=names.count)
        raise UnreadableFile(
            f"two columns are headed {twice!r}; {table.hints.ask_for('column')} with the whole header of each to read"
        )
    return dict(zip(names, keys, strict=True))


def _spread(series: Series, labels: pl.Series, key: str) -> dict[str, str]:
    """Give each site a column."""
    sites = {name: f"site_{at}" for at, name in enumerate(labels.unique(maintain_order=True))}
    rows = series.rows.with_columns(pl.col(LABEL).replace_strict(sites))
    series.rows = rows.pivot(LABEL, on_columns=list(sites.values()), index=list(TIMES), values=key).sort("start")
    return sites
