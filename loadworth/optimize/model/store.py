"""The store: what fills it, what it loses, and the calls that it must be able to carry."""

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.model.parts import Model, scaled
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD
from loadworth.optimize.prices import Floats
from loadworth.optimize.programme import Term


def balance_store(model: Model, one_way: NDArray[np.bool_]) -> None:
    """x = (1 - loss)^h * x_before + h * (m + s + g - demand), less what is lost away from the average"""
    case, load, hours = model.case, model.case.load, model.case.interval_hours
    supply = model.metered()
    if case.max_given_up_mw.any():
        cost = hours * (load.lost_production_usd_per_mwh or 0)
        supply.append((1, model.add("given_up", upper=case.max_given_up_mw, cost=cost)))
    if load.generator_mw:
        cost = hours * (load.generator_cost_usd_per_mwh or 0)
        supply.append((1, model.add("generated", upper=load.generator_mw, cost=cost)))
    lost = _efficiency_losses(model, supply, one_way) if load.loss_above_average or load.loss_below_average else []
    before, known = _store_before(model)
    kept = (1 - load.storage_loss_per_hour) ** hours
    terms = [*scaled([*supply, *lost], hours), *scaled([before], kept), (-1, model.store)]
    need = hours * case.demand_mw - kept * known
    model.programme.add_constraint("balance", terms, lower=need, upper=need)
    _end_store(model)


def back_calls(model: Model) -> None:
    """The store can carry a full call at either end of the interval, since a call can come at any moment."""
    drained, filled = (
        [
            (award.offer.backing_hours, award.columns)
            for award in model.selling(products)
            if award.offer.backing_hours.any()
        ]
        for products in (SHEDS_LOAD, ADDS_LOAD)
    )
    before, known = _store_before(model)
    kept = model.case.min_store_mwh
    for end, level, constant, least in (("start", before, known, np.roll(kept, 1)), ("end", (1, model.store), 0, kept)):
        if drained:
            model.programme.add_constraint(f"stock_at_{end}", [level, *scaled([*drained], -1)], lower=least - constant)
        if filled:
            model.programme.add_constraint(
                f"space_at_{end}", [level, *filled], upper=model.case.max_store_mwh - constant
            )


def _store_before(model: Model) -> tuple[Term, Floats]:
    """As a variable and a constant. With no level to start from, the first interval follows the last."""
    is_variable, known = np.ones(model.case.size), np.zeros(model.case.size)
    if model.boundary.store_mwh is not None:
        is_variable[0], known[0] = 0, model.boundary.store_mwh
    return (is_variable, np.roll(model.store, 1)), known


def _end_store(model: Model) -> None:
    if (level := model.boundary.end_store_mwh) is None:
        return
    terms: list[Term] = [(1, model.store[-1:])]
    if not model.boundary.end_is_firm:
        case = model.case
        penalty = 10 * (np.abs(case.energy).max() + (case.load.lost_production_usd_per_mwh or 0) + 1000)
        for name, sign in (("short_at_end", 1), ("over_at_end", -1)):
            terms.append((sign, model.add(name, upper=np.inf, cost=penalty, count=1)))
    model.programme.add_constraint("end_store", terms, lower=level, upper=level)


def _efficiency_losses(model: Model, supply: list[Term], one_way: NDArray[np.bool_]) -> list[Term]:
    """m + s + g - demand = above - below, of which a share is lost, and only one of the two is above 0.

    That last rule takes a whole number, so it is firm only in the intervals of `one_way`.
    """
    case, load = model.case, model.case.load
    most_above = np.maximum(case.max_mw + case.max_given_up_mw + (load.generator_mw or 0) - case.demand_mw, 0)
    most_below = np.maximum(case.demand_mw - (0 if load.on_off else case.min_mw), 0)
    above, below = model.add("above", upper=most_above), model.add("below", upper=most_below)
    split = [*supply, (-1, above), (1, below)]
    model.programme.add_constraint("split", split, lower=case.demand_mw, upper=case.demand_mw)
    if one_way.any():
        is_above = model.add("is_above", upper=1, whole=one_way)
        model.programme.add_constraint("only_above", [(1, above), (-most_above, is_above)], upper=0)
        model.programme.add_constraint("only_below", [(1, below), (most_below, is_above)], upper=most_below)
    return [(-load.loss_above_average, above), (-load.loss_below_average, below)]
