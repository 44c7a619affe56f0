"""The day that is planned at a place, with the prices that were known on its eve."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from functools import partial
from typing import Self

import duckdb
import polars as pl

from loadworth.home.errors import UserError
from loadworth.home.settings import ValuationSettings
from loadworth.ingest.dataset import time_zones
from loadworth.optimize.strategies.bids.formats import BidFormat, BidFormats
from loadworth.optimize.strategies.forecast import DAYS_AHEAD, DAYS_REMEMBERED
from loadworth.settle import Rules
from loadworth.studies.values.places import Place, configured_places, priced_places, requested_places
from loadworth.studies.values.price_years import PriceYear, at_hours, hours_before

DAYS_THAT_SHOW_A_MARKET_IS_OPEN = 7


class NoHistory(UserError):
    """A day cannot be planned, since no prices come shortly before it."""


@dataclass(frozen=True)
class PlanningDay:
    """The newest prices at a place, and then the coming days, in which each open market has a price of 0."""

    span: PriceYear
    day: date
    first: int
    """The day's first hour among the rows."""
    formats: BidFormats
    """What the market takes on that day."""

    @classmethod
    def at(cls, connection: duckdb.DuckDBPyConnection, place: Place, rules: Rules, day: date | None = None) -> Self:
        """Give the day after the newest prices, or else that `day` with only the prices before it."""
        known = hours_before(connection, place, day or date.max, DAYS_REMEMBERED + 1)
        if day and (
            known.is_empty() or (day - known["interval_start_local"][-1].date()).days > DAYS_THAT_SHOW_A_MARKET_IS_OPEN
        ):
            newest = (
                "" if known.is_empty() else f"; the last before it are of {known['interval_start_local'][-1]:%Y-%m-%d}"
            )
            raise NoHistory(
                f"{place.location} has no day-ahead prices in the week before {day} to plan it from{newest}"
            )
        day = day or known["interval_start_local"][-1].date() + timedelta(days=1)
        start = datetime.combine(day, time())
        lately = known.filter(pl.col("interval_start_local") >= start - timedelta(DAYS_THAT_SHOW_A_MARKET_IS_OPEN))
        open_markets = (name for name in lately.columns if name.endswith(("_mwh", "_mw_hour")) and lately[name].count())
        ahead = _hours_from(start, place).with_columns(pl.lit(0.0).alias(name) for name in open_markets)
        rows = pl.concat([known, ahead], how="diagonal_relaxed")
        return cls(
            at_hours(place._replace(year=day.year), rows, rules), day, known.height, bid_formats(rules, place.iso, day)
        )


def bid_formats(rules: Rules, iso: str, day: date) -> BidFormats:
    in_force = rules.on(day, iso=iso)

    def of(bid: str, unit: str) -> BidFormat:
        limits = (f"floor_below_zero_{unit}", f"cap_{unit}", "increment_mw", "steps")
        below_zero, cap, increment, steps = (float(in_force[f"{bid}_{limit}"]) for limit in limits)
        return BidFormat(0 - below_zero, cap, increment, int(steps))

    return BidFormats(of("energy_bid", "usd_per_mwh"), of("product_offer", "usd_per_mw_hour"))


def _hours_from(start: datetime, place: Place) -> pl.DataFrame:
    end = start + timedelta(DAYS_AHEAD)
    hours = pl.datetime_range(start, end, "1h", closed="left", time_zone=str(time_zones()[place.iso]), eager=True)
    clocks = {"interval_start_utc": hours.dt.convert_time_zone("UTC"), "interval_start_local": hours}
    return pl.DataFrame({name: clock.dt.replace_time_zone(None) for name, clock in clocks.items()})


def newest_places(places: Sequence[Place]) -> list[Place]:
    """Those of each ISO's newest year."""
    newest = {place.iso: place.year for place in sorted(places, key=lambda place: place.year)}
    return [place for place in places if place.year == newest[place.iso]]


def places_to_plan(
    connection: duckdb.DuckDBPyConnection,
    settings: ValuationSettings,
    isos: Sequence[str],
    locations: Sequence[str],
    day: date | None,
) -> list[Place]:
    """Give each location that is named, or else those that the settings chose on the eve of the day."""
    asked = partial(requested_places, settings=settings, iso=isos, location=locations, year=None, market="day_ahead")
    places = asked(priced_places(connection))
    if locations:
        return list({(place.iso, place.location): place for place in places}.values())
    if day is None:
        return newest_places(places)
    known = [place for place in priced_places(connection, before=day) if place.market == "day_ahead"]
    known = [place for place in configured_places(known, settings) if place.iso in {each.iso for each in places}]
    if lacking := [iso for iso in isos if iso.lower() not in {place.iso for place in known}]:
        raise NoHistory(f"{lacking[0]} has no day-ahead prices before {day} to plan it from")
    if not known:
        raise NoHistory(f"there are no day-ahead prices before {day} to plan it from")
    return newest_places(known)
