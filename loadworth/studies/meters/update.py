"""Keeping the studies' tables in line with the files in the home's meters folder."""

from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import polars as pl

from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.last_names import last_names
from loadworth.home.settings import Settings
from loadworth.ingest.documents import is_clutter
from loadworth.ingest.own.advice import OptionNames
from loadworth.notes import Code, Fault
from loadworth.settle import Rules
from loadworth.settle.allocation import READING
from loadworth.studies.causes import Causes
from loadworth.studies.meters.allocations import regulation_prices, run_allocation
from loadworth.studies.meters.baselines import run_baseline
from loadworth.studies.meters.studies import AllocationStudy, BaselineStudy, Study, is_study, read_meters, study_keys
from loadworth.studies.meters.tables import ALLOCATION_TABLES, BASELINE_TABLES
from loadworth.studies.result_sets import Inputs, ResultSet, WantedCase
from loadworth.warehouse.last_good import LastGood
from loadworth.warehouse.result_tables import Results


def home_studies(home: Home) -> tuple[dict[Path, Study], list[str], list[Path]]:
    """Give a study for each TOML file and each table that none names, the faults, and the files that they hold up."""
    paths = sorted(
        path
        for path in home.meters.rglob("*")
        if path.is_file() and not is_clutter(path.relative_to(home.meters).as_posix())
    )
    studies: dict[Path, Study] = {}
    faults, broken = [], set()
    for path in filter(is_study, paths):
        try:
            keys = study_keys(path)
            kind = AllocationStudy if keys.get("analysis") == "allocation" else BaselineStudy
            studies[path] = user_files.validated(kind, keys, path).with_option_names(OptionNames(path.name))
        except UserError as error:
            faults.append(str(error))
            broken.add(path.parent)
    named = {file.resolve() for study in studies.values() for file in study.files()}
    # Beside a study that cannot be read, any table may be one of its own.
    for path in paths:
        if not is_study(path) and path.resolve() not in named and path.parent not in broken and not _is_prose(path):
            names = OptionNames(f"a TOML file with meter = {path.name!r}")
            studies[path] = Study(name=path.stem[:200], meter=(path,)).with_option_names(names)
    kept: dict[Path, Study] = {}
    for path, study in studies.items():
        if rival := next((other for other in kept if _share_a_key(kept[other], study)), None):
            faults.append(f"{path}: {rival.name} has the name {study.name!r} too; give each its own")
        else:
            kept[path] = study
    held_up = [path for path in paths if path not in kept and path.resolve() not in named and not _is_prose(path)]
    return kept, faults, held_up


def _share_a_key(one: Study, other: Study) -> bool:
    """A baseline and an allocation may have the same name, since their tables are apart."""
    return one.name == other.name and {type(one), type(other)} != {BaselineStudy, AllocationStudy}


class _Case(NamedTuple):
    study: Study
    prices: pl.DataFrame | None
    case_id: str


def _wanted(inputs: Inputs) -> Iterator[WantedCase[_Case] | LastGood | Fault]:
    connection, home, (studies, faults, held_up) = inputs.connection, inputs.home, home_studies(inputs.home)
    yield from (Fault(Code.INVALID_FILE, message) for message in faults)
    names = {path: study.name for path, study in studies.items()}
    yield from map(LastGood, last_names(home, home.meters, names, held_up))
    for path, study in studies.items():
        try:
            prices = regulation_prices(connection, study) if isinstance(study, AllocationStudy) and study.iso else None
            causes = Causes().adding(
                prices=None if prices is None else prices.write_csv(),
                load=(study.fingerprint(), path.name),  # The notes name the study's file.
                rules=inputs.settings.market_rules,
            )
        except UserError as error:
            yield Fault(Code.INVALID_FILE, str(error))
            yield LastGood(study.name)
        else:
            yield WantedCase(causes, partial(_Case, study, prices, causes.case_id), LastGood(study.name))


def _solve(cases: Iterable[_Case], settings: Settings) -> Iterator[Results | Fault]:
    for case in cases:
        try:
            yield _results(case, settings.market_rules)
        except UserError as error:
            yield Fault(Code.INVALID_FILE, str(error))


def _results(case: _Case, rules: Rules) -> Results:
    """A bare table of several loads every 2 minutes or less is allocated, and any other gets a baseline."""
    study = case.study
    if isinstance(study, AllocationStudy):
        return run_allocation(study, rules, case.prices, case.case_id).tables
    if isinstance(study, BaselineStudy):
        return run_baseline(study, rules, case.case_id).tables
    meter = read_meters(study, are_samples=True)
    if len(meter.sites) > 1 and meter.series.interval <= READING:
        allocation = AllocationStudy(name=study.name, meter=study.meter).with_option_names(study.option_names)
        return run_allocation(allocation, rules, None, case.case_id, meter).tables
    baseline = BaselineStudy(name=study.name, meter=study.meter).with_option_names(study.option_names)
    return run_baseline(baseline, rules, case.case_id).tables


def _is_prose(path: Path) -> bool:
    return path.stem.lower() in ("readme", "license", "licence", "notes") or path.suffix.lower() in (
        ".md",
        ".pdf",
        ".html",
    )


METER_RESULTS = ResultSet(
    "meters",
    (*BASELINE_TABLES, *ALLOCATION_TABLES),
    _wanted,
    _solve,
    reads=("marts.ancillary_prices_hourly",),
    folders=("meters",),
    task="Studying meter data",
    check=("all_were_studied", "Every file in the meters folder gave a baseline or an allocation."),
    group="meters",
)
