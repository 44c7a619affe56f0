"""A user's own prices: of energy and ancillary services, of capacity, and of ERCOT's Emergency Response Service."""

from dataclasses import replace

import polars as pl

from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.cells import OwnTable, listed, same_name
from loadworth.ingest.own.choices import a_column_each, choose, names_in
from loadworth.ingest.own.day_rows import a_row_per_interval
from loadworth.ingest.own.exports.iso_reports import iso_report_table
from loadworth.ingest.own.files import own_table
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.price_places import Located, every_location, is_a_part, one_location, priced
from loadworth.ingest.own.row_times import stamps_of
from loadworth.ingest.own.series import Series, report_gaps, timed
from loadworth.ingest.own.stamps import column_stamps, month_starts
from loadworth.ingest.own.units import is_a_quantity, usd_per_kw_month_factor, usd_per_mw_factor

_USUAL_USD_PER_MWH = (-2000, 9500)


def read_prices(file: Document, hints: Hints, local_zone: str | None = None, location: str | None = None) -> Series:
    """`energy`, a column for each product, and `<product>_mileage`, in dollars per MW and hour."""
    return _series(one_location(_price_table(file, hints), location), local_zone)


def all_prices(file: Document, hints: Hints) -> dict[str, Series]:
    """Those of each location."""
    return {str(each.name): _series(each, None) for each in every_location(_price_table(file, hints))}


def _price_table(file: Document, hints: Hints) -> OwnTable:
    try:
        table = own_table(file, hints)
    except UnreadableFile:
        if report := iso_report_table(file, hints):
            return report
        raise
    has_products = any(priced(table, key) not in (None, "energy") for key in table.measures)
    is_settled = table.facts.name or has_products or hints.sheet or any(map(table.heads, hints.column))
    report = None if is_settled else iso_report_table(file, hints)
    table = report or a_row_per_interval(table, quantity="price")
    stamps_of(table)  # No choice of a column helps a table without times.
    return table


def _series(located: Located, local_zone: str | None) -> Series:
    table = replace(located.table, notes=list(located.table.notes))
    stamps, meanings = stamps_of(table), {key: priced(table, key) for key in table.measures if key != located.energy}
    products = {key: name for key, name in meanings.items() if name != "energy"}
    keys = {"energy": located.energy} | a_column_each(table, products)
    in_dollars = table.keyed(table.facts.values)
    columns = {
        name: table.prices(key) * (1 if key in in_dollars else usd_per_mw_factor(table.headers[key], table.notes) or 1)
        for name, key in keys.items()
    }
    if is_a_quantity(table.headers[located.energy]):
        table.note(f"{table.headers[located.energy]!r} seems no price, and was read as dollars per MWh, as you said")
    unread = [] if table.facts.name else [key for key, name in meanings.items() if not name]
    table.leave_out([key for key in unread if is_a_part(table, key)], "only a part of the price")
    for key in unread:
        if not is_a_part(table, key):
            table.note(f"the column {table.headers[key]!r} names no price, and was left out")
    if columns["energy"].is_null().all():
        raise UnreadableFile(f"no column holds an energy price: {table.headers[located.energy]!r} is blank throughout")
    if (odd := columns["energy"].filter(~columns["energy"].is_between(*_USUAL_USD_PER_MWH))).len():
        table.note(f"{odd.len()} energy prices are past any market's limits, such as {odd[0]:,.0f} $/MWh")
    series = timed(table, stamps, columns, local_zone=local_zone)
    if series.zone == "UTC":
        table.note(
            AdvisedNote(
                "its times are UTC, and so are its days, years and peak hours",
                f"{table.hints.ask_for('iso')} for local ones",
            )
        )
    report_gaps(series, {"energy": "the energy price"})
    return series


def read_capacity_prices(file: Document, hints: Hints) -> Series:
    """`month`, `usd_per_kw_month`, and `locality`, which is null for a price that holds everywhere."""
    table = own_table(file, hints)
    price = _column(table, "price", r"price|usd|\bkw|\bmw")
    month = _column(table, "month", r"^(?!.*\b[km]w).*(month|date|start)", but=price)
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
    if services and len(names := names_in(table, services[0])) > 1:
        chosen = [name for name in names if any(same_name(each, name) for each in hints.column)]
        if len({name.upper() for name in chosen or names}) > 1:
            raise UnreadableFile(f"it holds several services; {choose(table.hints, 'column', names)}")
        table = table.where(table.rows[services[0]].is_in(chosen or names))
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
    table.refuse(rows["hours"].is_null() | (rows["hours"] < 0), hours, "is not a number of hours")
    table.refuse(_comes_again(rows, "first_day", "time_period"), period, "comes twice in its term")
    rows = rows.with_columns(is_first=pl.struct("first_day", "time_period").is_first_distinct())
    term_hours = 24 * ((pl.col("last_day") - pl.col("first_day")).dt.total_days() + 1) + 1
    is_too_long = rows.select((pl.col("hours") * pl.col("is_first")).sum().over("first_day") > term_hours).to_series()
    table.refuse(is_too_long, hours, "and the other periods of its term come to more hours than the term has")
    return Series(rows.filter("is_first").drop("is_first").drop_nulls("usd_per_mw_hour"), notes=table.notes)


def _column(table: OwnTable, name: str, pattern: str, but: str | None = None) -> str:
    if not (keys := [key for key in table.headed(pattern) if key != but]):
        raise UnreadableFile(f"no column is headed `{name}`; it has {listed(list(table.headers.values()))}")
    return a_column_each(table, dict.fromkeys(keys, name))[name]


def _comes_again(rows: pl.DataFrame, *key: str) -> pl.Series:
    """With other figures."""
    return rows.select(~pl.struct(key).is_first_distinct() & pl.struct(pl.all()).is_first_distinct()).to_series()
