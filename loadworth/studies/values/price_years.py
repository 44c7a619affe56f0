"""A year of prices with its market's rules, from the warehouse or from a user's own file."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, NamedTuple

import duckdb
import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from loadworth.home.product_rules import FIGURES, known_a_day_late, product_rules
from loadworth.ingest.clock import HOUR
from loadworth.ingest.own.series import Series
from loadworth.optimize import PRODUCTS, Prices
from loadworth.optimize.prices import REGULATION
from loadworth.optimize.strategies.catalogue import (
    need_five_minutes,
)
from loadworth.settle.rules import PUBLISHED, Rules, mid_year
from loadworth.studies.causes import Causes
from loadworth.studies.values.places import Place
from loadworth.warehouse.digests import Digests, Key, keep_digests, kept_digests

_PRICE_COLUMNS = ["lmp_usd_per_mwh", *(f"{product}_usd_per_mw_hour" for product in PRODUCTS)]
_MILEAGE_COLUMNS = [f"{product}_mileage_usd_per_mw" for product in REGULATION]
_FLAG_COLUMNS = ["is_estimated", "is_preliminary", "is_synthetic"]
ROW_SCHEMA = pl.Schema(
    {
        **dict.fromkeys(["interval_start_utc", "interval_start_local"], pl.Datetime("us")),
        **dict.fromkeys([*_PRICE_COLUMNS, *_MILEAGE_COLUMNS], pl.Float64()),
        **dict.fromkeys(_FLAG_COLUMNS, pl.Boolean()),
    }
)
_COLUMNS = ", ".join(ROW_SCHEMA)
PRICE_TABLES = (
    "marts.price_coverage",
    "marts.price_locations",
    "marts.market_prices_hourly",
    "marts.energy_prices_5min",
)
"""These are read to find the places that have prices, and their years."""
_BESIDE_FIVE_MINUTES = ("day_ahead", "real_time")
"""The markets whose hourly plans may be adjusted at five-minute prices."""
_IMBALANCE = """
    select iso, location, interval_start_utc,
        arg_max(lmp_usd_per_mwh, market = 'real_time_15min') as imbalance_usd_per_mwh
    from marts.market_prices_hourly
    where market in ('real_time', 'real_time_15min') and {}
    group by all
"""
"""The price at which a day-ahead position is undone. Where there is a 15-minute market, it comes first."""
_FIGURES_OF_RULES = {
    "slowest_regulation_seconds": "regulation_response_seconds",
    "imbalance_penalty_share": "imbalance_penalty_share",
    "least_imbalance_penalty_usd_per_mwh": "least_imbalance_penalty_usd_per_mwh",
}
_IN_YEAR = "interval_start_local >= make_date($4, 1, 1) and interval_start_local < make_date($4 + 1, 1, 1)"


@dataclass(frozen=True)
class PriceYear:
    place: Place
    rows: pl.DataFrame
    """An interval each, with the columns of `marts.market_prices_hourly`."""
    prices: Prices
    market_mw: dict[str, ArrayLike] = field(default_factory=dict)
    fingerprint: Causes = field(default_factory=Causes)
    """It changes with any price or rule."""
    least_offer_mw: float = 0


class PriceDigest(NamedTuple):
    fingerprint: Causes
    has_five_minutes: bool


_HOURS_ALONE = PriceDigest(Causes(), has_five_minutes=False)


def digests_of(
    connection: duckdb.DuckDBPyConnection,
    places: Sequence[Place],
    strategies: Collection[str],
    rules: Rules,
    *,
    keep: bool = False,
) -> dict[Place, PriceDigest]:
    """How each place's prices stand. To `keep` their digests until the year is rebuilt takes the build file."""
    with_five_minutes = need_five_minutes(strategies)
    digests = kept_digests(connection, with_five_minutes) if keep else {}
    if new := [place.key for place in places if place.key not in digests]:
        found = _digests(connection, new, with_five_minutes)
        digests |= found
        if keep:
            keep_digests(connection, with_five_minutes, found)
    return {
        place: PriceDigest(causes_at(place, digests[place.key], rules), digests[place.key][1] is not None)
        for place in places
    }


