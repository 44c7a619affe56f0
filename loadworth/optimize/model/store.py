"""The store: what fills it, what it loses, and the calls that it must be able to carry."""

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.linear_program import Term
from loadworth.optimize.model.backup import add_backup
from loadworth.optimize.model.parts import Model, missed_end_usd_per_mwh, scaled
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD, called_shares
from loadworth.optimize.prices import RESERVES, Floats
from loadworth.optimize.situation import longest_call_hours


def balance_store(model: Model, one_way: NDArray[np.bool_]) -> None:
    """x = (1 - loss)^h * x_before + h * (p + s + g - demand + calls), each less what is lost on its way"""
    situation, load, hours = model.situation, model.situation.load, model.situation.interval_hours
    supply: list[Term] = [(1.0, model.draw)]
    if situation.max_given_up_mw.any():
        cost = hours * (load.lost_production_usd_per_mwh or 0)
        supply.append((1, model.add("given_up", upper=situation.max_given_up_mw, cost=cost)))
    if load.generator_mw:
        cost = hours * (load.generator_cost_usd_per_mwh or 0)
        supply.append((1, model.add("generated", upper=load.generator_mw, cost=cost)))
    if load.backup_backs_calls:
        add_backup(model)
    lost = _efficiency_losses(model, supply, one_way) if load.loss_above_average or load.loss_below_average else []
    if load.discharge_cost_usd_per_mwh and not lost:
        _pay_for_discharge(model, supply)
    before, known = _store_before(model)
    terms = [
        *scaled([*supply, *lost, *_calls(model)], situation.filling_hours),
        *scaled([before], situation.kept),
        (-1, model.store),
    ]
    need = situation.filling_hours * situation.demand_mw - situation.kept * known
    model.program.add_constraint("balance", terms, lower=need, upper=need)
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
    situation = model.situation
    drained += [(-backup.award.offer.backing_hours, backup.columns) for backup in model.backups]
    if "shed_unsold" in model.named:
        drained.append((longest_call_hours(situation.offers, situation.size), model.named["shed_unsold"]))
    spent = scaled([*drained], -(1 + situation.load.loss_below_average))
    before, known = _store_before(model)
    ends = (
        ("start", before, known, situation.min_store_before_mwh),
        ("end", (1, model.store), 0, situation.min_store_mwh),
    )
    for end, level, constant, least in ends:
        if drained:
            model.program.add_constraint(f"stock_at_{end}", [level, *spent], lower=least - constant)
        if filled:
            model.program.add_constraint(f"space_at_{end}", [level, *filled], upper=situation.max_store_mwh - constant)


def _calls(model: Model) -> list[Term]:
    """What expected calls put into the store. They come at other moments than the plan's flow, and than each other."""
    load, terms = model.situation.load, list[Term]()
    for award in model.awards:
        called_off, called_on = called_shares(load, award.products[0])
        if stored := (1 - load.loss_above_average) * called_on - (1 + load.loss_below_average) * called_off:
            terms.append((stored, award.columns))
    return terms


def _limit_dispatch(model: Model) -> None:
    """s + the reserves that are dispatched <= demand, since a dispatch is production given up

    A call of regulation may come during a dispatch, so the production that backs it counts too.
    """
    situation, reserves = model.situation, model.selling(RESERVES)
    if not (reserves and situation.may_be_dispatched.any()):
        return
    share = situation.may_be_dispatched * (1 - situation.load.reserve_deployed_share)
    terms: list[Term] = [(share, award.columns) for award in reserves]
    if "given_up" in model.named:
        terms.append((1, model.named["given_up"]))
    for backup in model.backups:
        if backup.source == "given_up" and backup.award.products[0] not in RESERVES:
            terms.append((1 - backup.called_share, backup.columns))
    model.program.add_constraint("dispatch", terms, upper=situation.demand_mw)


def _pay_for_discharge(model: Model, supply: list[Term]) -> None:
    """discharged >= demand - p - s - g"""
    situation = model.situation
    cost = situation.interval_hours * situation.load.discharge_cost_usd_per_mwh
    discharged = model.add("discharged", upper=_most_below_mw(model), cost=cost)
    model.program.add_constraint("discharge", [*supply, (1, discharged)], lower=situation.demand_mw)


def _most_below_mw(model: Model) -> Floats:
    situation = model.situation
    return np.maximum(situation.demand_mw - (0 if situation.load.on_off else situation.min_mw), 0)


def _store_before(model: Model) -> tuple[Term, Floats]:
    """As a variable and a constant. With no level to start from, the first interval follows the last."""
    is_variable, known = np.ones(model.situation.size), np.zeros(model.situation.size)
    if model.boundary.store_mwh is not None:
        is_variable[0], known[0] = 0, model.boundary.store_mwh
    return (is_variable, np.roll(model.store, 1)), known


def _end_store(model: Model) -> None:
    if (level := model.boundary.end_store_mwh) is None:
        return
    terms: list[Term] = [(1, model.store[-1:])]
    if not model.boundary.end_is_firm:
        penalty = missed_end_usd_per_mwh(model.situation.load, np.abs(model.situation.energy).max())
        if model.situation.tariff:
            penalty += model.situation.tariff.dearest_usd_per_mw / model.situation.interval_hours
        for name, sign in (("short_at_end", 1), ("over_at_end", -1)):
            terms.append((sign, model.add(name, upper=np.inf, cost=penalty, count=1)))
    model.program.add_constraint("end_store", terms, lower=level, upper=level)


def _efficiency_losses(model: Model, supply: list[Term], one_way: NDArray[np.bool_]) -> list[Term]:
    """p + s + g - demand = above - below, of which a share is lost, and only one of the two is above 0.

    That last rule takes a whole number, so it is firm only in the intervals of `one_way`.
    """
    situation, load = model.situation, model.situation.load
    most_above = np.maximum(
        situation.max_mw + situation.max_given_up_mw + (load.generator_mw or 0) - situation.demand_mw, 0
    )
    most_below, wear = _most_below_mw(model), situation.interval_hours * load.discharge_cost_usd_per_mwh
    above, below = model.add("above", upper=most_above), model.add("below", upper=most_below, cost=wear)
    split = [*supply, (-1, above), (1, below)]
    model.program.add_constraint("split", split, lower=situation.demand_mw, upper=situation.demand_mw)
    if one_way.any():
        is_above = model.add("is_above", upper=1, whole=one_way)
        model.program.add_constraint("only_above", [(1, above), (-most_above, is_above)], upper=0)
        model.program.add_constraint("only_below", [(1, below), (most_below, is_above)], upper=most_below)
    return [(-load.loss_above_average, above), (-load.loss_below_average, below)]
