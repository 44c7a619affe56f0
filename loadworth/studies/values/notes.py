"""What to know before relying on a value."""

import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np

from loadworth.home import reference
from loadworth.notes import Code, Note
from loadworth.optimize import Load, Profile, Valuation
from loadworth.optimize.accounts import Realism
from loadworth.optimize.prices import REGULATION, RESERVES, Floats
from loadworth.optimize.schedule import NOISE_MW
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
)
from loadworth.studies.values.price_years import PriceYear

SYNTHETIC = Note(Code.SYNTHETIC_PRICES, "SYNTHETIC prices")
_UPPER_BOUND = Note(Code.UPPER_BOUND, "upper bound, with perfect foresight")
WHOLE_YEAR = 0.95
"""The coverage from which a year counts as whole."""
_LARGE_SHARE_OF_MARKET = 0.1
_GAP_WORTH_TELLING = 0.001


def value_notes(load: Load, year: PriceYear, valuation: Valuation, profile: Profile | None = None) -> Iterator[Note]:
    if year.rows["is_synthetic"].any():
        yield SYNTHETIC
    if CATALOGUE[valuation.strategy].is_bound:
        yield _UPPER_BOUND
    yield from _on_gap(year, valuation)
    yield from _on_bids(year, valuation)
    demand = year.prices.each_interval(
        load.average_mw if not profile or profile.demand_mw is None else profile.demand_mw
    )
    yield from _on_not_producing(load, year, valuation, demand)
    yield from _on_limits(load, year, valuation, demand, profile or Profile())
    yield from _on_prices(load, year, valuation)
    yield from _on_unvalued_products(year)
    yield from _on_terms(load, valuation.realism, profile or Profile())
    for product, reason in valuation.ruled_out.items():
        yield Note(Code.RULED_OUT, f"{product} is ruled out: {reason.replace('; ', ', so ')}", product)
    yield from _on_size(year, valuation)


def _on_terms(load: Load, realism: Realism | None, profile: Profile) -> Iterator[Note]:
    if realism:
        yield from realism.coded_notes
    elif load.coincident_peak_usd_per_kw_year and profile.coincident_peak_share is None:
        words = "it lists no peaks, so its rate for the system's peaks counts in the realistic value alone"
        yield Note(Code.NO_PEAK_CHARGE, words, "coincident_peak_usd_per_kw_year")


def percent(share: float) -> str:
    """A partial year never rounds up to a whole one, nor down to none."""
    return "100%" if share == 1 else "<0.1%" if 0 < share < 0.001 else f"{min(share, 0.999):.1%}"


def _on_size(year: PriceYear, valuation: Valuation) -> Iterator[Note]:
    most_mw = max(float(award.max()) for award in valuation.schedule.awards_mw.values())
    if NOISE_MW < most_mw < year.least_offer_mw - NOISE_MW:
        yield Note(
            Code.OFFER_TOO_SMALL,
            f"it offers at most {1000 * most_mw:.3g} kW of a product, and the least offer is taken to be "
            f"{1000 * year.least_offer_mw:g} kW, so it can sell only in an aggregator's pool",
        )
    for product, market_mw in () if valuation.realism else year.market_mw.items():
        award = valuation.schedule.awards_mw[product]
        if (share := float(np.max(award / year.prices.each_interval(market_mw)))) > _LARGE_SHARE_OF_MARKET:
            yield Note(
                Code.MOVES_THE_PRICE,
                f"{award.max():,.0f} MW of {product} is about {share:.0%} of the market, and would lower its price",
                product,
            )


def _on_gap(year: PriceYear, valuation: Valuation) -> Iterator[Note]:
    is_in_steps = CATALOGUE[valuation.strategy].needs_five_minutes
    cause = "not every five-minute plan was searched" if is_in_steps else "the solver ran out of time"
    cause = "not every plan was searched" if year.prices.tariff else cause
    if not math.isfinite(valuation.gap):
        yield Note(Code.NOT_PROVED_BEST, f"{cause}, and the best value may be higher")
    elif valuation.gap > _GAP_WORTH_TELLING:
        yield Note(Code.NOT_PROVED_BEST, f"{cause}, and the best value may be up to {valuation.gap:.1%} higher")


def _on_bids(year: PriceYear, valuation: Valuation) -> Iterator[Note]:
    if valuation.self_scheduled:
        yield Note(Code.SELF_SCHEDULED, valuation.self_scheduled)
    if (cleared := valuation.schedule.cleared_mw) is None:
        return
    prices, undone = year.prices, np.abs(valuation.schedule.draw_mw - cleared)
    has_no_price = year.rows["imbalance_usd_per_mwh"].is_null().to_numpy()
    if (mwh := prices.interval_hours * float(undone[has_no_price].sum())) >= 0.5:
        share, least = prices.imbalance_penalty_share, prices.least_imbalance_penalty_usd_per_mwh
        penalty = f"{share:.0%} of the price and at least ${least:g}"
        yield Note(
            Code.ASSUMED_IMBALANCE_PENALTY,
            f"{mwh:,.0f} MWh that cleared are undone with no real-time price, at an assumed penalty of {penalty}",
        )


