"""What each class of load may sell, and what it is awarded on average.

The figures that each function takes are those of one class at one place.
"""

from collections.abc import Collection, Sequence

import numpy as np

from loadworth.notes import Code, Note
from loadworth.settle.figures import Estimate, Figures

_ONLY_ROLE = "ancillary services"
_SPIN = "spin"


def open_share(figures: Figures, product: str) -> float:
    """Give the share of the days on which the class may sell the product."""
    return figures.at(product=product).mean("may_sell")


def roles(figures: Figures, products: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """Give the largest sets of those products that may be sold together, each named by what it gives up."""
    others = [product for product in products if product != _SPIN] if _SPIN in products else []
    clashing = [product for product in others if not figures.at(product=product).allows("may_sell_with_spin")]
    given_up = [[_SPIN], clashing] if clashing else [[]]
    return {_role_name(out): tuple(product for product in products if product not in out) for out in given_up}


def award_share(figures: Figures, product: str, *, has_a_market: bool) -> float:
    """Give the share of its offers that the class wins.

    Where its fleet's part of the market is known, that part is spread over the fleet, unless the user has set a share.
    """
    figures = figures.at(product=product)
    of_fleet = _fleets_share(figures) if has_a_market else None
    is_fleets_own = of_fleet is not None
    if not is_fleets_own and has_a_market and _competes_with_batteries(figures):
        of_fleet = _fleets_share(figures.at(load_class="storage"))
    if of_fleet is None:
        return figures.mean("award_share")
    stated = figures.afresh().daily("award_share")
    shares = np.full(stated.size, of_fleet) if is_fleets_own else np.minimum(stated, of_fleet)
    if not is_fleets_own:
        words = "a controllable load wins no more of its offers than a battery does, since no source gives its awards"
        figures.assumed[Note(Code.ASSUMED_RULE, words, "award_share")] = None
    # The name `award_share` stands for the share where nothing else is known, so it does not reach a fleet.
    for days in (days for days, rule in figures.own_rules("award_share") if not (rule.name and is_fleets_own)):
        shares[days] = stated[days]
    return round(float(shares.mean()), 12)


def _fleets_share(figures: Figures) -> float | None:
    if not figures.has("fleet_market_share"):
        return None
    return min(figures.mean("fleet_market_share") * figures.mean("market_mw") / figures.mean("fleet_mw"), 1)


def _competes_with_batteries(figures: Figures) -> bool:
    """That it might win all of its offers is a guess in its favour, which belongs in the high figure alone."""
    return figures.scope.load_class == "controllable" and figures.estimate is not Estimate.HIGH


def deployed_share(figures: Figures, product: str) -> float:
    is_regulation = product.startswith("regulation")
    return figures.at(product=product).mean("regulation_deployed_share" if is_regulation else "reserve_deployed_share")


def most_mw(figures: Figures, product: str) -> float:
    """Give the MW of a product to which one seller is held."""
    figures = figures.at(product=product)
    return figures.afresh().mean("market_mw") * figures.mean("seller_market_share")


def _role_name(left_out: Collection[str]) -> str:
    return f"{_ONLY_ROLE} without {' and '.join(left_out)}" if left_out else _ONLY_ROLE
