"""Applying one of the markets' calculations to a user's file of terms."""

import typing
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime

import loadworth.settle
from loadworth.home import user_files
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings, with_own_rules
from loadworth.home.user_files import OnNotes
from loadworth.ingest.own.advice import OptionNames
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_telemetry
from loadworth.settle import Statement
from loadworth.studies.clearing import compare_clearings


class TelemetryFile(Hints):
    file: str


class Scans(BaseModel):
    """A few scans, written out in the terms' own file."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)

    first: NaiveDatetime = datetime(2000, 1, 1)
    step_seconds: Annotated[int, Field(ge=1, le=3600)]
    base_point_mw: list[float] | None = None
    actual_mw: list[float] | None = None
    net_mw: list[float] | None = None
    response_mw: list[float] | None = None


def statement_of(home: Home, function_name: str, path: Path, on_notes: OnNotes) -> Statement:
    function: Callable[..., Statement] = getattr(loadworth.settle, function_name, compare_clearings)
    takes, keys = typing.get_type_hints(function), user_files.read_toml(path)
    arguments: dict[str, object] = {
        "rules": with_own_rules(Settings.of(home).market_rules, keys.pop("rules", {}), path)
    }
    telemetry = keys.pop("telemetry", None) if "telemetry" in takes else None
    terms = user_files.validated(takes["terms"], keys, path)
    if "telemetry" in takes:
        arguments["telemetry"] = _telemetry(telemetry, path, on_notes)
    with user_files.blaming(path):
        return function(terms, **arguments)


def _telemetry(keys: str | Mapping[str, Any] | None, path: Path, on_notes: OnNotes) -> pl.DataFrame:
    if not isinstance(keys, str | Mapping):
        raise UserError(f'{path}: it needs telemetry = "FILE", or a table [telemetry]')
    if isinstance(keys, str) or "file" in keys:
        named = user_files.validated(TelemetryFile, {"file": keys} if isinstance(keys, str) else keys, path)
        named = named.with_option_names(OptionNames(f"[telemetry] in {path.name}"))
        series = user_files.read_table(user_files.beside(path, named.file), partial(read_telemetry, hints=named))
        on_notes(named.file, series.notes)
        return series.rows
    scans = user_files.validated(Scans, keys, f"{path}: telemetry")
    columns = {name: figures for name, figures in scans if isinstance(figures, list)}
    if len(counts := set(map(len, columns.values()))) != 1:
        raise UserError(f"{path}: [telemetry] needs lists of the same length, such as base_point_mw and actual_mw")
    starts = [scans.first + timedelta(seconds=scans.step_seconds * at) for at in range(counts.pop())]
    return pl.DataFrame({"start": starts, "local_start": starts, **columns})