def _digests(connection: duckdb.DuckDBPyConnection, keys: Sequence[Key], with_five_minutes: bool) -> Digests:
    """DuckDB hashes them all in the time that fetching a few would take."""
    wanted = pl.DataFrame(keys, ["iso", "market", "year", "location"], orient="row")
    first, last = min(wanted["year"]), max(wanted["year"])
    in_years = f"interval_start_local >= '{first}-01-01' and interval_start_local < '{last + 1}-01-01'"
    connection.register("wanted", wanted.to_arrow())
    rows = connection.sql(f"""
        with hours as (
            from (select *, year(interval_start_local) as year from marts.market_prices_hourly where {in_years})
            semi join wanted using (iso, market, year, location)
        ),
        steps as (
            select iso, location, date_trunc('hour', interval_start_utc) as interval_start_utc,
                sum(hash((interval_start_utc, lmp_usd_per_mwh))) as digest
            from marts.energy_prices_5min
            where {with_five_minutes} and market = 'real_time' and {in_years}
                and location in (select location from wanted)
            group by all
        ),
        imbalance as ({_IMBALANCE.format(f"{in_years} and location in (select location from wanted)")})
        select
            iso, market, year, location,
            sum(hash(({_COLUMNS}, if(market = 'day_ahead', imbalance_usd_per_mwh, null)))),
            sum(digest) filter (market in {_BESIDE_FIVE_MINUTES})
        from hours
        left join steps using (iso, location, interval_start_utc)
        left join imbalance using (iso, location, interval_start_utc)
        group by all
    """).fetchall()
    return {row[:4]: row[4:] for row in rows}


def price_year(
    connection: duckdb.DuckDBPyConnection, place: Place, rules: Rules, digest: PriceDigest = _HOURS_ALONE
) -> PriceYear:
    """Without its edition, it has no fingerprint and no five-minute prices."""
    rows = connection.sql(
        f"""
        select {_COLUMNS}, if(market = 'day_ahead', imbalance_usd_per_mwh, null) as imbalance_usd_per_mwh
        from marts.market_prices_hourly
        left join ({_IMBALANCE.format(f"iso = $1 and location = $3 and {_IN_YEAR}")})
            using (iso, location, interval_start_utc)
        where iso = $1 and market = $2 and location = $3 and {_IN_YEAR}
        order by interval_start_utc
        """,
        params=[place.iso, place.market, place.location, place.year],
    ).pl()
    real_time = _five_minute_prices(connection, place, rows["interval_start_utc"]) if digest.has_five_minutes else None
    return replace(_with_rules(place, rows, 1, real_time, rules), fingerprint=digest.fingerprint)


def hours_before(connection: duckdb.DuckDBPyConnection, place: Place, day: date, days: int) -> pl.DataFrame:
    """The rows of a location's last days with prices before that day, whatever year they lie in."""
    rows: pl.DataFrame = connection.sql(
        f"""
        select {_COLUMNS}, null::double as imbalance_usd_per_mwh
        from marts.market_prices_hourly
        where iso = $1 and market = $2 and location = $3
            and interval_start_local < $4::date and lmp_usd_per_mwh is not null
        qualify interval_start_local::date > max(interval_start_local::date) over () - $5::int
        order by interval_start_utc
        """,
        params=[place.iso, place.market, place.location, day, days],
    ).pl()
    return rows


def at_hours(place: Place, rows: pl.DataFrame, rules: Rules, interval_hours: float = 1) -> PriceYear:
    """For rows that need not be one year's."""
    fingerprint = causes_at(place, rows.hash_rows().to_list(), rules)
    return replace(_with_rules(place, rows, interval_hours, None, rules), fingerprint=fingerprint)


