"""loadworth settle"""

import typing
from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import polars as pl
from pydantic import BaseModel, ConfigDict, Field, NaiveDatetime

import loadworth.settle
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_telemetry
from loadworth.orchestration import user_files
from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.clearing import compare_clearings
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home
from loadworth.orchestration.settings import Settings, with_own_rules
from loadworth.settle import Rule, Statement
from loadworth.settle.rules import published_rules
from loadworth.settle.statement import Line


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


def settle(home: Home, function_name: str, path: Path, form: Format) -> None:
    function: Callable[..., Statement] = getattr(loadworth.settle, function_name, compare_clearings)
    takes, keys = typing.get_type_hints(function), user_files.read_toml(path)
    arguments: dict[str, object] = {
        "rules": with_own_rules(Settings.of(home).market_rules, keys.pop("rules", {}), path)
    }
    telemetry = keys.pop("telemetry", None) if "telemetry" in takes else None
    terms = user_files.validated(takes["terms"], keys, path)
    if "telemetry" in takes:
        arguments["telemetry"] = _telemetry(telemetry, path)
    with user_files.blaming(path):
        print_statement(function(terms, **arguments), form)


def print_statement(statement: Statement, form: Format) -> None:
    total = [] if statement.total_usd is None else [Line("Total", statement.total_usd, None, "", "")]
    remarks = list(statement.notes)
    if total and any((line.amount_usd or 0) < 0 for line in statement.lines):
        remarks.insert(0, "An amount is positive if it is received, and negative if it is paid.")
    if statement.rules:
        remarks.append("\n  ".join(["Rules:", *statement.rules]))
    if form != Format.TABLE:
        terminal.print_rows(Line._fields, [*statement.lines, *total], form, synthetic=False)
        for remark in remarks:
            terminal.tell(remark)
        return
    rows = [
        (
            line.item,
            _figure(line),
            *(["" if line.amount_usd is None else f"{line.amount_usd:,.2f}"] * len(total)),
            line.working,
        )
        for line in (*statement.lines, *total)
    ]
    terminal.print_table([statement.title, "", *["Dollars"] * len(total), ""], rows, figures=range(1, 2 + len(total)))
    if remarks:
        print(terminal.printable("\n" + "\n".join(remarks)))


def list_rules(home: Home, form: Format) -> None:
    rules = (*published_rules(), *Settings.of(home).market_rules.own)
    terminal.print_rows(list(Rule.model_fields), (tuple(dict(rule).values()) for rule in rules), form, synthetic=False)
    terminal.tell("A rule's days are those that its source vouches for. None is known to be today's.")


def _figure(line: Line) -> str:
    if line.figure is None or line.unit in ("yes", "no"):
        return line.unit
    return f"${line.figure:,}{line.unit[1:]}" if line.unit.startswith("$") else f"{line.figure:,} {line.unit}".strip()


def _telemetry(keys: str | Mapping[str, Any] | None, path: Path) -> pl.DataFrame:
    if not isinstance(keys, str | Mapping):
        raise UserError(f'{path}: it needs telemetry = "FILE", or a table [telemetry]')
    if isinstance(keys, str) or "file" in keys:
        named = user_files.validated(TelemetryFile, {"file": keys} if isinstance(keys, str) else keys, path)
        try:
            series = user_files.read_table(user_files.beside(path, named.file), partial(read_telemetry, hints=named))
        except UserError as error:
            raise error.as_keys(f"[telemetry] in {path.name}") from None
        terminal.tell_notes(named.file, series.notes)
        return series.rows
    scans = user_files.validated(Scans, keys, f"{path}: telemetry")
    columns = {name: figures for name, figures in scans if isinstance(figures, list)}
    if len(counts := set(map(len, columns.values()))) != 1:
        raise UserError(f"{path}: [telemetry] needs lists of the same length, such as base_point_mw and actual_mw")
    starts = [scans.first + timedelta(seconds=scans.step_seconds * at) for at in range(counts.pop())]
    return pl.DataFrame({"start": starts, "local_start": starts, **columns})
