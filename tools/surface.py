"""List what programs may rely on, a line for each name. At a release, add the output to tests/promises/surface.txt.

python -m tools.surface WAREHOUSE
"""

import dataclasses
import importlib
import inspect
import sys
from collections.abc import Iterator
from enum import Enum
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import duckdb
import typer
from pydantic import BaseModel

from loadworth.cli import COMMANDS, app, command_named
from loadworth.home.settings import Settings
from loadworth.settle.rules import aliases, quantities

PACKAGES = ("loadworth.optimize", "loadworth.settle")


def surface(warehouse: Path) -> set[str]:
    names = (line for package in PACKAGES for line in _package(package))
    commands = (line for name in COMMANDS for line in _command(name, command_named(name)))
    own_options = _options("loadworth", typer.main.get_command(app))
    rules = (*(f"rule {name}" for name in aliases()), *(f"quantity {name}" for name in quantities()))
    return {*names, *commands, *own_options, *_settings("", Settings), *rules, *_columns(warehouse)}


def _package(name: str) -> Iterator[str]:
    package = importlib.import_module(name)
    for public in package.__all__:
        path, thing = f"{name.removeprefix('loadworth.')}.{public}", getattr(package, public)
        yield f"name {path}"
        if isinstance(thing, tuple):
            yield from (f"member {path} {member}" for member in thing)
        elif inspect.isclass(thing):
            yield from _class(path, thing)
        elif callable(thing):
            yield from _parameters(path, thing)


def _class(path: str, kind: type) -> Iterator[str]:
    if issubclass(kind, Exception):
        yield from (f"base {path} {base.__name__}" for base in kind.__mro__[1:-3])
        return
    yield from _parameters(path, kind)
    if dataclasses.is_dataclass(kind):
        yield from (f"attribute {path}.{field.name}" for field in dataclasses.fields(kind))
    ours = [base for base in kind.__mro__ if base.__module__.startswith("loadworth")]
    for name in {name for base in ours for name in vars(base) if not name.startswith(("_", "model_"))}:
        yield f"attribute {path}.{name}"
        if inspect.isfunction(method := getattr(kind, name)) or inspect.ismethod(method):
            yield from _parameters(f"{path}.{name}", method)


def _parameters(path: str, function: Any) -> Iterator[str]:  # noqa: ANN401
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        yield f"parameter {path} {name}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            yield f"position {path} {position} {name}"
        if parameter.default is parameter.empty:
            yield f"required {path} {name}"


def _command(path: str, command: Any) -> Iterator[str]:  # noqa: ANN401
    yield f"command {path}"
    yield from _options(path, command)
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{path} {name}", subcommand)


def _options(path: str, command: Any) -> Iterator[str]:  # noqa: ANN401
    for option in command.params:
        for flag in option.opts:
            yield f"flag {path} {flag}"
            yield from (f"choice {path} {flag} {each}" for each in _choices(option.type_descriptor.annotation))
            if option.required:
                yield f"required {path} {flag}"


def _choices(annotation: Any) -> list[object]:  # noqa: ANN401
    if inspect.isclass(annotation) and issubclass(annotation, Enum):
        return [member.value for member in annotation]
    return list(get_args(annotation)) if get_origin(annotation) is Literal else []


def _settings(section: str, model: type[BaseModel]) -> Iterator[str]:
    for name, field in model.model_fields.items():
        yield f"setting {section}{name}"
        if inspect.isclass(field.annotation) and issubclass(field.annotation, BaseModel):
            yield from _settings(f"{section}{name}.", field.annotation)


def _columns(warehouse: Path) -> list[str]:
    with duckdb.connect(warehouse, read_only=True) as connection:
        rows = connection.sql(
            "select schema_name, table_name, column_name, data_type from duckdb_columns() "
            "where schema_name in ('marts', 'reference')"
        )
        return ["column {}.{}.{} {}".format(*row) for row in rows.fetchall()]


if __name__ == "__main__":
    print("\n".join(sorted(surface(Path(sys.argv[1])))))
