"""Interval data of one site or many, the temperatures beside it, and telemetry."""

import re
from dataclasses import dataclass
from pathlib import PurePath

import polars as pl

from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import units
from loadworth.ingest.own.cells import NUMBER, OwnTable, listed
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.layout import own_table
from loadworth.ingest.own.series import LABEL, TIMES, Series, report_gaps, timed
from loadworth.ingest.own.stamps import Stamps, stamps_of

MAX_SITES = 2000
_TOTAL = r"(grand |system |area )?total( system)?( load| demand| usage)?|system( load)?|sum"
_NO_LOAD = r"\btemp|\$|price|cost|[km]va|factor|\bpf\b|volt|humid|\bco2|flag|status|quality|freq"
_EXPORT = r"export|receiv|generat|solar|surplus|\bpv\b"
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

    @property
    def totals(self) -> list[str]:
        """The names that stand for a sum of sites."""
        return [name for name in self.sites if len(self.sites) > 1 and re.fullmatch(_TOTAL, _words(name))]


def read_meter(file: Document, hints: Hints, *, are_samples: bool = False) -> Meter:
    """Samples are read for their shape alone, so they may come without a unit or a grid."""
    table = a_row_per_interval(own_table(file, hints))
    stamps = stamps_of(table)
    label = _label_column(table, stamps)
    keys = _load_columns(table, label)
    found = {key: units.stated_unit(table, key) for key in keys}
    if len({unit.endswith("h") for unit in found.values() if unit}) > 1:
        raise UnreadableFile(f"{_headers(table, keys)} mix power and energy, and may be one site; pass --column")
    if len(keys) > 1 and label:
        raise UnreadableFile(f"its sites are rows, and {_headers(table, keys)} could each be the load; pass --column")
    stated = next(filter(None, found.values()), None)
    if not stated and not are_samples:
        raise UnreadableFile("nothing says whether it is in kW, kWh, MW or MWh; pass --unit")
    columns = {key: table.numbers(key) for key in keys}
    if label:
        table.refuse(table.rows[label].is_null(), label, "is blank")
        columns[LABEL] = table.rows[label]
    series = timed(table, stamps, columns, are_samples=are_samples)
    factors = {key: units.mw_factor(found[key] or stated or "MW", series.interval) for key in keys}
    series.rows = series.rows.with_columns(pl.col(key) * factor for key, factor in factors.items() if factor != 1)
    sites = _spread(series, table.rows[label], keys[0]) if label else _site_names(table, keys)
    report_gaps(series, {key: repr(name) for name, key in sites.items()})
    if empty := [name for name, key in sites.items() if series.rows[key].is_null().all()]:
        raise UnreadableFile(f"{listed(empty)} has no reading at all")
    return Meter(series, sites, bool(stated))


def read_temperatures(file: Document, hints: Hints, local_zone: str | None = None) -> Series:
    """`temperature`, in degrees of either kind."""
    table = a_row_per_interval(own_table(file, hints))
    stamps = stamps_of(table)
    numeric = [key for key in table.measures if table.holds(key, NUMBER)]
    keys = [key for key in table.headed(r"temp|dry ?bulb|\boat\b|\bdeg") if key in numeric] or numeric
    keys = [key for key in keys if not re.search("dew|wet|feel|apparent", table.words(key))]
    if len(keys) != 1:
        raise UnreadableFile(f"one column should hold the temperature, and {len(keys)} could; head it `temperature`")
    values = table.numbers(keys[0])
    table.refuse(~values.is_between(-90, 140), keys[0], "is no outdoor temperature; leave the cell blank")
    series = timed(table, stamps, {"temperature": values}, are_samples=True, local_zone=local_zone)
    if series.interval > 6 * HOUR:
        raise UnreadableFile(f"its stamps are mostly {series.interval} apart; give a temperature every 6 hours or less")
    report_gaps(series, {"temperature": "the temperature"})
    return series


def read_telemetry(file: Document, hints: Hints) -> Series:
    """The columns of `_TELEMETRY_WORDS` that it has."""
    table = own_table(file, hints)
    stamps, columns = stamps_of(table), {}
    for key, header in table.measures.items():
        name = next((name for name, words in _TELEMETRY_WORDS.items() if re.search(words, table.words(key))), None)
        if name is None:
            table.leave_out([key], "no signal of telemetry")
        elif name in columns:
            raise UnreadableFile(f"two columns could be {name}, one of them {header!r}; remove one")
        elif name == "is_regulating":
            columns[name] = table.choices({"1": 1, "TRUE": 1, "YES": 1, "0": 0, "FALSE": 0, "NO": 0}, pl.Int8(), key)
        elif name.endswith("_mw"):
            if (unit := units.stated_unit(table, key)) is None or unit.endswith("h"):
                raise UnreadableFile(f"nothing says whether {header!r} is in kW or MW; pass --unit")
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


