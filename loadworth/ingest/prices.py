"""The shapes that the readers give, and their pandera schemas."""

from collections.abc import Callable
from datetime import date, datetime, timedelta
from enum import StrEnum
from typing import NamedTuple

import pandera.polars as pa
import polars as pl

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.sheets import ROW
from loadworth.ingest.table import MAX_PRICE, Table, cut_short

MARKETS = ("day_ahead", "hour_ahead", "real_time_15min", "real_time")
PRODUCTS = ("regulation", "regulation_up", "regulation_down", "spin", "nonspin", "thirty_minute", "ecrs")
UNVALUED_PRODUCTS = (
    "forecast_energy_requirement",
    "imbalance_reserve_up",
    "imbalance_reserve_down",
    "reliability_capacity_up",
    "reliability_capacity_down",
)
"""Their prices are kept, but whether a load may earn them is not established."""
AUCTIONS = ("strip", "monthly", "spot")
ACTUAL, FORECAST = "real_time", "day_ahead"
"""What a row of system load has for a market."""
MAX_LOAD_MW = 1e6
PRELIMINARY, FINAL, CORRECTED = 0, 1, 2
SETTLED = 100
"""The revision of a price that was billed, where an ISO publishes those apart. It is above any version's number."""
SHEET = "_sheet"
_DISPATCH_LEAD = timedelta(minutes=5)
"""A dispatch's price is set as its interval begins, so a day's file is whole a few minutes before midnight."""

Cell = pl.Series | str | int | None


class Kind(StrEnum):
    ENERGY = "energy"
    ANCILLARY = "ancillary"
    CAPACITY = "capacity"
    UNVALUED = "unvalued"
    LOAD = "load"


class PriceRows(NamedTuple):
    kind: Kind
    frame: pl.DataFrame


def _price() -> pa.Column:
    return pa.Column(pl.Float64, pa.Check.in_range(-MAX_PRICE, MAX_PRICE), nullable=True)


def _ends_within_an_hour(data: pa.PolarsData) -> pl.LazyFrame:
    length = pl.col("interval_end_utc") - pl.col("interval_start_utc")
    return data.lazyframe.select(length.is_between(timedelta(seconds=1), timedelta(hours=1)).fill_null(True))


def _is_a_clock_hour(data: pa.PolarsData) -> pl.LazyFrame:
    start = pl.col("interval_start_utc")
    is_on_the_hour = start == start.dt.truncate("1h")
    return data.lazyframe.select(is_on_the_hour & pl.col("interval_end_utc").eq_missing(start + timedelta(hours=1)))


def _schema(
    series: dict[str, pa.Column],
    values: dict[str, pa.Column],
    markets: tuple[str, ...] = MARKETS,
    span_check: Callable[[pa.PolarsData], pl.LazyFrame] = _ends_within_an_hour,
) -> pa.DataFrameSchema:
    return pa.DataFrameSchema(
        {
            "source_file_id": pa.Column(pl.String),
            "market": pa.Column(pl.String, pa.Check.isin(markets)),
            **series,
            "interval_start_utc": pa.Column(pl.Datetime("us")),
            # Null for a dispatch run whose price holds until the next, which may be in another file.
            "interval_end_utc": pa.Column(pl.Datetime("us"), nullable=True),
            "revision": pa.Column(pl.Int16, pa.Check.ge(PRELIMINARY)),
            "is_estimated": pa.Column(pl.Boolean),
            **values,
        },
        checks=pa.Check(span_check, name=span_check.__name__.lstrip("_")),
        unique=["source_file_id", "market", *series, "interval_start_utc", "interval_end_utc", "revision"],
        strict=True,
    )