def own_price_years(
    series: Series, name: str, iso: str | None, market: str, rules: Rules = PUBLISHED
) -> list[PriceYear]:
    """The rules are those of `iso`, if one is given."""
    columns = {
        "interval_start_utc": pl.lit(None, pl.Datetime("us")),
        "interval_start_local": pl.col("local_start"),
        **{
            column: pl.col(own) if own in series.rows.columns else pl.lit(None, pl.Float64)
            for column, own in zip(
                _PRICE_COLUMNS + _MILEAGE_COLUMNS,
                ["energy", *PRODUCTS, *(f"{product}_mileage" for product in REGULATION)],
                strict=True,
            )
        },
        **dict.fromkeys(_FLAG_COLUMNS, pl.lit(False)),
        "imbalance_usd_per_mwh": pl.lit(None, pl.Float64),
    }
    rows = series.rows.drop_nulls("energy").select(**columns)
    years = []
    for (year,), its_rows in rows.group_by(pl.col("interval_start_local").dt.year(), maintain_order=True):
        place = Place(iso or "", market, year, "", name, False, None, its_rows.height)
        fingerprint = causes_at(place, its_rows.hash_rows().to_list(), rules)
        years.append(
            replace(_with_rules(place, its_rows, series.interval / HOUR, None, rules), fingerprint=fingerprint)
        )
    return years


def causes_at(place: Place, prices: object, rules: Rules) -> Causes:
    """Give the causes of a year at a place, from a digest of its prices and from those rules that reach them."""
    terms = [rule[:-1] for rule in product_rules(rules) if rule.iso == place.iso]
    return Causes().adding(
        prices=(place._replace(preference=None), prices),
        rules=(terms, _figures(place, rules), _least_offer_mw(place, rules)),
    )


def _figures(place: Place, rules: Rules) -> dict[str, Any]:
    in_force = rules.on(mid_year(place.year), iso=place.iso)
    return {name: float(in_force[rule]) for name, rule in _FIGURES_OF_RULES.items()}


def _least_offer_mw(place: Place, rules: Rules) -> float:
    return float(rules.on(mid_year(place.year), iso=place.iso)["least_ancillary_offer_mw"])


def _five_minute_prices(connection: duckdb.DuckDBPyConnection, place: Place, hours: pl.Series) -> ArrayLike:
    """A row of twelve for each hour."""
    found = connection.sql(
        "select interval_start_utc, lmp_usd_per_mwh from marts.energy_prices_5min "
        f"where iso = $1 and market = $2 and location = $3 and {_IN_YEAR}",
        params=[place.iso, "real_time", place.location, place.year],
    ).pl()
    found = found.filter(pl.col("interval_start_utc").dt.truncate("1h").is_in(hours.implode()))
    prices = np.full((hours.len(), 12), np.nan)
    start = found["interval_start_utc"]
    prices[hours.search_sorted(start.dt.truncate("1h")), start.dt.minute() // 5] = found["lmp_usd_per_mwh"]
    return prices


def _with_rules(
    place: Place, rows: pl.DataFrame, interval_hours: float, real_time: ArrayLike | None, rules: Rules
) -> PriceYear:
    day = rows["interval_start_local"].dt.date()
    terms: dict[str, dict[str, ArrayLike]] = {name: {} for name in FIGURES}
    for rule in (rule for rule in product_rules(rules) if rule.iso == place.iso):
        applies = (day >= rule.first_day).to_numpy()
        for name, by_product in terms.items():
            if (figure := getattr(rule, name)) is not None:
                by_product[rule.product] = np.where(applies, figure, by_product.get(rule.product, figure))
    is_day_ahead = place.market == "day_ahead"
    late = known_a_day_late(place.iso, place.market, place.year) if place.iso or is_day_ahead else PRODUCTS
    prices = Prices(
        rows["lmp_usd_per_mwh"].to_numpy(),
        {product: rows[f"{product}_usd_per_mw_hour"].to_numpy() for product in PRODUCTS},
        terms["required_hours"],
        interval_hours,
        terms["response_minutes"],
        {product: rows[f"{product}_mileage_usd_per_mw"].to_numpy() for product in REGULATION},
        rows["interval_start_local"].to_numpy(),
        real_time,
        (*late, *(() if is_day_ahead else ("energy",))),
        imbalance_usd_per_mwh=rows["imbalance_usd_per_mwh"].to_numpy(),
        **_figures(place, rules),
    )
    return PriceYear(place, rows, prices, terms["market_mw"], least_offer_mw=_least_offer_mw(place, rules))
