"""The awards, and the room and the ramp that they need."""

import numpy as np

from loadworth.optimize.model.parts import Award, Model, earlier
from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD, Offer
from loadworth.optimize.prices import RESERVES
from loadworth.optimize.programme import Term
from loadworth.optimize.situation import Situation


def add_awards(model: Model) -> None:
    """0 <= award <= cap, and with a minimum offer, award = 0 or award >= min_offer_mw"""
    case = model.case
    for products in _interchangeable(case):
        margins = np.nan_to_num([case.offers[product].margin for product in products], nan=-np.inf, neginf=-np.inf)
        margin, offer = margins.max(axis=0), case.offers[products[0]]
        # A call may pay by the energy that it moves. Otherwise only a positive margin is worth a variable.
        is_worth_it = (margin > 0) | (np.isfinite(margin) & (offer.extra_draw != 0))
        cap = np.where(is_worth_it, np.minimum(offer.cap_mw, case.max_mw - case.min_mw), 0)
        if not cap.any():
            continue
        cost = case.interval_hours * (offer.extra_draw * case.energy - np.where(is_worth_it, margin, 0))
        name = "_or_".join(products)
        columns = model.programme.add_variable(name, upper=cap, cost=cost)
        model.awards.append(Award(columns, offer, products, margins.argmax(axis=0)))
        if least := case.load.min_offer_mw:
            offered = model.add(f"offers_{name}", upper=cap >= least, whole=True)
            model.programme.add_constraint(f"{name}_at_least", [(1, columns), (-least, offered)], lower=0)
            model.programme.add_constraint(f"{name}_if_offered", [(1, columns), (-cap, offered)], upper=0)


def leave_room(model: Model) -> None:
    """min_mw * on <= p - up - sum(r), and p + down <= max_mw * on"""
    case, on = model.case, model.named.get("on")
    shed: list[Term] = [(1, model.draw), *((-1, award.columns) for award in model.selling(SHEDS_LOAD))]
    added: list[Term] = [(1, model.draw), *((1, award.columns) for award in model.selling(ADDS_LOAD))]
    if on is not None:
        model.programme.add_constraint("room_below", [*shed, (-case.min_mw, on)], lower=0)
        model.programme.add_constraint("room_above", [*added, (-case.max_mw, on)], upper=0)
        return
    if len(shed) > 1:
        model.programme.add_constraint("room_below", shed, lower=case.min_mw)
    if len(added) > 1:
        model.programme.add_constraint("room_above", added, upper=case.max_mw)


def limit_ramp(model: Model) -> None:
    """|p - p_before| <= ramp * 60 * h, and all that is due within a window <= ramp * its minutes"""
    case, ramp = model.case, model.case.load.ramp_mw_per_minute
    if ramp is None:
        return
    before = np.zeros(case.size)
    follows = np.diff(case.position, prepend=case.position[0] - 1) == 1
    if model.boundary.draw_mw is None:
        follows[0] = False
    else:
        before[0] = model.boundary.draw_mw
    step = np.where(follows, ramp * 60 * case.interval_hours, np.inf)
    has_earlier, draw_before = earlier(model.draw, 1)
    terms: list[Term] = [(1, model.draw), (-np.asarray(has_earlier, dtype=float), draw_before)]
    model.programme.add_constraint("ramp", terms, lower=before - step, upper=before + step)
    shedding = model.selling(SHEDS_LOAD)
    for due in model.selling(RESERVES):
        minutes = due.offer.ramp_minutes
        sooner: list[Term] = [(award.offer.ramp_minutes <= minutes, award.columns) for award in shedding]
        model.programme.add_constraint(f"ramp_to_{due.products[0]}", sooner, upper=ramp * np.maximum(minutes, 0))


def _interchangeable(case: Situation) -> list[tuple[str, ...]]:
    """Uncapped reserves that ask the same of the load need one variable, since only the dearest is ever sold."""

    def asks_the_same(one: Offer, other: Offer) -> bool:
        return bool(np.isinf(one.cap_mw).all() and np.isinf(other.cap_mw).all()) and np.array_equal(
            one.backing_hours, other.backing_hours
        )

    groups: list[tuple[str, ...]] = []
    for product, offer in case.offers.items():
        twins = (group for group in groups if group[0] in RESERVES and asks_the_same(case.offers[group[0]], offer))
        if product in RESERVES and (group := next(twins, None)):
            groups[groups.index(group)] = (*group, product)
        else:
            groups.append((product,))
    return groups