SCHEMAS = {
    # Parts keep the sign that the ISO gives them. A file may hold parts without their total.
    Kind.ENERGY: _schema(
        {"location": pa.Column(pl.String)},
        {
            "location_id": pa.Column(pl.String, nullable=True),
            **{f"{part}_usd_per_mwh": _price() for part in ("lmp", "energy", "congestion", "loss", "ghg")},
        },
    ),
    Kind.ANCILLARY: _schema(
        {"published_region": pa.Column(pl.String), "product": pa.Column(pl.String, pa.Check.isin(PRODUCTS))},
        {"price_usd_per_mw_hour": _price(), "mileage_usd_per_mw": _price()},
    ),
    # A price holds for the month that it starts, and its market is the auction.
    Kind.CAPACITY: _schema({"locality": pa.Column(pl.String)}, {"price_usd_per_kw_month": _price()}, AUCTIONS),
    Kind.UNVALUED: _schema(
        {"location": pa.Column(pl.String), "product": pa.Column(pl.String, pa.Check.isin(UNVALUED_PRODUCTS))},
        {"price_usd_per_mw_hour": _price()},
        span_check=_is_a_clock_hour,
    ),
    Kind.LOAD: _schema(
        {"issued_at_utc": pa.Column(pl.Datetime("us"), nullable=True)},
        {"load_mw": pa.Column(pl.Float64, pa.Check.in_range(0, MAX_LOAD_MW, include_min=False))},
        (ACTUAL, FORECAST),
        _is_a_clock_hour,
    ),
}


def dtypes(kind: Kind) -> dict[str, pl.DataType]:
    return {name: column.dtype.type for name, column in SCHEMAS[kind].columns.items()}


class RowIntervals(NamedTuple):
    """It says when each row's price held, and how firm it is."""

    market: pl.Series | str
    start_utc: pl.Series
    end_utc: pl.Series | None
    revision: pl.Series | int = FINAL
    is_estimated: pl.Series | bool = False
    keep: pl.Series | bool = True
    """False for a row that is in the file but is no price."""


def energy_prices(
    table: Table,
    intervals: RowIntervals,
    location: pl.Series | str,
    *,
    lmp: Cell,
    energy: Cell = None,
    congestion: Cell = None,
    loss: Cell = None,
    ghg: Cell = None,
    location_id: Cell = None,
    row_per_part: bool = False,
) -> PriceRows:
    """A row without its total is no price, unless the layout gives each part a row of its own."""
    parts = {"lmp": lmp, "energy": energy, "congestion": congestion, "loss": loss, "ghg": ghg}
    values = {f"{part}_usd_per_mwh": cells for part, cells in parts.items()}
    labels: dict[str, Cell] = {"location": location, "location_id": location_id}
    return _prices(Kind.ENERGY, table, intervals, labels | values, list(values)[: None if row_per_part else 1])


def ancillary_prices(
    table: Table,
    intervals: RowIntervals,
    region: pl.Series | str,
    product: pl.Series | str,
    *,
    price: Cell,
    mileage: Cell = None,
) -> PriceRows:
    values = {"price_usd_per_mw_hour": price, "mileage_usd_per_mw": mileage}
    labels: dict[str, Cell] = {"published_region": region, "product": product}
    return _prices(Kind.ANCILLARY, table, intervals, labels | values, list(values))


def unvalued_prices(
    table: Table, intervals: RowIntervals, location: pl.Series | str, product: pl.Series | str, *, price: Cell
) -> PriceRows:
    columns: dict[str, Cell] = {"location": location, "product": product, "price_usd_per_mw_hour": price}
    return _prices(Kind.UNVALUED, table, intervals, columns, ["price_usd_per_mw_hour"])


def capacity_prices(
    table: Table, auction: str, month_start_utc: pl.Series, locality: str, price: pl.Series, revision: int = FINAL
) -> PriceRows:
    months = RowIntervals(auction, month_start_utc, None, revision, keep=price.is_not_null())
    return _prices(Kind.CAPACITY, table, months, {"locality": locality, "price_usd_per_kw_month": price}, [])


def load_rows(table: Table, intervals: RowIntervals, load_mw: pl.Series, issued_at_utc: pl.Series | None) -> PriceRows:
    return _prices(Kind.LOAD, table, intervals, {"issued_at_utc": issued_at_utc, "load_mw": load_mw}, ["load_mw"])


