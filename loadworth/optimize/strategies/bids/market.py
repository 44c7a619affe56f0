"""What both ways of bidding share."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from loadworth.optimize.chain.structure import Chain
from loadworth.optimize.model.parts import Boundary, Model
from loadworth.optimize.model.plan import OPPOSED, build_model
from loadworth.optimize.prices import Floats, Prices
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.situation import Situation

if TYPE_CHECKING:
    from loadworth.optimize.chain.auction import Book


class ClearedBids(NamedTuple):
    model: Model
    chain: Chain
    book: "Book"
    """An interval's bid is its entry here, with the limits and own costs of its stage."""
    least_award_mw: float
    cleared: Schedule
    """Its levels are those that each interval alone would lead to."""
    delivered: Schedule
    self_scheduled: str = ""


def auction_model(situation: Situation) -> Model:
    """The auction itself keeps the minimum offer, and lets the store move only one way at a time."""
    return build_model(without_minimum_offer(situation), Boundary(), np.zeros(situation.size, dtype=bool))


def without_minimum_offer(situation: Situation) -> Situation:
    return replace(situation, load=situation.load.model_copy(update={"min_offer_mw": 0}))


def award_names(model: Model) -> list[str]:
    return ["_or_".join(award.products) for award in model.awards]


def opposed_names(model: Model) -> list[str]:
    return [name for name in OPPOSED if name in model.named]


def penalty_usd_per_mwh(situation: Situation, prices: Prices) -> Floats:
    """What undoing costs beyond the day-ahead price, either way, where there is no real-time price."""
    return np.maximum(
        prices.imbalance_penalty_share * np.abs(situation.energy), prices.least_imbalance_penalty_usd_per_mwh
    )
