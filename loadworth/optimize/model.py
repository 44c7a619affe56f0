"""The load model, stated once. docs/load-model.md gives the equations."""

from dataclasses import dataclass

import numpy as np

from loadworth.optimize.load import Load
from loadworth.optimize.prices import RESERVES, Floats, Prices
from loadworth.optimize.programme import Columns, Programme, Term

_SHEDS_LOAD = ("regulation", "regulation_up", *RESERVES)
_ADDS_LOAD = ("regulation", "regulation_down")
_SHARE_OF_WEAR = {"regulation": 1.0, "regulation_up": 0.5, "regulation_down": 0.5}


@dataclass(frozen=True)
class Model:
    """The programme, and where each quantity lies in its solution."""

    programme: Programme
    draw: Columns
    given_up: Columns
    store: Columns
    awards: dict[str, Columns]


def wear_usd_per_mw_hour(load: Load, product: str) -> float:
    return load.regulation_cost_usd_per_mw_hour * _SHARE_OF_WEAR.get(product, 0.0)


def load_model(load: Load, prices: Prices) -> Model:
    """The model over intervals that all have an energy price."""
    hours = prices.interval_hours
    programme = Programme(prices.energy.size)
    lost_production = load.lost_production_usd_per_mwh
    model = Model(
        programme,
        draw=programme.add_variable("draw", lower=load.min_mw, upper=load.max_mw, cost=hours * prices.energy),
        given_up=programme.add_variable(
            "given_up", upper=0 if lost_production is None else load.average_mw, cost=hours * (lost_production or 0)
        ),
        store=programme.add_variable("store", upper=load.storage_mwh),
        awards=_awards(programme, load, prices),
    )
    _balance_store(model, load, hours)
    _leave_room(model, load)
    _back_calls(model, load, prices)
    return model


def _awards(programme: Programme, load: Load, prices: Prices) -> dict[str, Columns]:
    """A product is offered only where its price beats its wear, which also leaves out a missing price."""
    awards = {}
    for product in load.wanted_products:
        margin = np.nan_to_num(prices.of(product) - wear_usd_per_mw_hour(load, product))
        if (margin > 0).any():
            room = np.where(margin > 0, load.max_mw - load.min_mw, 0)
            awards[product] = programme.add_variable(product, upper=room, cost=-prices.interval_hours * margin)
    return awards


def _store_before(model: Model) -> Columns:
    """The store ends where it began, so the first interval follows the last."""
    return np.roll(model.store, 1)


def _balance_store(model: Model, load: Load, hours: float) -> None:
    """x = x_before + h * (p + s - average_mw)"""
    terms = [(hours, model.draw), (hours, model.given_up), (1, _store_before(model)), (-1, model.store)]
    need = hours * load.average_mw
    model.programme.add_constraint("balance", terms, lower=need, upper=need)


def _leave_room(model: Model, load: Load) -> None:
    """min_mw <= p - up - sum(r), and p + down <= max_mw"""
    if shed := [(-1, award) for product, award in model.awards.items() if product in _SHEDS_LOAD]:
        model.programme.add_constraint("room_below", [(1, model.draw), *shed], lower=load.min_mw)
    if added := [(1, award) for product, award in model.awards.items() if product in _ADDS_LOAD]:
        model.programme.add_constraint("room_above", [(1, model.draw), *added], upper=load.max_mw)


def _back_calls(model: Model, load: Load, prices: Prices) -> None:
    """The store can carry a full call at either end of the interval, since a call can come at any moment."""
    backing = {product: _backing_hours(load, prices, product) for product in model.awards}
    backed = {product: award for product, award in model.awards.items() if np.any(backing[product])}
    drained: list[Term] = [(-backing[product], backed[product]) for product in backed if product in _SHEDS_LOAD]
    filled: list[Term] = [(backing[product], backed[product]) for product in backed if product in _ADDS_LOAD]
    for end, level in (("start", _store_before(model)), ("end", model.store)):
        if drained:
            model.programme.add_constraint(f"stock_at_{end}", [(1, level), *drained], lower=0)
        if filled:
            model.programme.add_constraint(f"space_at_{end}", [(1, level), *filled], upper=load.storage_mwh)


def _backing_hours(load: Load, prices: Prices, product: str) -> float | Floats:
    if product not in RESERVES:
        return load.regulation_backing_hours
    if load.reserve_backing_hours is not None:
        return load.reserve_backing_hours
    required = prices.required_hours_of(product)
    if not (required[~np.isnan(prices.of(product))] >= 0).all():
        raise ValueError(
            f"nothing says how long {product} must last: set the load's reserve_backing_hours, "
            "or the prices' required_hours"
        )
    return np.nan_to_num(required)
