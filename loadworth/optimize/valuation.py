"""What a load is worth under each strategy, against meeting its demand in every interval."""

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from propcache.api import cached_property

from loadworth.notes import Code, Note
from loadworth.optimize import accounts
from loadworth.optimize.accounts import Audited, Realism, Valuation
from loadworth.optimize.audit import replay
from loadworth.optimize.linear_program import CannotKeepLimits, Infeasible
from loadworth.optimize.load import InfeasibleLoad, InvalidLoad, Load
from loadworth.optimize.model.plan import build_model, whole_span
from loadworth.optimize.offers import reasons_ruled_out
from loadworth.optimize.prices import REGULATION, Floats, Prices, Profile
from loadworth.optimize.problem import Problem
from loadworth.optimize.realistic.bridge import Bridge
from loadworth.optimize.schedule import Plan, Schedule, combined
from loadworth.optimize.situation import Situation, situation_of
from loadworth.optimize.solver import Solver
from loadworth.optimize.strategies import five_minute, five_minute_bound
from loadworth.optimize.strategies.bids import day_ahead_bids
from loadworth.optimize.strategies.catalogue import (
    DAY_AHEAD_BIDS,
    DAY_AHEAD_ROLLING,
    FIVE_MINUTE_FORESIGHT,
    FIVE_MINUTE_RULE,
    PERFECT_FORESIGHT,
    REALISTIC,
    Strategy,
    need_terms,
    strategy_named,
)
from loadworth.optimize.strategies.foresight import perfect_foresight
from loadworth.optimize.strategies.lookahead import as_planned_daily, resting_level
from loadworth.optimize.strategies.rolling import day_ahead_rolling
from loadworth.optimize.terms import MarketTerms

_NO_TERMS = Note(
    Code.NO_MARKET_TERMS,
    "these prices come without the market's terms, so realistic leaves out what each class may sell, the usual awards, "
    "fees, peak charges and capacity",
)
_HALF_A_CENT = 0.005
_LIMITING_KEYS = (
    *("ramp_mw_per_minute", "profile", "storage_start_mwh", "storage_loss_per_hour", "on_off"),
    *("min_run_hours", "min_rest_hours", "max_curtailment_hours", "max_events_per_day"),
)


def value_load(
    load: Load,
    prices: Prices,
    solver: Solver | str = "auto",
    *,
    strategy: str = "perfect_foresight",
    profile: Profile | None = None,
) -> Valuation:
    """The default strategy knows every price in advance, so its value is an upper bound.

    Raises `InfeasibleLoad` if no schedule meets the load's limits, and `AuditError` if one fails its replay.
    """
    return value_strategies(load, prices, [strategy], solver, profile=profile)[0]


def value_strategies(
    load: Load,
    prices: Prices,
    strategies: Iterable[str],
    solver: Solver | str = "auto",
    *,
    profile: Profile | None = None,
) -> list[Valuation]:
    """Like `value_load` for each, but the plans that they share are made once."""
    solver = Solver(solver) if isinstance(solver, str) else solver
    strategies = list(strategies)
    if prices.terms is None and need_terms(strategies):
        warnings.warn(f"{_NO_TERMS}. `loadworth value --strategy realistic` has them", stacklevel=2)
    return valuations(Problem(load, prices, profile or Profile()), strategies, solver, with_energy_only=True)


def valuations(
    problem: Problem, strategies: Iterable[str], solver: Solver, *, with_energy_only: bool
) -> list[Valuation]:
    """`energy_only_cost_usd` takes a solve of its own, and is NaN unless it is asked for."""
    plain = problem.without_a_rate_that_has_no_peaks() if problem.prices.terms else problem
    valuer = _Valuer(situation_of(*plain), problem, solver.for_a_case())
    try:
        return [valuer.valuation(strategy, with_energy_only=with_energy_only) for strategy in strategies]
    except Infeasible:
        raise InfeasibleLoad(_why_infeasible(valuer.situation)) from None


def write_lp(load: Load, prices: Prices, path: Path | str, *, profile: Profile | None = None) -> None:
    """Write the perfect-foresight program as an LP file. Its objective is the net cost."""
    from loadworth.optimize import pulp_backend

    situation = situation_of(load, prices, profile).priced()
    pulp_backend.write_lp(
        build_model(situation, whole_span(situation), np.ones(situation.size, dtype=bool)).program, Path(path)
    )


