"""The awards, and the room and the ramp that they need."""

import numpy as np

from loadworth.optimize.linear_program import Columns, Term
from loadworth.optimize.model.parts import Award, Model, earlier
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD, ProductOffer, called_shares
from loadworth.optimize.prices import REGULATION, RESERVES, Floats
from loadworth.optimize.situation import Situation, longest_call_hours


def add_awards(model: Model) -> None:
    """0 <= award <= cap, and with a minimum offer, award = 0 or award >= min_offer_mw"""
    situation = model.situation
    for products in _interchangeable(situation):
        margins = np.array([_margin(situation.offers[product]) for product in products])
        margin, offer = margins.max(axis=0), situation.offers[products[0]]
        called_off, called_on = called_shares(situation.load, products[0])
        stops = situation.may_stop_if_called & (products[0] in RESERVES)
        # A call may pay by the energy that it moves, and a load that stops may have to sell all that it sheds.
        # Otherwise only a positive margin is worth a variable.
        is_worth_it = (margin > 0) | (np.isfinite(margin) & (stops | bool(called_off or called_on)))
        cap = np.where(
            is_worth_it, np.minimum(offer.cap_mw, situation.max_mw - np.where(stops, 0, situation.min_mw)), 0
        )
        if not cap.any():
            continue
        wear = called_off * situation.load.discharge_cost_usd_per_mwh
        cost = situation.interval_hours * (
            offer.extra_draw * situation.energy + wear - np.where(is_worth_it, margin, 0)
        )
        name = "_or_".join(products)
        columns = model.program.add_variable(name, upper=cap, cost=cost)
        model.awards.append(Award(columns, offer, products, margins.argmax(axis=0)))
        if situation.continues_award.any():
            _hold_through_steps(model, name, columns)
        if least := situation.load.min_offer_mw:
            is_chosen = ~situation.continues_award
            offered = model.add(f"offers_{name}", upper=cap >= least, whole=is_chosen)
            model.program.add_constraint(f"{name}_at_least", [(1, columns), (-least, offered)], lower=0)
            model.program.add_constraint(f"{name}_if_offered", [(1, columns), (-cap, offered)], upper=0)
    if model.selling(RESERVES) and situation.may_stop_if_called.any():
        _choose_to_stop(model)


def leave_room(model: Model) -> None:
    """min_mw * on <= p - up - sum(r), and p + down <= max_mw * on

    Reserves that a call would take by stopping the load reach down to 0 instead.
    """
    situation, stops = model.situation, model.named.get("stops_if_called")

    def less(products: tuple[str, ...], sign: int = -1) -> list[Term]:
        return [(1, model.draw), *((sign, award.columns) for award in model.selling(products))]

    shed, regulated = less(SHEDS_LOAD), less(tuple(set(SHEDS_LOAD) & set(REGULATION)))
    if stops is not None:
        _limit_while_on(model, "room_below", [*shed, (situation.min_mw, stops)], situation.min_mw)
        _limit_while_on(model, "stops_if_on", [(-1, stops)], np.full(situation.size, -1.0))
        _limit_while_on(model, "room_to_regulate", regulated, situation.min_mw)
    elif len(shed) > len(regulated) and situation.may_stop_if_called.any():
        _limit_while_on(model, "room_below", shed, np.where(situation.may_stop_if_called, 0, situation.min_mw))
        _limit_while_on(model, "room_to_regulate", regulated, situation.min_mw)
    else:
        _limit_while_on(model, "room_below", shed, situation.min_mw)
    _limit_while_on(model, "room_above", less(ADDS_LOAD, 1), situation.max_mw, is_upper=True)
    if np.isfinite(situation.min_draw_mw).any() or np.isfinite(situation.max_draw_mw).any():
        model.program.add_constraint(
            "promised", [(1, model.draw)], lower=situation.min_draw_mw, upper=situation.max_draw_mw
        )
    if np.isfinite(situation.min_called_mw).any():
        model.program.add_constraint("promised_if_called", shed, lower=situation.min_called_mw)
    if "generated" in model.named and situation.least_supply_mw.any():
        _limit_while_on(model, "runs", [(1, model.draw), *model.between_calls("generated")], situation.least_supply_mw)


