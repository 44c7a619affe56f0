"""What a load's class lets it sell, and how much of that it is awarded."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD, follows_the_signal
from loadworth.optimize.prices import RESERVES
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import range_mw, usual_mw
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.terms import ClassTerms

_CALL_MINUTES = 30
"""Only a load that restarts at a cost feels how its called energy is split into calls."""


def class_of(problem: Problem, situation: Situation) -> str:
    """Unless the load says: one that only stores is storage, and one that could regulate is controllable."""
    load = problem.load
    if load.load_class:
        return load.load_class
    if load.storage_mwh and not situation.demand_mw.any() and (situation.min_mw < 0).any():
        return "storage"
    regulates = any(product not in RESERVES for product in load.wanted_products)
    is_smooth = not load.on_off and follows_the_signal(load, problem.prices)
    # Regulation must be backed, and a load with no store to do that can only drop off.
    can_back = bool(load.storage_mwh or not load.regulation_backing_hours)
    return "controllable" if regulates and is_smooth and can_back else "interruptible"


def roles(situation: Situation, terms: ClassTerms) -> dict[str, tuple[str, ...]]:
    """The priced products that the load would sell in each role, without the roles that another one includes."""
    sold = {
        name: tuple(each for each in situation.offers if each in products) for name, products in terms.roles.items()
    }
    kept: dict[str, tuple[str, ...]] = {}
    for name in sorted(sold, key=lambda name: -len(sold[name])):
        if not any(set(sold[name]) <= set(products) for products in kept.values()):
            kept[name] = sold[name]
    return kept or {"none": ()}


def eligible(problem: Problem, situation: Situation, products: tuple[str, ...]) -> Problem:
    """It is the same problem if the load loses nothing."""
    if set(products) == set(situation.offers):
        return problem
    return problem._replace(load=problem.load.model_copy(update={"products": products}))


def awarded(problem: Problem, load_class: str, terms: ClassTerms, most_mw: Mapping[str, float]) -> Problem:
    """Held to its class's average awards. It knows them beforehand, and uses the rest of its range for energy."""
    load, profile = problem.load, problem.profile
    if terms.availability < 1:
        own = problem.prices.each_interval(1 if profile.availability is None else profile.availability)
        profile = replace(profile, availability=own * terms.availability)
    situation = situation_of(load, problem.prices, problem.profile)
    caps = dict(load.product_caps_mw)
    for product in situation.offers:
        capability = _capability_mw(situation, product, load_class)
        share = terms.award_share.get(product, 1)
        # A load that stops sheds all of its draw, however small its range is made.
        share *= terms.availability if share < 1 or load.on_off else 1
        cap = min(share * capability if share < 1 else np.inf, most_mw.get(product, np.inf))
        if cap < float(np.max(situation.max_mw - np.minimum(situation.min_mw, 0))):
            caps[product] = min(caps.get(product, np.inf), cap)
    # It is the offer that must reach the minimum, and not the prorated award.
    least_share = min((terms.award_share.get(product, 1) for product in situation.offers), default=1)
    keys = {"product_caps_mw": caps, "min_offer_mw": load.min_offer_mw * least_share, **_usual_calls(situation, terms)}
    changed = load.model_copy(update=keys)
    return problem if changed == load and profile is problem.profile else Problem(changed, problem.prices, profile)


def _capability_mw(situation: Situation, product: str, load_class: str) -> float:
    """What it could offer from its usual draw. A fleet's awards are per MW of power, whatever its batteries' hours."""
    rooms = [range_mw(situation)] if product in SHEDS_LOAD else []
    if product in ADDS_LOAD:
        rooms.append(situation.max_mw - usual_mw(situation))
    offer = situation.offers[product]
    mw = np.minimum(np.min(rooms, axis=0), offer.cap_mw)
    if load_class != "storage" and (offer.backing_hours > 0).all():
        mw = np.minimum(mw, situation.load.storage_mwh / offer.backing_hours)
    return float(mw.mean())


def _usual_calls(situation: Situation, terms: ClassTerms) -> dict[str, float]:
    """The load's own keys come first."""
    load = situation.load
    shares, keys = terms.deployed_share, {}
    for direction in ("regulation_up", "regulation_down") if not load.regulation_deployed_share else ():
        product = direction if direction in situation.offers else "regulation"
        if product in situation.offers and shares.get(product) and getattr(load, f"{direction}_deployed_share") is None:
            keys[f"{direction}_deployed_share"] = shares[product]
    reserves = [shares.get(product, 0) for product in situation.offers if product in RESERVES]
    if load.reserve_calls_per_year is None and any(reserves):
        calls = float(np.mean(reserves)) * 8760 * 60 / _CALL_MINUTES
        keys |= {"reserve_calls_per_year": calls, "reserve_call_minutes": _CALL_MINUTES}
    return keys
