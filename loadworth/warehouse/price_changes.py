"""What new files do to the prices that stand is worked out from the parsed store, before anything is built.

Editions are ranked as dbt's macro `best_edition` ranks them, and matched as `marts.price_revisions` matches them.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from enum import StrEnum
from typing import NamedTuple

import polars as pl

from loadworth.home import reference
from loadworth.ingest import clock
from loadworth.ingest.dataset import time_zones
from loadworth.ingest.parsed import ParsedFile, ParsedStore, Part
from loadworth.ingest.prices import SCHEMAS, Kind


class Effect(StrEnum):
    ADDED = "added"
    REPLACED = "replaced"
    OUTRANKED = "outranked"
    """The new file has another price, but the one that stands is firmer or later."""


class PriceChange(NamedTuple):
    """It sums up the prices of one ISO, kind and market on which the new files have one effect."""

    iso: str
    kind: Kind
    market: str
    effect: Effect
    prices: int
    first_day: date
    last_day: date
    old_mean: float
    """It is 0 for prices that are added."""
    new_mean: float
    widest: dict[str, object]
    """It holds `old`, `new`, `series` and `start_local` of the price that differs most."""


_FIGURES = {
    Kind.ENERGY: "lmp_usd_per_mwh",
    Kind.ANCILLARY: "price_usd_per_mw_hour",
    Kind.UNVALUED: "price_usd_per_mw_hour",
    Kind.CAPACITY: "price_usd_per_kw_month",
    Kind.LOAD: "load_mw",
}
_SAME_PRICE = ["market", "series", "stamp_utc", "is_hourly"]
_AGES = pl.Schema(
    {
        "source_file_id": pl.String(),
        "is_copy": pl.Boolean(),
        "year_to_date_until_utc": pl.Datetime("us"),
        "written_at_utc": pl.Datetime("us"),
        "is_new": pl.Boolean(),
    }
)


def price_changes(
    store: ParsedStore, outcomes: Sequence[ParsedFile], new: Collection[str], *, with_new_months: bool = False
) -> list[PriceChange]:
    """Compare the prices that stand with and without the files whose hashes are `new`.

    `outcomes` are in the order of arrival. Files that meet no older one can only add, and are read only if
    `with_new_months` is set.
    """
    sources = [vars(each) | {"is_new": file.receipt.sha256 in new} for file in outcomes for each in file.sources]
    ages = pl.DataFrame(sources, _AGES).with_row_index("import_order")
    summaries: dict[tuple[str, Kind], list[pl.DataFrame]] = defaultdict(list)
    for arriving, met in _meetings(outcomes, new):
        if met or with_new_months:
            iso, kind = arriving[0].iso, arriving[0].kind
            editions = _editions(pl.concat(map(store.read, (*arriving, *met))), iso, kind).join(ages, "source_file_id")
            summaries[iso, kind].append(_summary(_differences(editions), iso))
    return [
        PriceChange(iso, kind, market, Effect(effect), *figures)
        for (iso, kind), months in sorted(summaries.items())
        for market, effect, *figures in _over_months(pl.concat(months)).rows()
    ]


def _meetings(outcomes: Sequence[ParsedFile], new: Collection[str]) -> Iterator[tuple[list[Part], list[Part]]]:
    """Give the new parts of each ISO, kind and month, and the older ones that overlap them in time."""
    arriving: dict[tuple[str, Kind, date], list[Part]] = defaultdict(list)
    older: dict[tuple[str, Kind, date], list[Part]] = defaultdict(list)
    for outcome in outcomes:
        for part in outcome.parts:
            (arriving if outcome.receipt.sha256 in new else older)[part.iso, part.kind, part.month].append(part)
    for key, parts in arriving.items():
        first, last = min(part.first_interval_utc for part in parts), max(part.last_interval_utc for part in parts)
        yield parts, [old for old in older[key] if old.first_interval_utc <= last and first <= old.last_interval_utc]


def _editions(rows: pl.DataFrame, iso: str, kind: Kind) -> pl.DataFrame:
    if kind == Kind.ENERGY:
        rows = rows.with_columns(pl.col("location").replace(_location_names(rows, iso)))
    labels = [name for name in SCHEMAS[kind].unique or () if rows.schema[name] == pl.String]
    series = [name for name in labels if name not in ("source_file_id", "market")]
    start, end = pl.col("interval_start_utc"), pl.col("interval_end_utc")
    return rows.select(
        *("source_file_id", "market", "interval_start_utc", "revision", "is_estimated"),
        series=pl.concat_str(series, separator=" ") if series else pl.lit("the system"),
        stamp_utc=pl.coalesce(end, start),
        is_hourly=(end - start == clock.HOUR).fill_null(False),
        issued_at_utc=pl.col("issued_at_utc") if kind == Kind.LOAD else pl.lit(None, pl.Datetime("us")),
        price=_FIGURES[kind],
    ).drop_nulls("price")


def _location_names(rows: pl.DataFrame, iso: str) -> dict[str, str]:
    """Give the name for each number, since some layouts have only that."""
    in_files = rows.filter(pl.col("location") != pl.col("location_id")).select("location_id", "location").unique()
    seeded = (row for row in reference.seed("locations") if row["iso"] == iso and row["location_id"])
    return dict(sorted(in_files.rows())) | {row["location_id"]: row["location"] for row in seeded}


def _standing(editions: pl.DataFrame) -> pl.DataFrame:
    """Keep the best edition of each price. One that does not tell its age cannot lose on age."""
    is_contested = pl.len().over(_SAME_PRICE) > 1
    contested = editions.filter(is_contested)
    ages = map(pl.col, ("issued_at_utc", "year_to_date_until_utc", "written_at_utc", "import_order"))
    for merit in (~pl.col("is_copy"), pl.col("revision"), ~pl.col("is_estimated"), *ages):
        contested = contested.filter((merit == merit.max().over(_SAME_PRICE)).fill_null(True))
    return pl.concat([editions.filter(~is_contested), contested.unique(_SAME_PRICE)])


def _differences(editions: pl.DataFrame) -> pl.DataFrame:
    def prices(rows: pl.DataFrame, name: str) -> pl.DataFrame:
        return _standing(rows).select(*_SAME_PRICE, pl.col("price").alias(name))

    old, offered, standing = pl.col("old"), pl.col("price"), pl.col("standing")
    effect = (
        pl.when(old.is_null())
        .then(pl.lit(Effect.ADDED.value))
        .when(standing != old)
        .then(pl.lit(Effect.REPLACED.value))
        .when(offered != old)
        .then(pl.lit(Effect.OUTRANKED.value))
    )
    return (
        _standing(editions.filter("is_new"))
        .join(prices(editions.filter(~pl.col("is_new")), "old"), _SAME_PRICE, "left")
        .join(prices(editions, "standing"), _SAME_PRICE)
        .with_columns(effect=effect, new=pl.when(standing == old).then(offered).otherwise(standing))
        .drop_nulls("effect")
    )


def _summary(differences: pl.DataFrame, iso: str) -> pl.DataFrame:
    local = clock.to_local(differences["interval_start_utc"], time_zones()[iso])
    gap = (pl.col("new") - pl.col("old")).abs().fill_null(0)
    return (
        differences.with_columns(start_local=local)
        .sort("start_local", "series")
        .group_by("market", "effect")
        .agg(
            prices=pl.len(),
            first_day=pl.col("start_local").min().dt.date(),
            last_day=pl.col("start_local").max().dt.date(),
            old_mean=pl.col("old").mean(),
            new_mean=pl.col("new").mean(),
            widest=pl.struct("old", "new", "series", "start_local").get(gap.arg_max()),
            gap=gap.max(),
        )
    )


def _over_months(summaries: pl.DataFrame) -> pl.DataFrame:
    prices = pl.col("prices")
    return (
        summaries.sort("first_day")
        .group_by("market", "effect")
        .agg(
            prices.sum(),
            pl.col("first_day").min(),
            pl.col("last_day").max(),
            (pl.col("old_mean", "new_mean") * prices).sum() / prices.sum(),
            pl.col("widest").get(pl.col("gap").arg_max()),
        )
        .sort("market", "effect")
    )