def limit_ramp(model: Model) -> None:
    """|p - p_before| <= ramp * 60 * h, and all that is due within a window <= ramp * its minutes"""
    situation, ramp = model.situation, model.situation.load.ramp_mw_per_minute
    if ramp is None:
        return
    before = np.zeros(situation.size)
    follows = np.diff(situation.position, prepend=situation.position[0] - 1) == 1
    if model.boundary.draw_mw is None:
        follows[0] = False
    else:
        before[0] = model.boundary.draw_mw
    step = np.full(situation.size, np.inf)
    np.multiply(ramp * 60, situation.ramp_hours, out=step, where=follows & np.isfinite(situation.ramp_hours))
    has_earlier, draw_before = earlier(model.draw, 1)
    terms: list[Term] = [(1, model.draw), (-np.asarray(has_earlier, dtype=float), draw_before)]
    if np.isfinite(step).any():
        model.program.add_constraint("ramp", terms, lower=before - step, upper=before + step)
    for way, products in (("shed", SHEDS_LOAD), ("add", ADDS_LOAD)):
        # One award alone is held by its cap.
        for due in (awards := model.selling(products)) if len(model.selling(products)) > 1 else ():
            minutes = due.offer.ramp_minutes
            sooner: list[Term] = [(award.offer.ramp_minutes <= minutes, award.columns) for award in awards]
            name = f"ramp_to_{way}_{due.products[0]}"
            model.program.add_constraint(name, sooner, upper=ramp * np.maximum(minutes, 0))


def _margin(offer: ProductOffer) -> Floats:
    """A forecast may give a margin where the market has no price, but nothing is sold there."""
    return np.where(np.isnan(offer.margin + offer.revenue), -np.inf, offer.margin)


def _hold_through_steps(model: Model, name: str, award: Columns) -> None:
    is_held = 1.0 * model.situation.continues_award
    terms: list[Term] = [(is_held, award), (-is_held, np.roll(award, 1))]
    model.program.add_constraint(f"{name}_held", terms, lower=0, upper=0)


def _choose_to_stop(model: Model) -> None:
    """A stop sheds the whole draw, sold or not, and costs a start. Where neither matters, it needs no variable.

    unsold >= p - sum(r) if it stops, and a dispatch leaves nothing unsold
    """
    situation = model.situation
    restarts = (situation.load.start_cost_usd or 0) * situation.restarts_if_stopping
    if not (
        restarts.any()
        or situation.may_be_dispatched.any()
        or longest_call_hours(situation.offers, situation.size).any()
    ):
        return
    stops = model.add("stops_if_called", upper=situation.may_stop_if_called, cost=restarts, whole=True)
    unsold = model.add("shed_unsold", upper=np.where(situation.may_be_dispatched, 0, np.maximum(situation.max_mw, 0)))
    sold: list[Term] = [(-1, award.columns) for award in model.selling(RESERVES)]
    terms: list[Term] = [(1, model.draw), *sold, (-1, unsold), (situation.max_mw, stops)]
    model.program.add_constraint("all_is_shed", terms, upper=situation.max_mw)


def _limit_while_on(model: Model, name: str, terms: list[Term], limit: Floats, *, is_upper: bool = False) -> None:
    """sum(terms) >= limit * on, or at most that"""
    if "on" in model.named:
        terms, limit = [*terms, (-limit, model.named["on"])], np.zeros(1)
    if len(terms) > 1:
        lower, upper = (-np.inf, limit) if is_upper else (limit, np.inf)
        model.program.add_constraint(name, terms, lower=lower, upper=upper)


def _interchangeable(situation: Situation) -> list[tuple[str, ...]]:
    """Uncapped reserves that ask the same of the load need one variable, since only the dearest is ever sold."""

    def asks_the_same(one: ProductOffer, other: ProductOffer) -> bool:
        return bool(np.isinf(one.cap_mw).all() and np.isinf(other.cap_mw).all()) and np.array_equal(
            one.backing_hours, other.backing_hours
        )

    groups: list[tuple[str, ...]] = []
    for product, offer in situation.offers.items():
        twins = (group for group in groups if group[0] in RESERVES and asks_the_same(situation.offers[group[0]], offer))
        if product in RESERVES and (group := next(twins, None)):
            groups[groups.index(group)] = (*group, product)
        else:
            groups.append((product,))
    return groups
