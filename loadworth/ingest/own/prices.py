"""A user's own prices: of energy and ancillary services, of capacity, and of ERCOT's Emergency Response Service."""

import re

import polars as pl

from loadworth.ingest import spellings
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import OwnTable, listed
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.layout import own_table
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import Series, report_gaps, timed
from loadworth.ingest.own.stamps import column_stamps, month_starts
from loadworth.ingest.own.units import usd_per_kw_month_factor, usd_per_mw_factor

_PRICE_WORDS = {
    "regulation_up": "reg(ulation)?up",
    "regulation_down": "reg(ulation)?(down|dn)",
    "regulation": "reg(ulation|price|$)",
    "nonspin": "non(spin|sync)|nspin",
    "spin": "spin|rrs",
    "thirty_minute": "thirty|30min",
    "ecrs": "ecrs",
    "energy": "energy|lb?mp|price|^rate|^spp$",
}
_USUAL_USD_PER_MWH = (-2000, 9500)


def read_prices(file: Document, hints: Hints, local_zone: str | None = None) -> Series:
    """`energy`, a column for each product, and `<product>_mileage`, in dollars per MW and hour."""
    table = a_row_per_interval(own_table(file, hints), quantity="price")
    stamps = stamps_of(table)
    columns: dict[str, pl.Series] = {}
    for key, header in table.measures.items():
        words = spellings.column_key(header) if table.has_header else ""
        words = "price" if len(table.measures) == 1 and re.fullmatch("(usd)?(per)?([km]wh)?", words) else words
        name = next((name for name, pattern in _PRICE_WORDS.items() if re.search(pattern, words)), None)
        if name and re.search("mileage|movement", words):
            name += "_mileage"
        if name is None or (factor := usd_per_mw_factor(header, table.notes)) is None:
            table.note(f"the column {header!r} names no price, and was left out")
        elif name in columns:
            raise UnreadableFile(f"two columns could be the price of {name}, one of them {header!r}; remove one")
        else:
            columns[name] = table.prices(key) * factor
    if "energy" not in columns or columns["energy"].is_null().all():
        raise UnreadableFile("no column holds an energy price; head one `energy ($/MWh)`")
    if (odd := columns["energy"].filter(~columns["energy"].is_between(*_USUAL_USD_PER_MWH))).len():
        table.note(f"{odd.len()} energy prices are past any market's limits, such as {odd[0]:,.0f} $/MWh")
    series = timed(table, stamps, columns, local_zone=local_zone)
    if series.zone == "UTC":
        table.note("its times are UTC, and so are its days, years and peak hours; pass --iso for local ones")
    report_gaps(series, {"energy": "the energy price"})
    return series


def read_capacity_prices(file: Document, hints: Hints) -> Series:
    """`month`, `usd_per_kw_month`, and `locality`, which is null for a price that holds everywhere."""
    table = own_table(file, hints)
    price = _column(table, "price", r"price|usd|\bkw|\bmw")
    month = _column(table, "month", "month|date|start", but=price)
    factor = usd_per_kw_month_factor(table.headers[price])
    places = table.headed("locality|zone|region")
    rows = pl.DataFrame(
        {
            "month": month_starts(table, month),
            "locality": table.rows[places[0]].str.to_uppercase() if places else table.constant("").replace("", None),
            "usd_per_kw_month": table.prices(price) * factor,
        }
    )
    table.refuse(_comes_again(rows, "month", "locality"), month, "comes twice, with different prices")
    return Series(rows.drop_nulls("usd_per_kw_month").unique(maintain_order=True), notes=table.notes)


def read_ers_prices(file: Document, hints: Hints) -> Series:
    """`first_day`, `last_day`, `time_period`, `hours`, `usd_per_mw_hour`, `market_mw` and `service`."""
    table = own_table(file, hints)
    period, hours = _column(table, "time_period", "time period|^tp$|^period$"), _column(table, "hours", "^hours")
    price = _column(table, "clearing_price", "price")
    services, sizes = table.headed("service"), table.headed("procured")
    rows = pl.DataFrame(
        {
            "first_day": column_stamps(table, _column(table, "term_start", "start|first")).wall.dt.date(),
            "last_day": column_stamps(table, _column(table, "term_end", r"\bend|last")).wall.dt.date(),
            "time_period": table.names(period).str.strip_suffix(".0"),
            "hours": table.numbers(hours),
            "usd_per_mw_hour": table.prices(price) * (usd_per_mw_factor(table.headers[price], notes=[]) or 1),
            "market_mw": table.numbers(sizes[0]) if sizes else None,
            "service": table.names(services[0]) if services else table.constant(""),
        },
        schema_overrides={"market_mw": pl.Float64},
    )
    if rows["service"].n_unique() > 1:
        raise UnreadableFile(f"it holds the services {listed(sorted(set(rows['service'])))}; keep the rows of one")
    table.refuse(rows["hours"].is_null() | (rows["hours"] < 0), hours, "is not a number of hours")
    table.refuse(_comes_again(rows, "first_day", "time_period"), period, "comes twice in its term")
    rows = rows.with_columns(is_first=pl.struct("first_day", "time_period").is_first_distinct())
    term_hours = 24 * ((pl.col("last_day") - pl.col("first_day")).dt.total_days() + 1) + 1
    is_too_long = rows.select((pl.col("hours") * pl.col("is_first")).sum().over("first_day") > term_hours).to_series()
    table.refuse(is_too_long, hours, "and the other periods of its term come to more hours than the term has")
    return Series(rows.filter("is_first").drop("is_first").drop_nulls("usd_per_mw_hour"), notes=table.notes)


def _column(table: OwnTable, name: str, pattern: str, but: str | None = None) -> str:
    if len(keys := [key for key in table.headed(pattern) if key != but]) != 1:
        raise UnreadableFile(f"one column should be headed `{name}`; it has {listed(list(table.headers.values()))}")
    return keys[0]


def _comes_again(rows: pl.DataFrame, *key: str) -> pl.Series:
    """With other figures."""
    return rows.select(~pl.struct(key).is_first_distinct() & pl.struct(pl.all()).is_first_distinct()).to_series()
