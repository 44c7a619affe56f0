"""Putting a day's energy curves on the market's increment, so that all that may clear together still fits."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.offers import ADDS_LOAD, SHEDS_LOAD
from loadworth.optimize.prices import RESERVES, Floats
from loadworth.optimize.schedule import Schedule
from loadworth.optimize.strategies.bids.formats import BidFormats, Step
from loadworth.optimize.strategies.bids.trials import ANY_PRICE_USD, Trials, Tried, level_after

_SHRINKING = (0.9, 0.75, 0.5, 0.25, 0)


class Rounded(NamedTuple):
    curves: list[list[Step]]
    awards_mw: Floats
    expected: Schedule
    """At the expected price of energy, and with every offer taken."""


def rounded(trials: Trials, curves: list[list[Step]], awards_mw: Floats, formats: BidFormats) -> Rounded:
    """Go through the day, and round each interval so as to make up for what rounding has done to the store so far."""
    situation = trials.situation
    draws = np.array([_bought(curve, usd) for curve, usd in zip(curves, situation.energy, strict=True)])
    plan = trials.solve(situation.energy, draw_mw=draws, awards_mw=awards_mw)
    values, awards_mw, level, fitted = plan.values.copy(), awards_mw.copy(), float(trials.planned_mwh[0]), []
    for at, curve in enumerate(curves):
        # If rounding has left the store where no draw keeps the limits, the difference is made up in real time.
        tries = (_Interval(trials, formats, at, each) for each in (level, float(trials.planned_mwh[at])))
        found = next((fit for each in tries if (fit := each.fit(curve, awards_mw[:, at], plan))), None)
        steps, awards_mw[:, at], values[:, at] = found or ([Step(np.inf, draws[at])], 0, plan.values[:, at])
        fitted.append(steps)
        level = float(level_after(Tried(plan.cost_usd, values))[at])
    return Rounded(fitted, awards_mw, trials.schedule(values))


def _bought(curve: list[Step], usd: float) -> float:
    return max(step.mw for step in curve if usd < step.usd)


class _Interval:
    """One interval, from a given level of the store."""

    def __init__(self, trials: Trials, formats: BidFormats, at: int, level: float) -> None:
        self._trials, self._formats, self._at, self._level = trials, formats, at, level
        names = [award.products[0] for award in trials.model.awards]
        self._sheds, self._adds = (np.isin(names, products) for products in (SHEDS_LOAD, ADDS_LOAD))
        # Awards that push the same way are at their worst all together, unless a call may stop the load.
        stops = "stops_if_called" in trials.model.named
        kinds = [name if stops and name in RESERVES else (name in SHEDS_LOAD, name in ADDS_LOAD) for name in names]
        self._groups = [np.array([kind == each for each in kinds]) for kind in dict.fromkeys(kinds)]

    def fit(self, curve: list[Step], awards: Floats, plan: Tried) -> tuple[list[Step], Floats, Floats] | None:
        """Give the curve, the awards that fit beside it, and the expected solution. None if no draw is possible."""
        trials, at, limits = self._trials, self._at, self._formats.energy
        situation, usd = trials.situation, float(trials.situation.energy[at])
        behind_mw = (trials.planned_mwh[at] - self._level) / situation.interval_hours
        if situation.peak_charge_usd_per_mw[at]:
            behind_mw = min(behind_mw, 0)  # A called hour is no time to catch up.
        if not (alone := self._reach([0 * awards])):
            return None
        if alone[1] - alone[0] < max(limits.increment_mw, trials.noise_mw):
            return self._held(_bought(curve, usd), awards, plan)
        for fewer in self._ever_fewer(awards):
            if not (reach := self._reach(subsets := self._subsets(fewer))):
                continue
            steps: list[Step] = []
            for step in curve:
                options = limits.around(float(np.clip(step.mw + behind_mw * bool(step.mw), *reach)))
                mw = next((mw for mw in options if all(self._solution(mw, each) is not None for each in subsets)), None)
                if mw is not None and (not steps or mw > steps[-1].mw + trials.noise_mw):
                    steps.append(Step(step.usd if steps else np.inf, mw))
            if steps:
                draw = _bought(steps, usd)
                solutions = (self._solution(draw, fewer, each) for each in (plan, None))
                return steps, fewer, next(each for each in solutions if each is not None)
        return self._held(_bought(curve, usd), awards, plan)

    def _held(self, draw: float, awards: Floats, plan: Tried) -> tuple[list[Step], Floats, Floats] | None:
        """The load cannot move by an increment, so it runs as planned and buys the nearest quantity in its range."""
        fit = None
        for fewer in self._ever_fewer(awards):
            if not (reach := self._reach([fewer])):
                continue
            mw = float(np.clip(draw, *reach))
            if (solution := self._solution(mw, fewer, plan)) is None and (
                solution := self._solution(mw, fewer)
            ) is None:
                continue
            inside = [each for each in self._formats.energy.around(mw) if self._is_in_range(each, mw, fewer)]
            # Where the range holds no multiple of the increment, the bid stays off it.
            fit = [Step(np.inf, inside[0] if inside else mw)], fewer, solution
            if inside:
                break
        return fit

    def _is_in_range(self, position: float, draw: float, awards: Floats) -> bool:
        situation, at, noise = self._trials.situation, self._at, self._trials.noise_mw / 100
        shed, added = awards[self._sheds].sum(), awards[self._adds].sum()
        lowest = situation.min_mw[at] if draw - shed >= situation.min_mw[at] - noise else 0
        low = max(lowest + shed, situation.min_called_mw[at] + shed, situation.min_draw_mw[at])
        if draw >= situation.min_mw[at] - noise:
            low = max(low, situation.min_mw[at])
        return bool(low - noise <= position <= min(situation.max_mw[at] - added, situation.max_draw_mw[at]) + noise)

    def _ever_fewer(self, awards: Floats) -> Iterator[Floats]:
        """Give the awards, and then less and less of them."""
        limits, each = self._formats.products, np.eye(awards.size)[np.argsort(awards)]
        trimmed = [awards - limits.increment_mw * which for which in (*each, np.ones(awards.size))]
        shrunk = [awards * (1 - (1 - share) * which) for share in _SHRINKING for which in (*each, 1)]
        options = [limits.down(np.maximum(option, 0)) for option in (awards, *trimmed, *shrunk)]
        distinct = dict.fromkeys(tuple(option * (option >= self._trials.least_award_mw)) for option in options)
        return map(np.array, sorted(distinct, key=sum, reverse=True))

    def _subsets(self, awards: Floats) -> list[Floats]:
        """Give the extremes of what may clear of the awards."""
        groups: list[NDArray[np.bool_]] = [group for group in self._groups if awards[group].any()]
        choices = product((1, 0), repeat=len(groups))
        return [awards * sum(taken * group for taken, group in zip(each, groups, strict=True)) for each in choices]

    def _reach(self, subsets: list[Floats]) -> tuple[float, float] | None:
        """Give the lowest and the highest draw that are possible beside each of those awards."""
        ends = [[self._solved(usd, None, each) for each in subsets] for usd in (ANY_PRICE_USD, -ANY_PRICE_USD)]
        lows, highs = ([each[self._trials.draw] for each in end if each is not None] for end in ends)
        if min(len(lows), len(highs)) < len(subsets) or max(lows) > min(highs) + self._trials.noise_mw:
            return None
        return max(lows), max(*lows, min(highs))

    def _solution(self, draw: float, awards: Floats, plan: Tried | None = None) -> Floats | None:
        return self._solved(0, draw, awards, plan)

    def _solved(self, usd: float, draw: float | None, awards: Floats, plan: Tried | None = None) -> Floats | None:
        tried = self._trials.solve(usd, draw_mw=draw, awards_mw=awards, from_mwh=self._level, supplied_as=plan)
        return tried.values[:, self._at] if np.isfinite(tried.cost_usd[self._at]) else None