def _label_column(table: OwnTable, stamps: Stamps) -> str | None:
    """The column that names each row's site, if the sites are rows."""
    texts = [
        key for key in table.measures if table.rows[key].dtype == pl.String and not units.is_unit_column(table, key)
    ]
    headed = [key for key in texts if table.is_headed_as_label(key)]
    if (distinct := stamps.wall.n_unique()) > 0.95 * stamps.wall.len():
        # Sites may also follow each other in time.
        named = [key for key in headed if not table.holds(key, NUMBER) and table.rows[key].null_count() == 0]
        return named[0] if named and table.rows[named[0]].n_unique() == 1 else None
    words = [key for key in texts if not table.holds(key, NUMBER)]
    is_few = [key for key in dict.fromkeys(headed + words) if table.rows[key].n_unique() <= MAX_SITES]
    pairs = {key: pl.DataFrame([stamps.wall.alias("_"), table.rows[key]]).n_unique() for key in is_few}
    best = max(pairs, key=pairs.__getitem__, default=None)
    return best if best and pairs[best] > distinct else None


def _load_columns(table: OwnTable, label: str | None) -> list[str]:
    if table.hints.column:
        return list(dict.fromkeys(map(table.named, table.hints.column)))
    numeric = [key for key in table.measures if key != label and table.holds(key, NUMBER)]
    plain = [key for key in numeric if not re.search(_NO_LOAD, table.headers[key].lower().replace("_", " "))]
    # A meter's number is the same in every row, and so is no load.
    plain = [key for key in plain if not (table.is_headed_as_label(key) and _is_an_id(table, key, label))]
    with_unit = [key for key in plain if units.unit_in(table.headers[key])]
    keys = plain if all(re.fullmatch(_TOTAL, _words(table.headers[key])) for key in with_unit) else with_unit
    if not keys:
        raise UnreadableFile(f"no column holds a load; it has {_headers(table, list(table.headers))}")
    if len(keys) > MAX_SITES:
        raise UnreadableFile(f"it has more than the limit of {MAX_SITES:,} sites")
    if len(keys) > 1 and (exports := [key for key in keys if re.search(_EXPORT, table.words(key))]):
        raise UnreadableFile(f"{_headers(table, exports)} may be an export, not a site; name the loads with --column")
    unread = [key for key in table.measures if key not in (*keys, label) and not units.is_unit_column(table, key)]
    blank = [key for key in unread if table.rows[key].null_count() == table.rows.height]
    table.leave_out(blank, "blank throughout")
    table.leave_out([key for key in unread if key not in blank], "no load in kW, kWh, MW or MWh")
    return keys


def _is_an_id(table: OwnTable, key: str, label: str | None) -> bool:
    is_named_so = bool(re.search(r"(^| )(id|no|number)$|^(meter|site|account|esi ?id|customer)$", table.words(key)))
    return is_named_so and (label is not None or table.rows[key].n_unique() == 1)


def _site_names(table: OwnTable, keys: list[str]) -> dict[str, str]:
    stem = PurePath(table.document.names[0]).stem
    names = [units.without_unit(table.headers[key]) for key in keys]
    if len(keys) == 1 and re.fullmatch(
        r"|column \d+|load|usage|demand|value|energy|power|consumption", names[0].lower()
    ):
        return {stem: keys[0]}
    if len(set(names)) < len(names):
        raise UnreadableFile(f"two columns are headed {max(names, key=names.count)!r}; rename or remove one")
    return dict(zip(names, keys, strict=True))


def _spread(series: Series, labels: pl.Series, key: str) -> dict[str, str]:
    """Give each site a column."""
    sites = {name: f"site_{at}" for at, name in enumerate(labels.unique(maintain_order=True))}
    rows = series.rows.with_columns(pl.col(LABEL).replace_strict(sites))
    series.rows = rows.pivot(LABEL, on_columns=list(sites.values()), index=list(TIMES), values=key).sort("start")
    return sites


def _headers(table: OwnTable, keys: list[str]) -> str:
    return listed([table.headers[key] for key in keys])


def _words(header: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", units.without_unit(header).lower()))
