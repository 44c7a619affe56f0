"""A case is one load on one year of prices. Solving it gives a row of value and a schedule."""

import calendar
import hashlib
from collections import deque
from collections.abc import Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass
from functools import cached_property

import duckdb
import numpy as np
import polars as pl
from numpy.typing import ArrayLike

from loadworth.optimize import PRODUCTS, Load, Prices, Valuation, value_load
from loadworth.orchestration.fingerprint import code_fingerprint
from loadworth.orchestration.valuation.places import Place
from loadworth.orchestration.warehouse.value_columns import ANNUAL_VALUE, SCHEDULE

_PRICE_COLUMNS = ["lmp_usd_per_mwh", *(f"{product}_usd_per_mw_hour" for product in PRODUCTS)]
_FLAG_COLUMNS = ["is_estimated", "is_preliminary", "is_synthetic"]


@dataclass(frozen=True)
class PriceYear:
    place: Place
    hours: pl.DataFrame
    prices: Prices

    @cached_property
    def fingerprint(self) -> str:
        digest = hashlib.sha256(repr(self.place._replace(preference=None)).encode())
        numbers = self.hours.select(pl.all().to_physical().cast(pl.Float64).fill_null(np.inf))
        for values in (numbers.to_numpy(), *self.prices.required_hours.values()):
            digest.update(np.ascontiguousarray(values).tobytes())
        return digest.hexdigest()


@dataclass(frozen=True)
class Case:
    load: Load
    year: PriceYear

    @cached_property
    def case_id(self) -> str:
        parts = (self.load.model_dump_json(), self.year.fingerprint, code_fingerprint("optimize"))
        return hashlib.sha256("\n".join(parts).encode()).hexdigest()[:24]


def price_year(connection: duckdb.DuckDBPyConnection, place: Place) -> PriceYear:
    hours = connection.sql(
        f"""
        select interval_start_utc, interval_start_local, {", ".join(_PRICE_COLUMNS + _FLAG_COLUMNS)}
        from marts.market_prices_hourly
        where iso = $1 and market = $2 and location = $3
            and interval_start_local >= make_date($4, 1, 1) and interval_start_local < make_date($4 + 1, 1, 1)
        order by interval_start_utc
        """,
        params=[place.iso, place.market, place.location, place.year],
    ).pl()
    rules = connection.execute(
        "select product, first_day, required_hours from reference.reserve_durations where iso = ? order by first_day",
        [place.iso],
    ).fetchall()
    required_hours: dict[str, ArrayLike] = {}
    for product, first_day, duration in rules:
        applies = (hours["interval_start_local"].dt.date() >= first_day).to_numpy()
        required_hours[product] = np.where(applies, duration, required_hours.get(product, duration))
    ancillary = {product: hours[f"{product}_usd_per_mw_hour"].to_numpy() for product in PRODUCTS}
    return PriceYear(place, hours, Prices(hours["lmp_usd_per_mwh"].to_numpy(), ancillary, required_hours))


def solve_all(cases: Iterable[Case], solver: str, workers: int) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Each case's row of `ANNUAL_VALUE` and rows of `SCHEDULE`, in order. Few cases are in memory at once."""
    running: deque[Future[tuple[pl.DataFrame, pl.DataFrame]]] = deque()
    # Threads fill the cores, because the solvers work outside the interpreter's lock.
    with ThreadPoolExecutor(workers) as pool:
        for case in cases:
            running.append(pool.submit(_solve, case, solver))
            if len(running) > 4 * workers:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()


def _solve(case: Case, solver: str) -> tuple[pl.DataFrame, pl.DataFrame]:
    valuation = value_load(case.load, case.year.prices, solver)
    place, hours, schedule = case.year.place, case.year.hours, valuation.schedule
    identity = {
        "load": case.load.name,
        "iso": place.iso,
        "location": place.location,
        "year": place.year,
        "market": place.market,
        "strategy": valuation.strategy,
        "is_synthetic": hours["is_synthetic"].any(),
        "case_id": case.case_id,
    }
    rows = hours.with_columns(
        **{name: pl.lit(value) for name, value in identity.items()},
        draw_mw=schedule.draw_mw,
        given_up_mw=schedule.given_up_mw,
        store_mwh=schedule.store_mwh,
        **{f"{product}_mw": award for product, award in schedule.awards_mw.items()},
    )
    value = pl.DataFrame([identity | _figures(case, valuation)], ANNUAL_VALUE.schema)
    return value, rows.select(SCHEDULE.schema.names()).cast(SCHEDULE.schema)


def _figures(case: Case, valuation: Valuation) -> dict[str, object]:
    place, average_mw = case.year.place, case.load.average_mw
    hours_in_year = 24 * (365 + calendar.isleap(place.year))
    wanted_prices = [case.year.prices.of(product) for product in case.load.wanted_products]
    return {
        "region": place.region,
        "value_usd": valuation.value_usd,
        "value_usd_per_mw_year": valuation.value_usd / average_mw,
        "value_usd_per_mwh": valuation.value_usd / average_mw / valuation.hours,
        "hours": round(valuation.hours),
        "coverage": valuation.hours / hours_in_year,
        "ancillary_hours": int((~np.isnan(wanted_prices)).any(axis=0).sum()),
        "average_mw": average_mw,
        "flat_cost_usd": valuation.flat_cost_usd,
        "energy_only_cost_usd": valuation.energy_only_cost_usd,
        "energy_saved_usd": valuation.energy_saved_usd,
        **{f"{product}_revenue_usd": revenue for product, revenue in valuation.revenue_usd.items()},
        "wear_cost_usd": valuation.wear_cost_usd,
        "lost_production_cost_usd": valuation.lost_production_cost_usd,
        "estimated_hours": case.year.hours["is_estimated"].sum(),
        "products_without_prices": ", ".join(name for name, share in valuation.product_coverage.items() if not share),
        "notes": "; ".join(_notes(case, valuation, hours_in_year)),
    }


def _notes(case: Case, valuation: Valuation, hours_in_year: int) -> Iterator[str]:
    place, hours = case.year.place, case.year.hours
    if hours["is_synthetic"].any():
        yield "SYNTHETIC prices"
    yield "upper bound, with perfect foresight"
    if hours.height < hours_in_year:
        yield f"partial year: {hours.height:,} of {hours_in_year:,} hours"
    coverage = valuation.product_coverage
    for share in sorted(set(coverage.values()) - {0, 1}):
        products = ", ".join(product for product in coverage if coverage[product] == share)
        yield f"{round((1 - share) * hours.height):,} hours have no price for {products}"
    load = case.load
    if not load.storage_mwh and any(coverage.values()) and not any(valuation.revenue_usd.values()):
        yield "with no store it can back no call, so it sells nothing unless its backing hours are 0"
    if place.region_is_assumed and load.products:
        yield f"the node's region is unknown, so it gets the ancillary prices of {place.region}, the least paid"
    for flag, word in (("is_estimated", "estimated"), ("is_preliminary", "preliminary")):
        if count := hours[flag].sum():
            yield f"prices are {word} in {count:,} of the hours"
