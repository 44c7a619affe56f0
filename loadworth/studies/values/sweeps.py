"""Valuing a plant at each point of a grid."""

import itertools
import math
import re
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import polars as pl

from loadworth.home.errors import UserError, nearest
from loadworth.home.loads import Plant
from loadworth.home.settings import ValuationSettings
from loadworth.notes import LACKS_A_RATE, Code, Fault, Note
from loadworth.optimize import InvalidLoad, Load, Valuation, sizing
from loadworth.studies.batches import Job, fault_of, job_of, run_jobs
from loadworth.studies.values.cases import ValueCase, notes_on, value_row
from loadworth.studies.values.notes import WHOLE_YEAR
from loadworth.studies.values.price_years import PriceYear

MAX_POINTS = 2000
_POINTS_PER_JOB = 25
_NAMES_OR_FILES = ("name", "profile", "coincident_peak_hours", "tariff", "tariff_record")
_CASE_COLUMNS = ("iso", "region", "location", "year", "market", "strategy", "coverage", "ancillary_hours", "value_usd")

Grid = Mapping[str, Sequence[Any]]


class Finance(NamedTuple):
    usd_per_unit: Mapping[str, float]
    life_years: int
    discount_rate: float


class Sweep(NamedTuple):
    table: pl.DataFrame
    """A row for each point, location and year."""
    faults: list[Fault]
    notes: dict[tuple[str, int], tuple[Note, ...]]
    """Those of the last point, by location and year."""


def parse_grid(options: Sequence[str]) -> Grid:
    grid: dict[str, list[Any]] = {}
    for key, text in map(_key_and_text, options):
        if key in grid:
            raise UserError(f"--vary names {key} twice")
        grid[key] = _values(key, text)
    if math.prod(map(len, grid.values())) > MAX_POINTS:
        raise UserError(f"the grid has more than the limit of {MAX_POINTS} points")
    return grid


def parse_costs(options: Sequence[str], grid: Grid) -> dict[str, float]:
    costs = {}
    for key, text in map(_key_and_text, options):
        if key not in grid or not _are_numbers(grid[key]) or not re.fullmatch(r"\d+(\.\d+)?(e\d)?", text):
            raise UserError(
                f"--cost takes a key that --vary gives numbers, and dollars such as 20000, not {key}={text}"
            )
        costs[key] = float(text)
    return costs


def sweep_table(
    plant: Plant, years: Sequence[PriceYear], strategy: str, grid: Grid, finance: Finance, settings: ValuationSettings
) -> Sweep:
    for key in grid:
        if plant.profile is not None and key.replace("average", "demand") in plant.profile.columns:
            raise UserError(f"the load's profile replaces {key}, so varying it would change nothing")
    points = [dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values())]
    loads = [_varied(plant.load, point) for point in points]
    rows, faults, notes = [], [], {}
    base_value: dict[tuple[str, int], float] = {}
    # The load as it is comes first: gains are measured from it.
    for case, number, outcome in _solved(plant, [plant.load, *loads], years, strategy, settings):
        where = (case.year.place.location, case.year.place.year)
        if isinstance(outcome, Fault):
            point = points[number - 1] if number else "as it is"
            faults.append(case.fault(replace(outcome, text=f"{point}: {outcome}")))
        elif not number:
            base_value[where] = outcome.value_usd
        else:
            gain = outcome.value_usd - base_value[where] if where in base_value else None
            notes[where] = notes_on(case, outcome)
            rows.append(_row(case, outcome, notes[where], points[number - 1]) | {"point": number - 1, "gain_usd": gain})
    if not rows:
        raise UserError(faults[0].text)
    table = _with_years(_with_marginals(pl.DataFrame(rows, infer_schema_length=None), grid))
    if finance.usd_per_unit:
        table = table.hstack(
            pl.DataFrame(
                [_investment(plant.load, loads[row["point"]], row, finance) for row in table.iter_rows(named=True)],
                infer_schema_length=None,
            )
        )
    in_order = table.sort("iso", "location", "point", "year")
    return Sweep(in_order.select(pl.exclude("point", "notes"), "notes"), faults, notes)


def _key_and_text(option: str) -> tuple[str, str]:
    key, equals, text = option.partition("=")
    keys = [name for name in Load.model_fields if name not in _NAMES_OR_FILES]
    if not equals or key.strip() not in keys:
        raise UserError(f"{option!r} should be KEY=VALUES, with a key such as {nearest(key, keys)}")
    return key.strip(), text.strip()


def _values(key: str, text: str) -> list[Any]:
    """TOML values with commas between them, or first:last:step."""
    try:
        values: list[Any] = tomllib.loads(f"values = [{text.replace(':', ',')}]")["values"]
    except tomllib.TOMLDecodeError:
        values = []
    if ":" in text and len(values) == 3 and _are_numbers(values) and values[2] > 0:
        first, last, step = values
        values = [
            round(first + step * n, 9) for n in range(min(math.floor((last - first) / step + 1e-9), MAX_POINTS) + 1)
        ]
    elif ":" in text:
        values = []
    if not values:
        raise UserError(f"{key}={text} should give values such as 60,120,240, or first:last:step such as 60:240:60")
    return sorted(set(values)) if _are_numbers(values) else values


