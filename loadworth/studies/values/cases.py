"""A case is one plant on one year of prices. Solving it gives a row of value and a schedule for each strategy."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.notes import ON_PEAKS_AND_CAPACITY, Fault, Note, joined, once_each
from loadworth.optimize import InvalidLoad, Profile, Valuation
from loadworth.optimize.accounts import Realism
from loadworth.studies.batches import Job, fault_of, job_of, run_jobs
from loadworth.studies.causes import Causes
from loadworth.studies.values.notes import value_notes
from loadworth.studies.values.price_years import PriceYear
from loadworth.studies.values.profiles import profile_for
from loadworth.studies.values.tariff_notes import tariff_notes
from loadworth.warehouse.note_tables import note_rows
from loadworth.warehouse.result_tables import Results
from loadworth.warehouse.value_columns import ANNUAL_VALUE, SCHEDULE, VALUE_BRIDGE, VALUE_NOTES


@dataclass(frozen=True)
class ValueCase:
    plant: Plant
    year: PriceYear
    strategies: tuple[str, ...]
    settings: ValuationSettings | None = None

    @cached_property
    def case_id(self) -> str:
        return value_causes(self.plant, self.year.fingerprint, self.strategies, self.settings).case_id

    @cached_property
    def profile(self) -> tuple[Profile, list[Note]]:
        return profile_for(self.plant, self.year)

    def fault(self, cause: Fault) -> Fault:
        return self.year.place.fault(self.plant.load.name, cause)


def value_causes(plant: Plant, year: Causes, strategies: Sequence[str], settings: ValuationSettings | None) -> Causes:
    causes = year.adding(load=plant.fingerprint, settings=tuple(strategies))
    return causes.solved_with(settings) if settings else causes


def solve_all(cases: Iterable[ValueCase], settings: ValuationSettings) -> Iterator[Results | Fault]:
    """Give each case's rows of the value tables, or a fault that says why it has none."""
    faults = []

    def jobs() -> Iterator[tuple[ValueCase, Job]]:
        for case in cases:
            try:
                loads = [(case.plant.load, case.profile[0])]
            except InvalidLoad as error:
                faults.append(case.fault(fault_of(error)))
                continue
            job = job_of(loads, case.year.prices, case.strategies, settings)
            yield case, job._replace(case=case.year.place.title(case.plant.load.name))

    for case, [outcome] in run_jobs(jobs(), settings.workers, settings.dask_scheduler):
        yield case.fault(outcome) if isinstance(outcome, Fault) else _results(case, outcome)
    yield from faults


def _results(case: ValueCase, valuations: Sequence[Valuation]) -> Results:
    noted = [(valuation, notes_on(case, valuation)) for valuation in valuations]
    said = [
        _identity(case, valuation) | row
        for valuation, notes in noted
        for row in note_rows(notes, valuation.realism.coded_assumptions if valuation.realism else ())
    ]
    return {
        ANNUAL_VALUE.name: pl.DataFrame([value_row(case, *each) for each in noted], ANNUAL_VALUE.schema),
        SCHEDULE.name: pl.concat(_schedule_rows(case, valuation) for valuation in valuations),
        VALUE_BRIDGE.name: VALUE_BRIDGE.rows([row for each in valuations for row in _bridge_rows(case, each)]),
        VALUE_NOTES.name: VALUE_NOTES.rows(said),
    }


def notes_on(case: ValueCase, valuation: Valuation) -> tuple[Note, ...]:
    load, tariff, (profile, on_profile) = case.plant.load, case.plant.tariff, case.profile
    on_tariff = tariff_notes(load, tariff, case.year, valuation) if tariff else ()
    return once_each([*value_notes(load, case.year, valuation, profile), *on_profile, *on_tariff])


