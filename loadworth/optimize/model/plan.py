"""Putting the model together, and solving it."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.linear_program import Infeasible, LinearProgram
from loadworth.optimize.model import charges, retail, selling, states, store, switching
from loadworth.optimize.model.parts import Boundary, Model
from loadworth.optimize.prices import PRODUCTS, Floats
from loadworth.optimize.schedule import NOISE_MW, Plan, Schedule
from loadworth.optimize.situation import Situation
from loadworth.optimize.solver import SeriesSolver, Solver

OPPOSED = ("above", "below")
"""The variables of which only one may be above 0 in an interval."""

Guess = Callable[[], Schedule | None]


def whole_span(situation: Situation) -> Boundary:
    """The boundary of a plan for all intervals at once."""
    return Boundary(store_mwh=situation.load.storage_start_mwh, end_store_mwh=situation.load.storage_start_mwh)


def build_model(situation: Situation, boundary: Boundary, one_way: NDArray[np.bool_]) -> Model:
    load = situation.load
    # Less the flat cost, the objective is minus the value, which is what a solver's gap should be a share of.
    program = LinearProgram(
        situation.size, offset=-situation.interval_hours * float((situation.energy * situation.demand_mw).sum())
    )
    lowest = 0 if load.on_off else situation.min_mw
    draw = program.add_variable(
        "draw", lower=lowest, upper=situation.max_mw, cost=situation.interval_hours * situation.energy
    )
    level = program.add_variable("store", lower=situation.min_store_mwh, upper=situation.max_store_mwh)
    model = Model(situation, boundary, program, draw, level)
    selling.add_awards(model)
    if load.on_off:
        switching.add_switching(model)
        program.states = states.switching_states(situation, boundary)
    store.balance_store(model, one_way)
    store.back_calls(model)
    selling.leave_room(model)
    selling.limit_ramp(model)
    if situation.demand_charge_usd_per_mw.any():
        charges.add_demand_charge(model)
    if situation.peak_charge_usd_per_mw.any():
        charges.add_coincident_peak_charge(model)
    if situation.tariff:
        retail.add_tariff(model, situation.tariff)
    return model


def best_plan(situation: Situation, boundary: Boundary, solver: Solver, first_guess: Guess | None = None) -> Plan:
    """Wasting energy by running above and below the average at once pays only where energy is worth less than nothing.

    So the whole numbers that forbid it are added only where a solution has been caught doing so.
    """
    one_way = np.zeros(situation.size, dtype=bool)
    if situation.tariff and not isinstance(solver, SeriesSolver):
        solver = solver.in_series(solver.good_enough_gap)
    while True:
        model = build_model(situation, boundary, one_way)
        values, gap = solver.solve(model.program, partial(_start, model, first_guess))
        if OPPOSED[0] not in model.named:
            break
        both_ways = np.minimum(*(values[model.named[name]] for name in OPPOSED)) > noise_mw(situation)
        if not (both_ways & ~one_way).any():
            break
        if any(stretch.columns.size for stretch in model.program.stretches):
            with suppress(Infeasible):
                return _in_its_net_directions(model, values, gap, solver)
        one_way = one_way | np.convolve(both_ways | (situation.energy <= 0), np.ones(5))[2:-2].astype(bool)
    return Plan(schedule_of(model, values), gap)


def _in_its_net_directions(model: Model, relaxed: Floats, gap: float, solver: Solver) -> Plan:
    """Each interval may only go the way that it went on balance. The plan that went both ways bounds what that loses.

    A tariff's monthly charges keep the chain solver out, and HiGHS cannot search a year for those whole numbers.
    """
    program, is_above = model.program, np.greater(*(relaxed[model.named[name]] for name in OPPOSED))
    is_open = dict(zip(OPPOSED, (is_above, ~is_above), strict=True))
    program.variables = [
        family._replace(upper=family.upper * is_open[family.name]) if family.name in is_open else family
        for family in program.variables
    ]
    values = solver.solve(program).values
    bound_usd, value_usd = (-float((program.costs() * each).sum()) - program.offset for each in (relaxed, values))
    lost_usd = max(bound_usd + gap * abs(bound_usd) - value_usd, 0)
    return Plan(schedule_of(model, values), lost_usd / max(abs(value_usd), 1e-6))


def noise_mw(situation: Situation) -> float:
    """What counts as no flow, also for a load of a few kW."""
    return NOISE_MW * min(situation.load.rated_mw, 1)


def _start(model: Model, first_guess: Guess | None) -> Floats | None:
    """The guess's whole numbers, from which the solver finds the rest."""
    if first_guess is None or (guess := first_guess()) is None:
        return None
    start = np.full(model.program.costs().size, np.nan)
    if "on" in model.named:
        start[model.named["on"]] = guess.is_on
    for award in model.awards:
        if (offered := model.named.get(f"offers_{'_or_'.join(award.products)}")) is not None:
            start[offered] = sum(guess.awards_mw[product] for product in award.products) > NOISE_MW
    return start


def schedule_of(model: Model, values: Floats) -> Schedule:
    nothing = np.zeros(model.situation.size)

    def named(name: str, otherwise: Floats = nothing) -> Floats:
        return np.maximum(values[model.named[name]], 0) if name in model.named else otherwise

    awards = dict.fromkeys(PRODUCTS, nothing)
    for award in model.awards:
        for position, product in enumerate(award.products):
            # A solver leaves -0.0 and -1e-15 behind.
            awards[product] = np.where(award.chosen == position, np.maximum(values[award.columns], 0), 0)
    return Schedule(
        draw_mw=values[model.draw] + 0.0,
        given_up_mw=named("given_up"),
        store_mwh=np.clip(values[model.store], model.situation.min_store_mwh, model.situation.max_store_mwh) + 0.0,
        awards_mw=awards,
        generated_mw=named("generated"),
        is_on=np.rint(named("on", nothing + 1)),
        deviation_mw=nothing,
    )
