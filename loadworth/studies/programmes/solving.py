"""Solving the trials of one comparison."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from loadworth.optimize import InfeasibleLoad, Solver, Valuation
from loadworth.optimize.choices import ProgrammeChoice
from loadworth.optimize.commitments import most_mw
from loadworth.optimize.shedding import Habit
from loadworth.optimize.size_search import SizeSearch
from loadworth.optimize.strategies.catalogue import PERFECT_FORESIGHT
from loadworth.optimize.valuation import valuations
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.trials import Option, Trial, answering, committing, duty_without_tests, with_dadrp


@dataclass
class Solved:
    comparison: Comparison
    solver: Solver
    plain: dict[str | None, Valuation] = field(default_factory=dict)
    """In no market, and in the ancillary one alone."""
    options: list[Option] = field(default_factory=list)
    infeasible: set[tuple[str | None, str | None]] = field(default_factory=set)
    """The market and the emergency programme of each trial that the load cannot carry out."""
    gaps: list[float] = field(default_factory=list)

    def run(self) -> None:
        """Its baselines, and so all other trials, follow from the load's plan in the ancillary market or in none."""
        comparison, choices = self.comparison, self.comparison.choices
        ancillary = comparison.programmes.market[0]
        by_role = [Trial(comparison, ancillary, choices.selling(role), role) for role in choices.roles]
        for trials in filter(None, ([Trial(comparison, None, choices.selling(None))], by_role)):
            alone, valuation = max(((each, self._valued(each)) for each in trials), key=lambda each: each[1].value_usd)
            self.plain[alone.market] = valuation
            self.options.append(alone.option(valuation))
            self._add_programmes(alone, comparison.habit(valuation.schedule), valuation.value_usd)

    def _add_programmes(self, alone: Trial, habit: Habit, alone_usd: float) -> None:
        comparison = self.comparison
        self._tried(with_dadrp(alone, habit), habit)
        for name in comparison.programmes.emergency:
            for choice in (each for each in comparison.ways_to_join(name) if each.is_open):
                if choice.terms.is_voluntary:
                    self._tried(answering(alone, choice.terms, habit), habit)
                else:
                    self._search(alone, choice, habit, alone_usd)

    def _search(self, alone: Trial, choice: ProgrammeChoice, habit: Habit, alone_usd: float) -> None:
        terms, situation = choice.terms, self.comparison.situation
        pay = self.comparison.event_pay(terms)
        SizeSearch(
            lambda mw: self._tried(committing(alone, terms, mw, habit), habit),
            terms.least_mw,
            min(choice.limit_mw, most_mw(situation, duty_without_tests(terms, situation), habit)),
            terms.block_mw,
            float(np.nansum(terms.usd_per_mw)) + pay.usd(np.ones(situation.size)),
            alone_usd,
            has_entry_cost=(terms.voids_products and bool(alone.role)) or situation.load.on_off,
        ).run(alone_usd, self.comparison.settings.programme_steps)

    def _tried(self, trials: Iterable[Trial], habit: Habit) -> float | None:
        """Add each trial's option, also with DADRP. Give the best value without that, or None if none can be done."""
        values = []
        for trial in trials:
            try:
                option = trial.option(self._valued(trial))
            except InfeasibleLoad:
                self.infeasible.add((trial.market, trial.emergency))
                continue
            self.options.append(option)
            values.append(option.value_usd)
            self._tried(with_dadrp(trial, habit), habit)
        return max(values, default=None)

    def _valued(self, trial: Trial) -> Valuation:
        [valuation] = valuations(trial.problem, [PERFECT_FORESIGHT.name], self.solver, with_energy_only=False)
        self.gaps.append(valuation.gap)
        return valuation