def value_row(case: ValueCase, valuation: Valuation, notes: Sequence[Note]) -> dict[str, object]:
    load, year = case.plant.load, case.year
    interval_hours, value = year.prices.interval_hours, valuation.value_usd
    wanted_prices = np.reshape([year.prices.of(product) for product in load.wanted_products], (-1, year.rows.height))
    coverage = min(valuation.hours / year.place.hours_in_year, 1)
    demand = case.profile[0].demand_mw
    average_mw = load.average_mw if demand is None else float(np.mean(np.asarray(demand)))
    # A battery with a little demand behind it is still measured by its power.
    rated_mw, tariff = max(average_mw, -load.min_mw if load.storage_mwh else 0) or load.rated_mw, case.plant.tariff
    return {
        **{name: figure for name, figure in vars(valuation).items() if name in ANNUAL_VALUE.schema},
        **{f"{product}_revenue_usd": revenue for product, revenue in valuation.revenue_usd.items()},
        **_identity(case, valuation),
        **_enrolment(valuation.realism),
        "region": year.place.region,
        "value_usd": value,
        "value_usd_per_mw_year": value / rated_mw,
        "value_usd_per_mwh": value / rated_mw / valuation.hours,
        "share_of_foresight": value / valuation.foresight_value_usd if valuation.foresight_value_usd > 0.005 else None,
        "hours": round(valuation.hours),
        "coverage": coverage,
        "ancillary_hours": round(interval_hours * (~np.isnan(wanted_prices)).any(axis=0).sum()),
        "average_mw": average_mw,
        "gap": valuation.gap if math.isfinite(valuation.gap) else None,
        "estimated_hours": year.rows["is_estimated"].sum(),
        "products_without_prices": ", ".join(name for name, share in valuation.product_coverage.items() if not share),
        "notes": joined(notes),
        "tariff": tariff.name if tariff else "",
        "peak_and_capacity_notes": joined(note for note in notes if note.code in ON_PEAKS_AND_CAPACITY),
    }


def _enrolment(realism: Realism | None) -> dict[str, object]:
    return {
        "low_value_usd": realism and realism.low_usd,
        "high_value_usd": realism and realism.high_usd,
        "actual_peak_saving_usd": realism and realism.actual_peak_saving_usd,
        "load_class": realism.load_class if realism else "",
        "ancillary_role": realism.role if realism else "",
        "peak_charge": realism.peak_charge if realism else "",
        "capacity_programme": realism.programme if realism else "",
        "committed_mw": realism.committed_mw if realism else 0.0,
        "assumptions": joined(realism.coded_assumptions) if realism else "",
    }


def _bridge_rows(case: ValueCase, valuation: Valuation) -> Iterator[dict[str, object]]:
    if valuation.realism:
        steps = {"upper_bound": valuation.foresight_value_usd, **valuation.realism.steps_usd}
        for position, (step, value) in enumerate(zip(steps, accumulate(steps.values()), strict=True)):
            yield _identity(case, valuation) | {
                "step": step,
                "position": position,
                "step_usd": steps[step],
                "value_usd": value,
            }


def _identity(case: ValueCase, valuation: Valuation) -> dict[str, object]:
    place = case.year.place
    return {
        "load": case.plant.load.name,
        "iso": place.iso,
        "location": place.location,
        "year": place.year,
        "market": "tariff" if case.plant.tariff else place.market,
        "strategy": valuation.strategy,
        "is_synthetic": case.year.rows["is_synthetic"].any(),
        "case_id": case.case_id,
    }


def _schedule_rows(case: ValueCase, valuation: Valuation) -> pl.DataFrame:
    series = vars(valuation.schedule) | {f"{name}_mw": award for name, award in valuation.schedule.awards_mw.items()}
    rows = case.year.rows.with_columns(
        **{name: pl.lit(value) for name, value in _identity(case, valuation).items()},
        **{name: values for name, values in series.items() if name in SCHEDULE.schema},
    )
    return rows.select(SCHEDULE.schema.names()).cast(SCHEDULE.schema)
