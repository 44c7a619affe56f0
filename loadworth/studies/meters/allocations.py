"""From a study's files to each customer's shares and dollars."""

from typing import NamedTuple

import duckdb
import polars as pl

from loadworth.home import reference, user_files
from loadworth.home.errors import UserError, check_names, nearest
from loadworth.home.settings import with_own_rules
from loadworth.ingest.own.meters import Meter
from loadworth.ingest.own.units import without_unit
from loadworth.settle import Allocation, Rules, allocate
from loadworth.settle.allocation import READING, too_coarse
from loadworth.studies.meters.studies import AllocationStudy, read_meters
from loadworth.studies.meters.tables import LOAD_ALLOCATION, LOAD_ALLOCATION_HOURLY, with_times
from loadworth.warehouse.result_tables import Results

_REGULATION_PRICES = """
    select market, interval_start_utc as start, interval_start_local as local_start,
        sum(price_usd_per_mw_hour) as usd_per_mw_hour, bool_or(is_synthetic) as is_synthetic
    from marts.ancillary_prices_hourly
    where iso = $1 and region = $2 and market = coalesce($3, market) and starts_with(product, 'regulation')
    group by all
    having count(*) = 2 or bool_or(product = 'regulation')
    order by all
"""


class AllocationResults(NamedTuple):
    tables: Results
    notes: list[str]


def regulation_prices(connection: duckdb.DuckDBPyConnection, study: AllocationStudy) -> pl.DataFrame:
    """Where the ISO buys up and down apart, their sum."""
    check_names("ISO", [study.iso or ""], reference.iso_names())
    widest = next(row["default_region"] for row in reference.seed("isos") if row["iso"] == study.iso)
    regions = {name.lower(): name for name in reference.region_names(study.iso or "")}
    region = regions.get((study.region or widest).lower(), study.region or "")
    check_names(f"region of {study.iso}", [region], list(regions.values()))
    check_names("market", filter(None, [study.market]), reference.market_names())
    return pl.DataFrame(connection.sql(_REGULATION_PRICES, params=[study.iso, region, study.market]))


def run_allocation(
    study: AllocationStudy, rules: Rules, prices: pl.DataFrame | None, case_id: str = "", meter: Meter | None = None
) -> AllocationResults:
    meter, rules = meter or read_meters(study, are_samples=True), with_own_rules(rules, study.rules, study.name)
    series, notes, total = meter.series, meter.series.notes, _total(study, meter)
    if (study.region or study.market) and not study.iso:
        raise UserError(f"a region or a market picks the prices of an ISO; {study.ask_for('iso')} too")
    if series.interval > READING and not study.load_following_only:
        raise UserError(
            f"{study.meter[0]}: {too_coarse(series.interval)}; for the rest, {study.ask_for('load_following_only')}"
        )
    loads = {name: series.rows[key] for name, key in meter.sites.items() if name != total}
    with user_files.blaming(study.meter[0]):
        found = allocate(
            series.rows.select("start", "local_start"), loads, series.rows[meter.sites[total]] if total else None
        )
    notes += found.notes
    notes.append(
        f"{total!r} is the system's load" if total else "no column is the system's total, so it is the customers' sum"
    )
    if meter.sum_of_the_others in loads:
        notes.append(
            f"{meter.sum_of_the_others!r} equals the sum of the others; if it is the system, {study.ask_for('total')}"
        )
    if not meter.has_unit:
        notes.append("the file gives no unit, so the columns in MW are in the file's own; the shares hold in any unit")
    table, is_synthetic = found.table(), False
    if found.has_regulation and table["regulation_share"].is_null().all():
        notes.append("the system's load does not fluctuate, so there is no regulation to share")
    if prices is not None:
        if not (meter.has_unit and found.has_regulation):
            raise UserError(
                f"dollars need regulation in MW; give 2-minute data, and {study.ask_for('unit')} if the file has none"
            )
        chosen = _covering(prices, found, series.start_is_utc, notes, study)
        is_synthetic = prices["is_synthetic"].any()
        table = table.join(found.dollars(chosen, rules), on="customer", how="left", maintain_order="left")
        rule = rules.on(series.rows["local_start"][0].date())
        notes.append(
            f"the system buys {rule['regulation_mw_per_deviation']} standard deviations: {rule.citations()[0]}"
        )
    same = {"system": study.name, "case_id": case_id}
    whole = {"hours": found.hourly["start"].n_unique(), "notes": "; ".join(notes), "is_synthetic": is_synthetic}
    results = {
        LOAD_ALLOCATION.name: LOAD_ALLOCATION.rows(table, **whole, **same),
        LOAD_ALLOCATION_HOURLY.name: LOAD_ALLOCATION_HOURLY.rows(with_times(found.hourly, series.start_is_utc), **same),
    }
    return AllocationResults(results, notes)


def _total(study: AllocationStudy, meter: Meter) -> str | None:
    if study.total is None and len(meter.totals) > 1:
        raise UserError(
            f"{' and '.join(map(repr, meter.totals))} could each be the system's load; {study.ask_for('total')}"
        )
    if study.total is None:
        return next(iter(meter.totals), None)
    wanted = (study.total.casefold(), without_unit(study.total).casefold())
    if not (total := next((name for name in meter.sites if name.casefold() in wanted), None)):
        raise UserError(f"no load is named {study.total!r}; the nearest are {nearest(study.total, meter.sites)}")
    return total


def _covering(
    prices: pl.DataFrame, found: Allocation, start_is_utc: bool, notes: list[str], study: AllocationStudy
) -> pl.DataFrame:
    """The prices of the market that has most of the hours, by UTC if the meter's zone is known."""
    key, hours = "start" if start_is_utc else "local_start", found.hourly.unique("start")
    matching = prices.filter(pl.col(key).is_in(hours[key].implode()))
    if matching.is_empty():
        years = ", ".join(map(str, prices["local_start"].dt.year().unique().sort())) or "no year"
        raise UserError(f"the warehouse has no regulation price there for the meter's hours; it has some in {years}")
    market = matching["market"].mode().sort()[0]
    chosen = matching.filter(market=market).group_by(key).agg(pl.mean("usd_per_mw_hour"))
    priced = hours[key].is_in(chosen[key].implode()).sum()
    notes.append(f"the dollars are at {market} prices, which {priced:,} of the {hours.height:,} hours have")
    if not start_is_utc:
        notes.append(f"the meter's clock is taken to be the ISO's; if it is not, {study.ask_for('time_zone')}")
    return chosen