def _on_not_producing(load: Load, year: PriceYear, valuation: Valuation, demand_mw: Floats) -> Iterator[Note]:
    """A store blurs when production is given up, so it is credited with the dearest energy that was not drawn."""
    if (cost := load.lost_production_usd_per_mwh) is None or year.prices.tariff:
        return
    prices, steps = year.prices, valuation.schedule.steps or valuation.schedule
    count = steps.draw_mw.size // demand_mw.size
    price, hours = np.repeat(prices.energy, count), prices.interval_hours / count
    priced = ~np.isnan(price)
    if valuation.schedule.steps is not None:
        real_time = np.ravel(np.asarray(prices.real_time_usd_per_mwh, dtype=float))
        price = np.where(np.isnan(real_time), price, real_time)
    demand = np.repeat(demand_mw, count)
    shed_mwh = hours * np.maximum(demand - steps.generated_mw - steps.draw_mw - steps.deviation_mw, 0)
    given_up_mwh = hours * float(steps.given_up_mw.sum())
    dearest = np.flatnonzero(priced & (price > cost))
    dearest = dearest[np.argsort(-price[dearest])]
    credited_mwh = np.diff(np.minimum(np.cumsum(shed_mwh[dearest]), given_up_mwh), prepend=0)
    gain = float(credited_mwh @ (price[dearest] - cost))
    if load.max_mw < load.average_mw:
        # What it can never draw is given up by the flat load too.
        gain = min(gain, valuation.value_usd)
    if gain >= 0.5:
        share = percent(round(given_up_mwh / (hours * float(demand[priced].sum())), 6))
        yield Note(
            Code.PRODUCTION_GIVEN_UP,
            f"about ${gain:,.0f} of the value is from not producing: it gives up {share} of its production",
        )


def _on_limits(
    load: Load, year: PriceYear, valuation: Valuation, demand_mw: Floats, profile: Profile
) -> Iterator[Note]:
    each = year.prices.each_interval
    high = each(load.max_mw if profile.max_mw is None else profile.max_mw)
    low = each(load.min_mw if profile.min_mw is None else profile.min_mw)
    has_other_means = load.generator_mw or load.lost_production_usd_per_mwh is not None
    drawn = np.minimum(demand_mw, high.max()) if has_other_means else demand_mw
    if count := np.count_nonzero((drawn > high + NOISE_MW) | ((drawn < low - NOISE_MW) & (not load.on_off))):
        yield Note(
            Code.FLAT_DRAW_OUT_OF_RANGE,
            f"the flat cost is of a draw outside the load's range in {count * year.prices.interval_hours:,.0f} hours",
        )
    sells_reserves = any(valuation.product_coverage.get(product) for product in RESERVES)
    if load.energy_bid_usd_per_mwh is not None and sells_reserves and (high - low > demand_mw).any():
        yield Note(
            Code.DISPATCH_LIMITED,
            "reserves that the energy bid may dispatch are held to the production that the load can give up",
        )


def _on_prices(load: Load, year: PriceYear, valuation: Valuation) -> Iterator[Note]:
    prices, hours_in_year = year.prices, year.place.hours_in_year
    if valuation.hours < hours_in_year:
        yield Note(Code.PARTIAL_YEAR, f"partial year: {valuation.hours:,.0f} of {hours_in_year:,} hours")
    coverage, iso = valuation.product_coverage, year.place.iso
    bought = set(map(_kind, reference.products_bought(iso, year.place.year) if iso else coverage))
    if unpriced := ", ".join(name for name, share in coverage.items() if not share and _kind(name) in bought):
        yield Note(Code.NO_PRODUCT_PRICES, f"no prices for {unpriced}", unpriced)
    for share in sorted(set(coverage.values()) - {0, 1}):
        products = ", ".join(product for product in coverage if coverage[product] == share)
        yield Note(
            Code.PRODUCT_PRICE_GAPS,
            f"{round((1 - share) * valuation.hours):,} hours have no price for {products}",
            products,
        )
    if load.mileage_mw_per_mw_hour and all(np.isnan(prices.mileage_usd_per_mw[name]).all() for name in REGULATION):
        yield Note(Code.MILEAGE, "there are no mileage prices")
    if (note := reference.mileage_note(year.place.iso)) and coverage.get("regulation"):
        yield Note(Code.MILEAGE, f"mileage_mw_per_mw_hour is {load.mileage_mw_per_mw_hour:g}, and {note}")
    real_time = prices.real_time_usd_per_mwh if CATALOGUE[valuation.strategy].needs_five_minutes else None
    if real_time is not None and (lacking := round(np.isnan(real_time).sum() / 12)):
        yield Note(Code.FIVE_MINUTE_GAPS, f"{lacking:,} hours have no five-minute prices")
    if year.place.region_is_assumed and load.products:
        yield Note(
            Code.UNKNOWN_REGION,
            f"the node's region is unknown, so it gets the ancillary prices of {year.place.region}, the least paid",
        )
    for code, word in ((Code.ESTIMATED_PRICES, "estimated"), (Code.PRELIMINARY_PRICES, "preliminary")):
        if count := year.rows[f"is_{word}"].sum():
            yield Note(code, f"prices are {word} in {count:,} of the hours")


def _kind(product: str) -> str:
    """A market has regulation as one product or as two."""
    return REGULATION[0] if product in REGULATION else product


def _on_unvalued_products(year: PriceYear) -> Iterator[Note]:
    for row in reference.seed("unvalued_products"):
        is_its_market = (row["iso"], row["market"]) == (year.place.iso, year.place.market)
        if is_its_market and (year.rows["interval_start_local"] >= datetime.fromisoformat(row["first_day"])).any():
            yield Note(Code.UNVALUED_PRODUCT, f"leaves out {row['name']}, since {row['first_day']}")
