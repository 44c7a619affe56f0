"""What selling each product would pay this load, and what it would ask of it."""

from typing import NamedTuple

import numpy as np

from loadworth.optimize.load import InvalidLoad, Load
from loadworth.optimize.prices import REGULATION, RESERVES, Floats, Prices

SHEDS_LOAD = ("regulation", "regulation_up", *RESERVES)
ADDS_LOAD = ("regulation", "regulation_down")

SLOWEST_REGULATION_SECONDS = 30
"""An assumption. The signal changes every 4 to 6 seconds, and a load that lags far behind it fails the tests."""
_SHARE_OF_WEAR = {"regulation": 1.0, "regulation_up": 0.5, "regulation_down": 0.5}
_USUAL_RESPONSE_MINUTES = {**dict.fromkeys(REGULATION, 5), "spin": 10, "nonspin": 10, "ecrs": 10, "thirty_minute": 30}


class Offer(NamedTuple):
    """One product, in each interval. The sums of money are per MW and hour."""

    revenue: Floats
    """NaN where the product has no price."""
    mileage_revenue: Floats
    wear: Floats
    opt_out_cost: Floats
    dispatched: Floats
    """1 where the energy market calls a reserve for the whole interval."""
    margin: Floats
    """All of those together."""
    cap_mw: Floats
    backing_hours: Floats
    extra_draw: Floats
    """What expected calls add to the draw, for each MW. It is negative for a product that sheds."""
    ramp_minutes: Floats
    """The time that is left to ramp to the full response."""


def offers(load: Load, prices: Prices) -> dict[str, Offer]:
    """For each product that the load wants and that has a price."""
    priced = (product for product in load.wanted_products if not np.isnan(prices.of(product) + prices.energy).all())
    return {product: _offer(load, prices, product) for product in priced}


def reasons_ruled_out(load: Load, prices: Prices) -> dict[str, str]:
    """Why the load cannot sell a product that it wants and that has prices."""
    reasons = {}
    for product, offer in offers(load, prices).items():
        window = _response_minutes(prices, product).max()
        if product in REGULATION and not _follows_the_signal(load):
            reasons[product] = f"it needs a response within {SLOWEST_REGULATION_SECONDS} s and without notice"
        elif offer.ramp_minutes.max() <= 0:
            reasons[product] = (
                f"it is due within {window:g} minutes, and notice and response take {_delay_minutes(load):g}"
            )
        elif not offer.cap_mw.any():
            reasons[product] = "its cap, the ramp rate or the range is 0, or below min_offer_mw"
        elif not load.storage_mwh and (offer.backing_hours > 0).all():
            reasons[product] = "there is no store to back a call; set storage_mwh, or its backing hours to 0"
    return reasons


def _offer(load: Load, prices: Prices, product: str) -> Offer:
    each, is_reserve = prices.each_interval, product in RESERVES
    score = 1 if is_reserve else load.performance_score
    revenue = score * prices.of(product)
    mileage = score * load.mileage_mw_per_mw_hour * np.nan_to_num(each(prices.mileage_usd_per_mw.get(product, 0)))
    wear = load.regulation_cost_usd_per_mw_hour * _SHARE_OF_WEAR.get(product, 0)
    opt_out = load.opt_out_usd_per_mw_hour * is_reserve
    bid = np.inf if load.energy_bid_usd_per_mwh is None else load.energy_bid_usd_per_mwh
    dispatched = each((prices.energy > bid) & is_reserve)
    margin = revenue + mileage - wear - opt_out + dispatched * (prices.energy - (load.dispatch_cost_usd_per_mwh or 0))
    ramp_minutes = _response_minutes(prices, product) - _delay_minutes(load)
    return Offer(
        revenue=revenue,
        mileage_revenue=mileage,
        wear=each(wear),
        opt_out_cost=each(opt_out),
        dispatched=dispatched,
        margin=margin,
        cap_mw=_cap_mw(load, product, ramp_minutes),
        backing_hours=each(_backing_hours(load, prices, product)),
        extra_draw=each(_extra_draw(load, product)),
        ramp_minutes=ramp_minutes,
    )


def _cap_mw(load: Load, product: str, ramp_minutes: Floats) -> Floats:
    caps = load.product_caps_mw
    named = [product, *(REGULATION if product == "regulation" else ["regulation"] if product in REGULATION else [])]
    cap = np.full(ramp_minutes.shape, min(caps.get(name, np.inf) for name in named))
    if load.ramp_mw_per_minute is not None:
        cap = np.minimum(cap, load.ramp_mw_per_minute * ramp_minutes)
    is_in_time = (ramp_minutes > 0) & (product in RESERVES or _follows_the_signal(load))
    return np.where(is_in_time & (np.minimum(cap, load.max_mw - load.min_mw) >= load.min_offer_mw), cap, 0)


def _follows_the_signal(load: Load) -> bool:
    return not load.notice_minutes and load.response_seconds <= SLOWEST_REGULATION_SECONDS


def _delay_minutes(load: Load) -> float:
    return load.notice_minutes + load.response_seconds / 60


def _response_minutes(prices: Prices, product: str) -> Floats:
    return prices.each_interval(prices.response_minutes.get(product, _USUAL_RESPONSE_MINUTES[product]))


def _extra_draw(load: Load, product: str) -> float:
    if product in RESERVES:
        return -load.reserve_deployed_share
    return load.regulation_deployed_share * ((product in ADDS_LOAD) - (product in SHEDS_LOAD))


def _backing_hours(load: Load, prices: Prices, product: str) -> float | Floats:
    if product not in RESERVES:
        return load.regulation_backing_hours
    if load.reserve_backing_hours is not None:
        return load.reserve_backing_hours
    required = prices.each_interval(prices.required_hours.get(product, np.nan))
    if not (required[~np.isnan(prices.of(product))] >= 0).all():
        raise InvalidLoad(f"nothing says how long {product} must last; set the load's reserve_backing_hours")
    return np.nan_to_num(required)