@dataclass
class _Valuer:
    with_gaps: Situation
    given: Problem
    solver: Solver

    @property
    def prices(self) -> Prices:
        return self.given.prices

    @cached_property
    def situation(self) -> Situation:
        return self.with_gaps.priced()

    @cached_property
    def flat_cost_usd(self) -> float:
        return accounts.flat_cost_usd(self.situation)

    @cached_property
    def with_products(self) -> Audited:
        return self._audited(perfect_foresight(self.situation, self.solver))

    @cached_property
    def energy_only(self) -> Audited:
        if not any(award.any() for award in self.with_products.schedule.awards_mw.values()):
            return self.with_products
        return self._audited(perfect_foresight(replace(self.situation, offers={}), self.solver))

    @cached_property
    def foresight(self) -> Audited:
        """A solver that stopped short of the best, or approximated a tariff, may have done better without products."""
        found = self.with_products
        return _best_of(found, self.energy_only) if found.plan.gap or self.situation.tariff else found

    @cached_property
    def rolling(self) -> Audited:
        return self._daily(lambda situation: day_ahead_rolling(situation, self.prices.known_a_day_late, self.solver))

    @cached_property
    def bids(self) -> Audited:
        return self._daily(lambda situation: day_ahead_bids(situation, self.prices, self.solver))

    def _daily(self, strategy: Callable[[Situation], Plan]) -> Audited:
        situation = as_planned_daily(self.situation)
        try:
            plan = strategy(situation)
        except Infeasible:
            raise CannotKeepLimits(
                "planned a day at a time, the load comes to a day on which it cannot keep its limits; "
                "set storage_start_mwh, or value it with perfect_foresight"
            ) from None
        return self._audited(plan._replace(schedule=replace(plan.schedule, start_store_mwh=resting_level(situation))))

    @cached_property
    def five_minute_rule(self) -> Audited:
        situation, late = self.situation.without_foresight(), self.prices.known_a_day_late
        return self._audited(five_minute.by_rule(situation, self.rolling.plan, self._real_time(), late))

    @cached_property
    def five_minute_foresight(self) -> Audited:
        """A solver that stopped short of the best may have done worse than the other strategies."""
        hourly, real_time = self.foresight.plan, self._real_time()
        found = self._audited(five_minute_bound.with_foresight(self.situation, hourly, real_time, self.solver))
        if not found.plan.gap:
            return found
        others = [self._audited(five_minute.without_deviations(self.situation, hourly, real_time))]
        return _best_of(found, *others, self.five_minute_rule)

    @cached_property
    def realistic(self) -> tuple[Audited, Realism]:
        def bids(problem: Problem) -> Audited:
            return _Valuer(situation_of(*problem), problem, self.solver).bids

        bridge = Bridge(self.given, bids, [(self.given.without_a_rate_that_has_no_peaks(), self.bids)])
        terms = self.prices.terms or MarketTerms(notes=(_NO_TERMS,))
        return bridge.realistic(terms, self.bids.value_usd, self.foresight.value_usd)

    def valuation(self, strategy: str, *, with_energy_only: bool) -> Valuation:
        # Foresight comes first: only it can tell that the load is infeasible.
        situation, foresight, result = self.situation, self.foresight, self._result(strategy)
        realism = self.realistic[1] if strategy_named(strategy).needs_terms else None
        reasons = (
            realism.ruled_out if realism else reasons_ruled_out(situation.load, self.prices, self.with_gaps.offers)
        )
        self.solver.deadline.check()  # No result stands that a step cut short may have shaped.
        return Valuation(
            **vars(result.parts),
            strategy=strategy,
            hours=situation.interval_hours * situation.size,
            flat_cost_usd=result.flat_cost_usd,
            energy_only_cost_usd=result.flat_cost_usd - self.energy_only.value_usd if with_energy_only else np.nan,
            foresight_value_usd=foresight.value_usd,
            gap=result.plan.gap,
            product_coverage=_product_coverage(situation, self.prices),
            # A profile may give a range that the load's keys lack.
            ruled_out={name: why for name, why in reasons.items() if not result.schedule.awards_mw[name].any()},
            schedule=result.schedule,
            self_scheduled=result.plan.self_scheduled,
            realism=realism,
        )

    def _result(self, strategy: str) -> Audited:
        results: dict[Strategy, Callable[[], Audited]] = {
            PERFECT_FORESIGHT: lambda: self.foresight,
            DAY_AHEAD_ROLLING: lambda: self.rolling,
            DAY_AHEAD_BIDS: lambda: self.bids,
            FIVE_MINUTE_FORESIGHT: lambda: self.five_minute_foresight,
            FIVE_MINUTE_RULE: lambda: self.five_minute_rule,
            REALISTIC: lambda: self.realistic[0],
        }
        return results[strategy_named(strategy)]()

    def _real_time(self) -> Floats:
        if self.situation.tariff:
            raise InvalidLoad("a load on a tariff pays no five-minute prices")
        if self.prices.real_time_usd_per_mwh is None:
            raise ValueError("a five-minute strategy needs the prices' real_time_usd_per_mwh")
        return np.asarray(self.prices.real_time_usd_per_mwh, dtype=float)[self.situation.position]

    def _audited(self, plan: Plan) -> Audited:
        """No plan becomes a number in any other way."""
        self.solver.deadline.check()
        schedule, parts = _through_gaps(plan.schedule, self.with_gaps), accounts.parts(self.situation, plan)
        statement = replay(self.situation.load, self.prices, schedule, self.given.profile)
        statement.confirm(self.flat_cost_usd, "flat cost", statement.flat_cost_usd)
        statement.confirm(parts.value_usd)
        # A share of a value of nothing says nothing.
        is_proven = plan.gap * max(abs(parts.value_usd), 1e-6) < _HALF_A_CENT
        return Audited(plan._replace(gap=0.0) if is_proven else plan, parts, schedule, self.flat_cost_usd)


