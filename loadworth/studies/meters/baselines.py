"""From a study's files to its baseline and its settlement."""

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.settings import with_own_rules
from loadworth.ingest.own.events import read_events
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.series import Series
from loadworth.ingest.own.temperatures import read_temperatures
from loadworth.settle import History, Rules, Span, Statement, assess, fit_baseline
from loadworth.studies.meters import tables
from loadworth.studies.meters.studies import BaselineStudy, read_meters
from loadworth.warehouse.result_tables import Results


class BaselineResults(NamedTuple):
    tables: Results
    payment: Statement | None
    notes: list[str]


def run_baseline(study: BaselineStudy, rules: Rules, case_id: str = "") -> BaselineResults:
    meter, rules = read_meters(study, are_samples=False), with_own_rules(rules, study.rules, study.name)
    series, notes = meter.series, meter.series.notes
    if series.zone == "UTC" and not study.time_zone:
        raise UserError(
            f"{study.meter[0]}: its times are UTC, and business hours are local; {study.ask_for('time_zone')}"
        )
    notes += [f"{name!r} was left out, as the sum of the sites" for name in meter.totals]
    sites = {name: series.rows[key] for name, key in meter.sites.items() if name not in meter.totals}
    if pl.DataFrame(sites).drop_nulls().is_empty():
        raise UserError("no interval has a reading of every site, so they make no resource; give them the same days")
    if meter.sum_of_the_others in sites and not study.column:
        raise UserError(
            f"{meter.sum_of_the_others!r} is the sum of the other sites; "
            f"name the sites with {study.option_names.name('column')}"
        )
    # The lists and the weather are on the meter's local clock, unless they name their own.
    hints = Hints(date_format=study.date_format, decimal_mark=study.decimal_mark, sheet=study.sheet)
    hints = hints.with_option_names(study.option_names)

    def spans(path: Path | None) -> list[Span]:
        if path is None:
            return []
        listed = user_files.read_table(path, partial(read_events, hints=hints, local_zone=series.zone))
        notes.extend(f"{path.name}: {note}" for note in listed.notes)
        return [Span(*row) for row in listed.rows.select("start", "end", "notified").rows()]

    history, temperatures = History(spans(study.events), spans(study.emergencies), spans(study.outages)), None
    if study.temperatures:
        weather = _weather(study.temperatures, study, hints, series.zone)
        if weather.zone == "UTC" != series.zone:
            raise UserError(
                f"{study.temperatures}: its times are UTC, and the meter's zone is unknown; "
                f"{study.ask_for('time_zone')}"
            )
        temperatures = weather.rows
        notes += [f"{study.temperatures.name}: {note}" for note in weather.notes]
    with user_files.blaming(study.name):
        left_out = [*history.exempt(rules.on(series.rows["local_start"][-1].date())), *history.outages]
        times = series.rows.select("start", "local_start")
        baseline = fit_baseline(
            times, sites, left_out=left_out, temperatures=temperatures, place=study, zone=series.zone
        )
        found = assess(
            baseline, history, study.contract, minimum_base_mw=study.minimum_base_mw, zone=series.zone, rules=rules
        )
    notes += [
        *baseline.notes,
        *found.notes,
        "the rules are ERCOT's of 2008 unless you set others; ERS has since replaced EILS",
    ]
    same = {"resource": study.name, "case_id": case_id}
    intervals = tables.with_times(baseline.intervals, series.start_is_utc).with_columns(actual_mw=pl.col("mw"))
    screening = {
        "method": found.method,
        "relative_rmse": baseline.error(),
        "sites": len(sites),
        "uses_weather": all("with_weather" in model.stages for model in baseline.models.values()),
        "notes": "; ".join(notes),
    }
    results = {
        tables.EILS_RESOURCES.name: tables.EILS_RESOURCES.rows(found.periods, **screening, **same),
        tables.EILS_EVENTS.name: tables.EILS_EVENTS.rows(found.events, **same),
        tables.BASELINE_INTERVALS.name: tables.BASELINE_INTERVALS.rows(intervals, **same),
        tables.BASELINE_PARAMETERS.name: tables.BASELINE_PARAMETERS.rows(baseline.parameters(), **same),
    }
    return BaselineResults(results, found.payment, notes)


def _weather(path: Path, study: BaselineStudy, hints: Hints, zone: str | None) -> Series:
    """Read the temperatures. The options `column` and `site` are the meter's, so the weather has two of its own."""
    names = replace(study.option_names, stand_ins=(("column", "temperature_column"), ("site", "station")))
    choices = {"column": study.temperature_column, "site": study.station}
    hints = hints.model_copy(update={name: (choice,) for name, choice in choices.items() if choice})
    return user_files.read_table(
        path, partial(read_temperatures, hints=hints.with_option_names(names), local_zone=zone)
    )
