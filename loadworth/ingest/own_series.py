"""Series that users bring: their own prices, a load's profile, and a list of peak hours."""

import re
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from typing import NamedTuple

import polars as pl

from loadworth.ingest import spellings
from loadworth.ingest.clock import HOUR
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own_units import mw_factor, usd_per_mw_factor
from loadworth.ingest.reader import sheets_of
from loadworth.ingest.sheets import HEADER_SEARCH_ROWS, ROW
from loadworth.ingest.table import Table, table_under

_TIME_WORDS = "date|time|stamp|hour|interval|period|peak|^he$|^hb$"
_MEASURE_WORDS = "usd|price|mw|kw"
_PRICE_WORDS = {
    "regulation_up": "reg(ulation)?up",
    "regulation_down": "reg(ulation)?(down|dn)",
    "regulation": "reg(ulation|price|$)",
    "nonspin": "non(spin|sync)|nspin",
    "spin": "spin|rrs",
    "thirty_minute": "thirty|30min",
    "ecrs": "ecrs",
    "energy": "energy|lb?mp|price|^rate",
}
_PROFILE_WORDS = {"demand_mw": "demand|load|average", "min_mw": "^min", "max_mw": "^max", "availability": "^availab"}
_USUAL_USD_PER_MWH = (-2000, 9500)


@dataclass
class Series:
    rows: pl.DataFrame
    """`local_start` or `hour`, and a column for each quantity, in MW and dollars."""
    interval: timedelta = HOUR
    notes: list[str] = field(default_factory=list)


class Peaks(NamedTuple):
    starts: list[datetime]
    length: timedelta


def read_prices(file: Document, stamps: str | None = None, time_zone: str | None = None) -> Series:
    """`energy`, a column for each product, and `<product>_mileage`. `stamps` is `start` or `end`."""
    table = _table(file)
    series = _timed(table, stamps)
    if _is_utc(table) and time_zone:
        local = pl.col("local_start").dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone)
        series.rows = series.rows.with_columns(local.dt.replace_time_zone(None))
    elif _is_utc(table):
        series.notes.append("its times are UTC, and so are its days, years and peak hours; pass --iso for local ones")
    columns: dict[str, pl.Series] = {}
    for key, header in _measures(table).items():
        name = next((name for name, words in _PRICE_WORDS.items() if re.search(words, key)), None)
        if name and re.search("mileage|movement", key):
            name += "_mileage"
        if name is None or (factor := usd_per_mw_factor(header, series.notes)) is None:
            series.notes.append(f"the column {header!r} names no price, and was left out")
        elif name in columns:
            raise UnreadableFile(f"two columns could be the price of {name}, one of them {header!r}; remove one")
        else:
            columns[name] = table.prices(key) * factor
    if "energy" not in columns or columns["energy"].is_null().all():
        raise UnreadableFile("no column holds an energy price; head one `energy ($/MWh)`")
    if (odd := columns["energy"].filter(~columns["energy"].is_between(*_USUAL_USD_PER_MWH))).len():
        series.notes.append(f"{odd.len()} energy prices are past any market's limits, such as {odd[0]:,.0f} $/MWh")
    series.rows = _in_order(table, series.rows.with_columns(**columns))
    return series


def read_profile(file: Document) -> Series:
    """By `local_start`, or by `hour` of the day (24 rows) or of the week from Monday (168 rows)."""
    table = _local_table(file)
    if not table.rows.select(_time_columns(table)[0]).to_series().str.contains(r"[/:]|\d-\d|\d{5}").any():
        hours = table.numbers(_time_columns(table)[0])
        first = 1 if _stated_stamps(table) == "end" or hours.min() != 0 else 0
        if hours.len() not in (24, 168) or hours.sort().to_list() != list(range(first, first + hours.len())):
            raise UnreadableFile("a profile without dates needs each hour of a day or of a week, once")
        series = Series(pl.DataFrame({"hour": hours.cast(pl.Int64) - first}))
    else:
        series = _timed(table, None)
    for key, header in _measures(table).items():
        name = next((name for name, words in _PROFILE_WORDS.items() if re.search(words, key)), None)
        is_text = not table.rows[key].str.contains(r"^[-+.,\d\s%]+$").any()
        if name is None and is_text:
            continue
        if name is None or name in series.rows.columns:
            raise UnreadableFile(f"the column {header!r} is not one of {', '.join(_PROFILE_WORDS)}, or comes twice")
        values = table.numbers(key)
        table.refuse(values.is_null(), key, "is blank")
        factor = (0.01 if "%" in header else 1) if name == "availability" else mw_factor(header, series.interval)
        series.rows = series.rows.with_columns((values * factor).alias(name))
    if not set(_PROFILE_WORDS) & set(series.rows.columns):
        raise UnreadableFile(f"it has none of the columns {', '.join(_PROFILE_WORDS)}")
    if "hour" not in series.rows.columns:
        series.rows = _in_order(table, series.rows)
    return series


def read_peaks(file: Document) -> Peaks:
    """They are hours if every stamp is on the hour, and else quarters of an hour."""
    local, _, stamps = _stamps(_local_table(file))
    length = HOUR if (local.dt.minute() == 0).all() else HOUR / 4
    if stamps is None and (local.dt.minute() == 0).any():
        raise UnreadableFile("a stamp on the hour could start or end its peak; head the column `start` or `end`")
    within = local - timedelta(seconds=1) if stamps == "end" else local
    return Peaks(within.dt.truncate(length).unique().sort().to_list(), length)