def _best_of(found: Audited, *others: Audited) -> Audited:
    best = max(found, *others, key=lambda result: result.value_usd)
    bound_usd = found.value_usd + found.plan.gap * abs(found.value_usd)
    gap = float(np.maximum(bound_usd - best.value_usd, 0)) / max(abs(best.value_usd), _HALF_A_CENT)
    return found if best is found else best._replace(plan=best.plan._replace(gap=gap))


def _through_gaps(schedule: Schedule, situation: Situation) -> Schedule:
    priced = ~np.isnan(situation.energy)
    if priced.all():
        return schedule
    start = schedule.store_mwh[-1] if schedule.start_store_mwh is None else schedule.start_store_mwh

    def spread(known: Schedule, steps: int) -> Schedule:
        has_price = np.repeat(priced, steps)
        latest = np.cumsum(has_price) - 1
        filled = combined([known], lambda series: np.where(has_price, series[0][latest], 0))
        return replace(
            filled,
            draw_mw=np.where(has_price, filled.draw_mw, np.repeat(situation.demand_mw, steps)),
            store_mwh=np.append(known.store_mwh, start)[latest],
            is_on=np.where(has_price, filled.is_on, 1),
        )

    steps = schedule.steps and spread(schedule.steps, schedule.steps.draw_mw.size // schedule.draw_mw.size)
    whole = spread(schedule, 1)
    if schedule.cleared_mw is not None and schedule.cleared_awards_mw is not None:
        cleared = spread(replace(schedule, draw_mw=schedule.cleared_mw, awards_mw=schedule.cleared_awards_mw), 1)
        whole = replace(whole, cleared_mw=cleared.draw_mw, cleared_awards_mw=cleared.awards_mw)
    return replace(whole, start_store_mwh=schedule.start_store_mwh, steps=steps)


def _product_coverage(situation: Situation, prices: Prices) -> dict[str, float]:
    wanted = situation.load.wanted_products
    coverage = {product: float(np.mean(~np.isnan(prices.of(product)[situation.position]))) for product in wanted}
    if "regulation" not in coverage:
        return coverage
    # A market has regulation as one product or as two, and the other form is not missing.
    is_split = bool(coverage["regulation_up"] or coverage["regulation_down"])
    other_form = REGULATION[:1] if is_split else REGULATION[1:]
    return {product: share for product, share in coverage.items() if share or product not in other_form}


def _why_infeasible(situation: Situation) -> str:
    load, hours = situation.load, situation.interval_hours
    need, most = (
        hours * situation.demand_mw.sum(),
        hours * (situation.max_mw + situation.max_given_up_mw + (load.generator_mw or 0)).sum(),
    )
    if most < need:
        return f"the load is infeasible: it needs {need:,.0f} MWh, and max_mw allows {most:,.0f}"
    if not load.on_off and (least := hours * situation.min_mw.sum()) > need:
        return f"the load is infeasible: it needs {need:,.0f} MWh, and min_mw makes it draw {least:,.0f}"
    keys = [key for key in _LIMITING_KEYS if getattr(load, key) != Load.model_fields[key].default]
    return f"the load is infeasible: no schedule within storage_mwh meets its range and {', '.join(keys) or 'demand'}"
