"""How much of what a load offers it is awarded, and how much of that is called."""

import numpy as np

from loadworth.optimize.choices import Choices
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD
from loadworth.optimize.prices import RESERVES
from loadworth.optimize.problem import Problem
from loadworth.optimize.shedding import backup_mw, range_mw, usual_mw
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.terms import ClassTerms

_CALL_MINUTES = 30
"""Only a load that restarts at a cost feels how its called energy is split into calls."""


def awarded(problem: Problem, choices: Choices) -> Problem:
    """Hold it to its class's average awards. It knows them beforehand, and uses the rest of its range for energy."""
    load, terms, most_mw, load_class = problem.load, choices.class_terms, choices.terms.most_mw, choices.load_class
    situation = situation_of(*problem)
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
    keys: dict[str, object] = {
        "product_caps_mw": caps,
        "min_offer_mw": load.min_offer_mw * least_share,
        **_usual_calls(situation, terms),
    }
    is_billed_on_demand = load.demand_charge_usd_per_kw_month or problem.prices.tariff
    if is_billed_on_demand and situation.offers and load.worst_interval_deployed_share is None:
        keys["worst_interval_deployed_share"] = choices.terms.worst_interval_deployed_share
    return problem.with_keys(**keys)._replace(profile=choices.available_profile)


def _capability_mw(situation: Situation, product: str, load_class: str) -> float:
    """What it could offer from its usual draw. A fleet's awards are per MW of power, whatever its batteries' hours."""
    rooms = [range_mw(situation)] if product in SHEDS_LOAD else []
    if product in ADDS_LOAD:
        rooms.append(situation.max_mw - usual_mw(situation))
    offer = situation.offers[product]
    mw = np.minimum(np.min(rooms, axis=0), offer.cap_mw)
    if load_class != "storage" and (offer.backing_hours > 0).all():
        mw = np.minimum(mw, situation.load.storage_mwh / offer.backing_hours + backup_mw(situation))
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