def _local_table(file: Document) -> Table:
    if _is_utc(table := _table(file)):
        raise UnreadableFile("its times are UTC; give them on the local clock")
    return table


def _is_utc(table: Table) -> bool:
    column = _dated_columns(table)[:1]
    return any(_says_utc(table, key) or table.rows[key].str.contains(r"\d ?(Z|[+-]00:?00)$").all() for key in column)


def _says_utc(table: Table, key: str) -> bool:
    return bool(re.search("utc|gmt", table.headers[key].lower()))


def _dated_columns(table: Table) -> list[str]:
    """The one to go by comes first."""
    date = r"\d[/.-]\w+[/.-]\d|\d \w{3} \d|^\d{5}"
    dated = (key for key in _time_columns(table) if table.rows[key].str.contains(date).any())
    return sorted(dated, key=lambda key: ("local" not in key, _says_utc(table, key), "end" in key))


def _table(file: Document) -> Table:
    for sheet in sheets_of(file):
        for index, row in enumerate(sheet.cells.head(HEADER_SEARCH_ROWS).drop(ROW).rows()):
            below = sheet.cells.drop(ROW).slice(index + 1, 1).rows()
            is_over_a_time = [
                _is_time_key(spellings.column_key(cell)) and bool(under) and under[0].isdigit()
                for cell, under in zip(row, below[0] if below else row, strict=True)
                if cell
            ]
            if any(is_over_a_time):
                return table_under(sheet, index, file)
    raise UnreadableFile(
        "no row heads a column of times; put one header, with `timestamp` and the units, right above the first time"
    )


def _is_time_key(key: str) -> bool:
    return bool(re.search(f"{_TIME_WORDS}|^start$|^end$", key)) and not re.search(_MEASURE_WORDS, key)


def _time_columns(table: Table) -> list[str]:
    return [key for key in table.headers if _is_time_key(key)]


def _measures(table: Table) -> dict[str, str]:
    return {key: header for key, header in table.headers.items() if not _is_time_key(key)}


def _stated_stamps(table: Table, *columns: str) -> str | None:
    words = re.sub(r"[\W_]+", " ", " ".join(table.headers[key] for key in columns or _time_columns(table))).lower()
    return "end" if re.search(r"\bhe\b|end", words) else "start" if re.search(r"\bhb\b|start|begin", words) else None


def _stamps(table: Table) -> tuple[pl.Series, pl.Series, str | None]:
    """The local times, a clock that orders them, and what the header says they mark."""
    keys, dated = _time_columns(table), _dated_columns(table)
    if not dated:
        raise UnreadableFile(f"the column {table.headers[keys[0]]!r} holds no dates")
    column = dated[0]
    if table.rows[column].str.contains(r"\d:\d\d.*([+-]\d\d:?\d\d|Z)$").any():
        order = table.instants(column)
        local = pl.Series([spellings.stamp(text).replace(tzinfo=None) for text in table.rows[column]])
        return local, order, _stated_stamps(table, column)
    local, used = table.wall_clock(column), [column]
    if (clock := next((key for key in keys if key not in dated), None)) and (local == local.dt.truncate("1d")).all():
        used.append(clock)
        if table.rows[clock].str.contains(":").any():
            local += table.times_of_day(clock)
        else:
            table.refuse(~table.numbers(clock).is_between(0, 24).fill_null(False), clock, "is not an hour from 0 to 24")
            local += table.numbers(clock).cast(pl.Int64) * pl.Series([HOUR])
    return local, local, _stated_stamps(table, *used)


def _timed(table: Table, stamps: str | None) -> Series:
    local, order, stated = _stamps(table)
    steps = order.unique().sort().diff().drop_nulls()
    interval = steps.mode().sort()[0] if steps.len() else HOUR
    if interval > HOUR or HOUR % interval:
        raise UnreadableFile(f"its stamps are mostly {interval} apart; that should be an hour, or an even part of one")
    is_longer = (steps > interval) & (steps <= HOUR) & (steps == steps.shift())
    if is_longer.cast(pl.Int8).rolling_sum(5).max() == 5:
        raise UnreadableFile(f"its stamps are mostly {interval} apart, but further in some stretches; use one interval")
    opens, closes = (local.sort()[end].time() == time.min for end in (0, -1))
    stamps = stamps or stated or ("start" if opens and not closes else "end" if closes and not opens else None)
    if stamps is None:
        raise UnreadableFile(
            "a stamp could start or end its interval; put `start` or `end` in its header, or pass --stamps"
        )
    table.refuse(
        (order - order.sort()[0]).dt.total_seconds() % interval.total_seconds() != 0,
        _time_columns(table)[0],
        f"is off the grid of {interval}",
    )
    return Series(
        pl.DataFrame({"local_start": local - interval if stamps == "end" else local, "order": order}), interval
    )


def _in_order(table: Table, rows: pl.DataFrame) -> pl.DataFrame:
    """A stamp may come twice only in the small hours of a Sunday in autumn, when the clock goes back."""
    start, is_repeat = pl.col("local_start"), ~pl.col("order").is_first_distinct()
    may_repeat = start.dt.month().is_in([10, 11]) & (start.dt.weekday() == 7) & start.dt.hour().is_between(0, 2)
    too_often = (is_repeat & ~may_repeat) | (pl.int_range(pl.len()).over("order") > 1)
    table.refuse(rows.select(too_often).to_series(), _time_columns(table)[0], "comes twice")
    # The second pass through an hour follows the whole of the first.
    return rows.sort(
        start.dt.truncate("1h") if rows["order"].is_duplicated().any() else "order", is_repeat, "order"
    ).drop("order")