def _are_numbers(values: Sequence[object]) -> bool:
    return all(isinstance(each, int | float) and not isinstance(each, bool) and math.isfinite(each) for each in values)


def _varied(load: Load, point: Mapping[str, object]) -> Load:
    try:
        return Load.from_keys(load.model_dump() | {"programmes": load.programmes} | dict(point))
    except InvalidLoad as error:
        raise UserError(f"the grid's point {point} is no valid load: {error}") from None


def _solved(
    plant: Plant, loads: Sequence[Load], years: Sequence[PriceYear], strategy: str, settings: ValuationSettings
) -> Iterator[tuple[ValueCase, int, Valuation | Fault]]:
    # Long enough to gain from the last point's basis, and short enough to keep every worker busy.
    length = min(_POINTS_PER_JOB, math.ceil(len(loads) / math.ceil(settings.workers / len(years))))

    def jobs() -> Iterator[tuple[tuple[PriceYear, int], Job]]:
        for year in years:
            case = ValueCase(plant, year, (strategy,))
            try:
                profile, _ = case.profile
            except InvalidLoad as error:
                raise UserError(case.fault(fault_of(error)).text) from None
            for first in range(0, len(loads), length):
                some = [(load, profile) for load in loads[first : first + length]]
                job = job_of(some, year.prices, [strategy], settings)
                yield (year, first), job._replace(case=year.place.title(plant.load.name))

    for (year, first), outcomes in run_jobs(jobs(), settings.workers, settings.dask_scheduler):
        for number, outcome in enumerate(outcomes, start=first):
            case = ValueCase(replace(plant, load=loads[number]), year, (strategy,))
            yield case, number, outcome if isinstance(outcome, Fault) else outcome[0]


def _row(
    case: ValueCase, valuation: Valuation, notes: Sequence[Note], point: Mapping[str, object]
) -> dict[str, object]:
    value, demand = value_row(case, valuation, notes), case.profile[0].demand_mw
    demand_mw = case.year.prices.each_interval(case.plant.load.average_mw if demand is None else demand)
    modes = sizing.hours_in_modes(valuation.schedule, demand_mw, case.year.prices.interval_hours)
    return {
        "lacks_a_rate": _lacks_a_rate(case.plant, notes),
        "load": value["load"],
        **{key: each if isinstance(each, int | float) else str(each) for key, each in point.items()},
        **{column: value[column] for column in (*_CASE_COLUMNS, "is_synthetic", "notes")},
        **{f"hours_{mode}": hours for mode, hours in modes.items()},
    }


def _lacks_a_rate(plant: Plant, notes: Sequence[Note]) -> bool:
    """Whether the year lacks the rate of a peak charge or of capacity, and the load takes part in that."""
    load = plant.load
    has_demand = bool(load.average_mw) or (plant.profile is not None and "demand_mw" in plant.profile.columns)
    takes_part = {
        Code.PEAKS_NOT_VALUED: plant.peaks is not None or (load.peak_charges and has_demand),
        Code.NO_CAPACITY_PRICE: load.capacity_programmes,
    }
    return any(note.code in LACKS_A_RATE and takes_part.get(note.code, True) for note in notes)


def _with_marginals(table: pl.DataFrame, grid: Grid) -> pl.DataFrame:
    """The value of each unit since the point before, along one key with the others held."""
    return table.sort("point").with_columns(
        (pl.col("value_usd").diff() / pl.col(key).diff())
        .over("location", "year", *(other for other in grid if other != key))
        .alias(f"marginal_usd_per_{key}")
        for key, values in grid.items()
        if _are_numbers(values)
    )


def _with_years(table: pl.DataFrame) -> pl.DataFrame:
    same_point, sold = ("location", "point"), pl.col("ancillary_hours")
    # All points keep the same years, or their means could not be compared.
    lacks_a_rate = pl.col("lacks_a_rate").any().over("location", "year")
    table = table.with_columns(lacks_a_rate)
    is_whole = (pl.col("coverage") >= WHOLE_YEAR) & (sold >= WHOLE_YEAR * sold.max()) & ~pl.col("lacks_a_rate")
    value, year, gain = (pl.col(name).filter(is_whole) for name in ("value_usd", "year", "gain_usd"))
    return table.with_columns(
        is_in_mean=is_whole,
        mean_value_usd=value.mean().over(same_point),
        mean_gain_usd=gain.cast(pl.Float64).mean().over(same_point),
        worst_year=year.sort_by(value).first().over(same_point),
        worst_value_usd=value.min().over(same_point),
        best_year=year.sort_by(value).last().over(same_point),
        best_value_usd=value.max().over(same_point),
    )


def _investment(base: Load, load: Load, row: Mapping[str, Any], finance: Finance) -> dict[str, float | None]:
    capital = sizing.capital_usd(base, load, finance.usd_per_unit)
    if row["mean_gain_usd"] is None:
        return {"capital_usd": capital, "payback_years": None, "npv_usd": None}
    return sizing.investment(capital, row["mean_gain_usd"], finance.life_years, finance.discount_rate)._asdict()
