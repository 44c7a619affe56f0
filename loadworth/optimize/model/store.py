"""The store: what fills it, what it loses, and the calls that it must be able to carry."""

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.model.parts import Model, missed_end_usd_per_mwh, scaled
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD, called_shares
from loadworth.optimize.prices import RESERVES, Floats
from loadworth.optimize.programme import Term
from loadworth.optimize.situation import longest_call_hours


def balance_store(model: Model, one_way: NDArray[np.bool_]) -> None:
    """x = (1 - loss)^h * x_before + h * (p + s + g - demand + calls), each less what is lost on its way"""
    case, load, hours = model.case, model.case.load, model.case.interval_hours
    supply: list[Term] = [(1.0, model.draw)]
    if case.max_given_up_mw.any():
        cost = hours * (load.lost_production_usd_per_mwh or 0)
        supply.append((1, model.add("given_up", upper=case.max_given_up_mw, cost=cost)))
    if load.generator_mw:
        cost = hours * (load.generator_cost_usd_per_mwh or 0)
        supply.append((1, model.add("generated", upper=load.generator_mw, cost=cost)))
    lost = _efficiency_losses(model, supply, one_way) if load.loss_above_average or load.loss_below_average else []
    if load.discharge_cost_usd_per_mwh and not lost:
        _pay_for_discharge(model, supply)
    before, known = _store_before(model)
    terms = [
        *scaled([*supply, *lost, *_calls(model)], case.filling_hours),
        *scaled([before], case.kept),
        (-1, model.store),
    ]
    need = case.filling_hours * case.demand_mw - case.kept * known
    model.programme.add_constraint("balance", terms, lower=need, upper=need)
    _limit_dispatch(model)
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
    case = model.case
    if "shed_unsold" in model.named:
        drained.append((longest_call_hours(case.offers, case.size), model.named["shed_unsold"]))
    spent = scaled([*drained], -(1 + case.load.loss_below_average))
    before, known = _store_before(model)
    ends = ("start", before, known, case.min_store_before_mwh), ("end", (1, model.store), 0, case.min_store_mwh)
    for end, level, constant, least in ends:
        if drained:
            model.programme.add_constraint(f"stock_at_{end}", [level, *spent], lower=least - constant)
        if filled:
            model.programme.add_constraint(f"space_at_{end}", [level, *filled], upper=case.max_store_mwh - constant)


def _calls(model: Model) -> list[Term]:
    """What expected calls put into the store. They come at other moments than the plan's flow, and than each other."""
    load, terms = model.case.load, list[Term]()
    for award in model.awards:
        called_off, called_on = called_shares(load, award.products[0])
        if stored := (1 - load.loss_above_average) * called_on - (1 + load.loss_below_average) * called_off:
            terms.append((stored, award.columns))
    return terms


def _limit_dispatch(model: Model) -> None:
    """s + the reserves that are dispatched <= demand, since a dispatch is production given up"""
    case, reserves = model.case, model.selling(RESERVES)
    if not (reserves and case.may_be_dispatched.any()):
        return
    share = case.may_be_dispatched * (1 - case.load.reserve_deployed_share)
    terms: list[Term] = [(share, award.columns) for award in reserves]
    if "given_up" in model.named:
        terms.append((1, model.named["given_up"]))
    model.programme.add_constraint("dispatch", terms, upper=case.demand_mw)


def _pay_for_discharge(model: Model, supply: list[Term]) -> None:
    """discharged >= demand - p - s - g"""
    case = model.case
    cost = case.interval_hours * case.load.discharge_cost_usd_per_mwh
    discharged = model.add("discharged", upper=_most_below_mw(model), cost=cost)
    model.programme.add_constraint("discharge", [*supply, (1, discharged)], lower=case.demand_mw)


def _most_below_mw(model: Model) -> Floats:
    case = model.case
    return np.maximum(case.demand_mw - (0 if case.load.on_off else case.min_mw), 0)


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
        penalty = missed_end_usd_per_mwh(model.case.load, np.abs(model.case.energy).max())
        if model.case.tariff:
            penalty += model.case.tariff.dearest_usd_per_mw / model.case.interval_hours
        for name, sign in (("short_at_end", 1), ("over_at_end", -1)):
            terms.append((sign, model.add(name, upper=np.inf, cost=penalty, count=1)))
    model.programme.add_constraint("end_store", terms, lower=level, upper=level)


def _efficiency_losses(model: Model, supply: list[Term], one_way: NDArray[np.bool_]) -> list[Term]:
    """p + s + g - demand = above - below, of which a share is lost, and only one of the two is above 0.

    That last rule takes a whole number, so it is firm only in the intervals of `one_way`.
    """
    case, load = model.case, model.case.load
    most_above = np.maximum(case.max_mw + case.max_given_up_mw + (load.generator_mw or 0) - case.demand_mw, 0)
    most_below, wear = _most_below_mw(model), case.interval_hours * load.discharge_cost_usd_per_mwh
    above, below = model.add("above", upper=most_above), model.add("below", upper=most_below, cost=wear)
    split = [*supply, (-1, above), (1, below)]
    model.programme.add_constraint("split", split, lower=case.demand_mw, upper=case.demand_mw)
    if one_way.any():
        is_above = model.add("is_above", upper=1, whole=one_way)
        model.programme.add_constraint("only_above", [(1, above), (-most_above, is_above)], upper=0)
        model.programme.add_constraint("only_below", [(1, below), (most_below, is_above)], upper=most_below)
    return [(-load.loss_above_average, above), (-load.loss_below_average, below)]
