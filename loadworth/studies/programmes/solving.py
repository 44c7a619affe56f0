"""Solving the trials of each comparison."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import NamedTuple

from loadworth.home.settings import ValuationSettings
from loadworth.notes import Code, Fault
from loadworth.optimize import InfeasibleLoad, InvalidLoad, SolverError, Valuation
from loadworth.optimize.problem import Problem
from loadworth.studies.batches import Job, JobResult, fault_of, foresight_job, run_job, run_jobs
from loadworth.studies.programmes.comparison import Comparison
from loadworth.studies.programmes.trials import Option, Trial, trials

_FAULTS = (InvalidLoad, SolverError)


class Solved(NamedTuple):
    comparison: Comparison
    plain: Valuation
    """In the ancillary market alone."""
    options: list[Option]
    infeasible: set[tuple[str | None, str | None]]
    """The market and the emergency programme of each trial that the load cannot carry out."""
    gaps: list[float]


def solve_all(comparisons: Iterable[Comparison], settings: ValuationSettings) -> Iterator[Solved | Fault]:
    """Give each one's options, or a fault that says why it has none."""
    faults = []

    def all_jobs() -> Iterator[tuple[tuple[Solved, Trial | None], Job]]:
        for comparison in comparisons:
            try:
                solved, its_trials = _begun(comparison)
            except _FAULTS as error:
                faults.append(_fault(comparison, error))
                continue
            # A job without loads carries a comparison that has no trials.
            yield (solved, None), _job(comparison, comparison.problem(None))._replace(loads=[])
            yield from (((solved, trial), _job(comparison, trial.problem)) for trial in its_trials)

    done = run_jobs(all_jobs(), settings.workers, settings.dask_scheduler)
    for comparison, group in groupby(done, lambda each: each[0][0].comparison):
        try:
            for (solved, trial), outcomes in group:
                if trial:
                    _add(solved, trial, outcomes)
        except _FAULTS as error:
            yield _fault(comparison, error)
        else:
            yield solved
    yield from faults


def _begun(comparison: Comparison) -> tuple[Solved, list[Trial]]:
    """The load in the ancillary market and in none. Its baselines, and so all other trials, follow from those."""
    ancillary = comparison.programmes.market[0]
    valued: dict[str | None, Valuation] = {}
    for market in (None, ancillary) if comparison.products() else (None,):
        valued[market] = _valuation(run_job(_job(comparison, comparison.problem(market))))
    options = [Trial(comparison, market, comparison.problem(market)).option(valued[market]) for market in valued]
    further = [
        trial for market in valued for trial in trials(comparison, market, comparison.habit(valued[market].schedule))
    ]
    return Solved(comparison, valued.get(ancillary, valued[None]), options, set(), [valued[None].gap]), further


def _add(solved: Solved, trial: Trial, outcomes: Sequence[JobResult]) -> None:
    if isinstance(outcomes[0], Fault) and outcomes[0].code is Code.INFEASIBLE:
        solved.infeasible.add((trial.market, trial.offer.name if trial.offer else None))
    else:
        valuation = _valuation(outcomes)
        solved.options.append(trial.option(valuation))
        solved.gaps.append(valuation.gap)


def _valuation(outcomes: Sequence[JobResult]) -> Valuation:
    [outcome] = outcomes
    if isinstance(outcome, Fault):
        raise (InfeasibleLoad if outcome.code is Code.INFEASIBLE else SolverError)(outcome.text)
    return outcome[0]


def _job(comparison: Comparison, problem: Problem) -> Job:
    load, prices, profile = problem
    return foresight_job([(load, profile)], prices, comparison.settings)


def _fault(comparison: Comparison, cause: InvalidLoad | SolverError) -> Fault:
    return comparison.year.place.fault(comparison.plant.load.name, fault_of(cause))