def unfinished_as_preliminary(frame: pl.DataFrame, written_at_utc: datetime) -> pl.DataFrame:
    """A real-time price cannot be final in a file that was written before its interval was over."""
    first, last = frame["interval_start_utc"].min(), frame["interval_start_utc"].max()
    assert isinstance(first, datetime)
    assert isinstance(last, datetime)
    # A file that seems a day older than all of its prices was stamped by a wrong clock.
    if not first - timedelta(days=1) < written_at_utc < last + timedelta(hours=1):
        return frame
    end = pl.coalesce("interval_end_utc", "interval_start_utc")
    is_unfinished = pl.col("market").str.starts_with("real_time") & (end > written_at_utc + _DISPATCH_LEAD)
    return frame.with_columns(
        pl.when(is_unfinished & (pl.col("revision") == FINAL))
        .then(PRELIMINARY)
        .otherwise("revision")
        .cast(pl.Int16)
        .alias("revision")
    )


def may_repeat_an_interval(kind: Kind, frame: pl.DataFrame) -> bool:
    return frame.select(_keys(kind)).hash_rows().n_unique() < frame.height


def one_row_per_interval(kind: Kind, frame: pl.DataFrame, *, keeps_superseded: bool = False) -> pl.DataFrame:
    """Merge a document's rows that share a series and an interval. Two different prices there are an error."""
    if not may_repeat_an_interval(kind, frame):
        return frame.drop(SHEET, ROW)
    keys = _keys(kind)
    values = [column for column in frame.columns if "_usd_" in column or column == "load_mw"]
    kept = frame if keeps_superseded else frame.filter(pl.col("revision") == pl.col("revision").max().over(keys))
    merged = kept.group_by(*keys, "revision", maintain_order=True).agg(
        pl.col(values).max(),
        pl.col(values).min().name.prefix("_least_"),
        pl.exclude(*values, ROW).first(),
        pl.col(ROW),
    )
    clashes = merged.filter(pl.any_horizontal(pl.col(value) != pl.col(f"_least_{value}") for value in values))
    if not clashes.is_empty():
        clash = clashes.row(0, named=True)
        series = "the system" if kind == Kind.LOAD else " ".join(clash[key] for key in keys[1:-2])
        figures = "loads" if kind == Kind.LOAD else "prices"
        raise UnreadableFile(
            f"{clash[SHEET]}s {clash[ROW][0]} and {clash[ROW][-1]}: {series} has two different {figures} for "
            f"{clash['interval_start_utc']} UTC; "
            + _advice_on_clash(clash["interval_start_utc"], clash["interval_end_utc"])
        )
    return merged.select(frame.drop(SHEET, ROW).columns)


def _advice_on_clash(start: datetime, end: datetime | None) -> str:
    """A spreadsheet is blamed only where it can be the cause: in a dispatch run, or when autumn's clock changes."""
    may_be_repeated_hour = start.weekday() == 6 and date(start.year, 10, 25) <= start.date() <= date(start.year, 11, 7)
    if may_be_repeated_hour or end is None or end - start < timedelta(minutes=15):
        return "if a spreadsheet sorted the rows or cut their seconds, import the original"
    return "if it joins two editions or reports, import each as published"


def _keys(kind: Kind) -> list[str]:
    return [column for column in SCHEMAS[kind].unique or () if column not in ("source_file_id", "revision")]


def _prices(
    kind: Kind, table: Table, intervals: RowIntervals, columns: dict[str, Cell], priced_by: list[str]
) -> PriceRows:
    if table.sheet.cut_row and table.sheet.cut_row in table.rows[ROW]:
        raise cut_short(table, table.sheet.cut_row)
    cells: dict[str, Cell] = {
        "market": intervals.market,
        "interval_start_utc": intervals.start_utc,
        "interval_end_utc": intervals.end_utc,
        "revision": intervals.revision,
        "is_estimated": table.rows[ROW].is_in(list(table.doubted_rows)) | intervals.is_estimated,
        **columns,
    }
    frame = (
        table.rows.select(ROW)
        .with_columns(
            *(pl.lit(cells[name]).cast(dtype).alias(name) for name, dtype in dtypes(kind).items() if name in cells),
            pl.lit(table.row_label).alias(SHEET),
        )
        .filter(intervals.keep)
    )
    # A dispatch run with a blank price stays, because it ends the run before it.
    if intervals.end_utc is not None:
        frame = frame.filter(pl.any_horizontal(pl.col(priced_by).is_not_null()))
    return PriceRows(kind, frame)
