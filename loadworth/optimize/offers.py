"""What selling each product would pay this load, and what it would ask of it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.load import InvalidLoad, Load
from loadworth.optimize.prices import REGULATION, RESERVES, Floats, Prices, filled

SHEDS_LOAD = ("regulation", "regulation_up", *RESERVES)
ADDS_LOAD = ("regulation", "regulation_down")

_SHARE_OF_WEAR = {"regulation": 1.0, "regulation_up": 0.5, "regulation_down": 0.5}
_USUAL_RESPONSE_MINUTES = {**dict.fromkeys(REGULATION, 5), "spin": 10, "nonspin": 10, "ecrs": 10, "thirty_minute": 30}


class ProductOffer(NamedTuple):
    """One product, in each interval. The sums of money are per MW and hour."""

    revenue: Floats
    """NaN where the product has no price."""
    mileage_revenue: Floats
    wear: Floats
    opt_out_cost: Floats
    margin: Floats
    """All of those together, with what a dispatch gains or loses."""
    cap_mw: Floats
    backing_hours: Floats
    extra_draw: Floats
    """What expected calls add to the draw, for each MW. It is negative for a product that sheds."""
    ramp_minutes: Floats
    """The time that is left to ramp to the full response."""


def offers(load: Load, prices: Prices) -> dict[str, ProductOffer]:
    """For each product that the load wants and that has a price."""
    priced = (product for product in load.wanted_products if not np.isnan(prices.of(product) + prices.energy).all())
    return {product: _offer(load, prices, product) for product in priced}


def reasons_ruled_out(load: Load, prices: Prices, its_offers: dict[str, ProductOffer] | None = None) -> dict[str, str]:
    """Why the load cannot sell a product that it wants and that has prices."""
    reasons = {}
    for product, offer in (offers(load, prices) if its_offers is None else its_offers).items():
        window = _response_minutes(prices, product).max()
        if product in REGULATION and not follows_the_signal(load, prices):
            reasons[product] = f"it needs a response within {prices.slowest_regulation_seconds:g} s and without notice"
        elif offer.ramp_minutes.max() <= 0:
            reasons[product] = (
                f"it is due within {window:g} minutes, and notice and response take {_delay_minutes(load):g}"
            )
        elif not offer.cap_mw.any() or not _has_range_for(load, product, offer):
            reasons[product] = "its cap, the ramp rate or the range is 0, or below min_offer_mw"
        elif not load.storage_mwh and (offer.backing_hours > 0).all() and (lack := _lack_of_backup(load, product)):
            reasons[product] = lack
    return reasons


def _lack_of_backup(load: Load, product: str) -> str:
    """Say why nothing can back a call in place of a store. It is empty if something can."""
    production_mw = 0 if load.lost_production_usd_per_mwh is None else np.inf if load.profile else load.average_mw
    backup_mw = production_mw + (load.generator_mw or 0)
    if product in ADDS_LOAD or not backup_mw:
        return "there is no store to back a call; set storage_mwh, or its backing hours to 0"
    if not load.backup_backs_calls:
        return "there is no store to back a call; set storage_mwh or backup_backs_calls, or its backing hours to 0"
    return "what can back a call is less than min_offer_mw" if backup_mw < load.min_offer_mw else ""


def called_shares(load: Load, product: str) -> tuple[float, float]:
    """What expected calls take off the draw and what they add to it, for each MW."""
    if product in RESERVES:
        return load.reserve_deployed_share, 0
    own = load.regulation_up_deployed_share, load.regulation_down_deployed_share
    up, down = (load.regulation_deployed_share if share is None else share for share in own)
    return up * (product in SHEDS_LOAD), down * (product in ADDS_LOAD)


def billed_draw(load: Load, product: str, offer: ProductOffer) -> Floats:
    """Give what each MW of an award adds to the draw on which a demand charge is billed."""
    if load.worst_interval_deployed_share is None:
        return offer.extra_draw
    return filled(load.worst_interval_deployed_share * (product in ADDS_LOAD), offer.extra_draw.size)


def dispatched_share(load: Load, prices: Prices) -> Floats:
    """Of each interval. Above its bid, the energy market takes a reserve for all the time that calls leave."""
    if load.energy_bid_usd_per_mwh is None:
        return prices.each_interval(0)
    return np.where(prices.energy > load.energy_bid_usd_per_mwh, 1 - load.reserve_deployed_share, 0.0)


def may_stop_for(load: Load, backing_hours: Floats) -> NDArray[np.bool_]:
    """Whether the load may answer a call of that length by switching off."""
    longest = np.inf if load.max_curtailment_hours is None else load.max_curtailment_hours
    return (backing_hours <= longest) & (load.on_off and longest > 0 and load.max_events_per_day != 0)


def _has_range_for(load: Load, product: str, offer: ProductOffer) -> bool:
    if load.profile:
        return True
    lowest = load.min_mw
    if product in RESERVES and may_stop_for(load, offer.backing_hours).any():
        lowest = 0
    elif load.on_off and not lowest:
        lowest = max(load.average_mw - (load.generator_mw or 0), 0)
    return load.max_mw > lowest and load.max_mw - lowest >= load.min_offer_mw


def _offer(load: Load, prices: Prices, product: str) -> ProductOffer:
    each, is_reserve = prices.each_interval, product in RESERVES
    score = 1 if is_reserve else load.performance_score
    revenue = score * prices.of(product)
    mileage = each(0)
    if load.mileage_mw_per_mw_hour:
        mileage = score * load.mileage_mw_per_mw_hour * np.nan_to_num(each(prices.mileage_usd_per_mw.get(product, 0)))
    wear = load.regulation_cost_usd_per_mw_hour * _SHARE_OF_WEAR.get(product, 0)
    opt_out = load.opt_out_usd_per_mw_hour * is_reserve
    margin = revenue + mileage - (wear + opt_out)
    if is_reserve and load.dispatch_cost_usd_per_mwh is not None:
        margin += dispatched_share(load, prices) * (prices.energy - load.dispatch_cost_usd_per_mwh)
    called_off, called_on = called_shares(load, product)
    ramp_minutes = _response_minutes(prices, product) - _delay_minutes(load)
    return ProductOffer(
        revenue=revenue,
        mileage_revenue=mileage,
        wear=each(wear),
        opt_out_cost=each(opt_out),
        margin=margin,
        cap_mw=_cap_mw(load, prices, product, ramp_minutes),
        backing_hours=each(_backing_hours(load, prices, product)),
        extra_draw=each(called_on - called_off),
        ramp_minutes=ramp_minutes,
    )


def _cap_mw(load: Load, prices: Prices, product: str, ramp_minutes: Floats) -> Floats:
    caps = load.product_caps_mw
    named = [product, *(REGULATION if product == "regulation" else ["regulation"] if product in REGULATION else [])]
    cap = np.full(ramp_minutes.shape, min(caps.get(name, np.inf) for name in named))
    if load.ramp_mw_per_minute is not None:
        cap = np.minimum(cap, load.ramp_mw_per_minute * ramp_minutes)
    is_in_time = (ramp_minutes > 0) & (product in RESERVES or follows_the_signal(load, prices))
    return np.where(is_in_time & (cap >= load.min_offer_mw), cap, 0)


def follows_the_signal(load: Load, prices: Prices) -> bool:
    return not load.notice_minutes and load.response_seconds <= prices.slowest_regulation_seconds


def _delay_minutes(load: Load) -> float:
    return load.notice_minutes + load.response_seconds / 60


def _response_minutes(prices: Prices, product: str) -> Floats:
    return prices.each_interval(prices.response_minutes.get(product, _USUAL_RESPONSE_MINUTES[product]))


def _backing_hours(load: Load, prices: Prices, product: str) -> float | Floats:
    if product not in RESERVES:
        return load.regulation_backing_hours
    if load.reserve_backing_hours is not None:
        return load.reserve_backing_hours
    required = prices.each_interval(prices.required_hours.get(product, np.nan))
    if not (required[~np.isnan(prices.of(product))] >= 0).all():
        raise InvalidLoad(f"nothing says how long {product} must last; set the load's reserve_backing_hours")
    return np.nan_to_num(required)
