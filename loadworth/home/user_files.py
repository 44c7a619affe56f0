"""Reading the files that a user wrote, with errors that name them."""

import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from loadworth.home.errors import UserError, nearest
from loadworth.ingest.documents import Document, FileRemark, unpack
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.text import decode, other_than_a_table
from loadworth.settle import InvalidTerms

MAX_TEXT_BYTES = 2**20
MAX_TABLE_BYTES = 2**30 * 3 // 2
_FAULTS_TOLD = 8

OnNotes = Callable[[object, Iterable[str]], None]
"""Takes a file, and what its reader assumed."""
Read = TypeVar("Read")
Model = TypeVar("Model", bound=BaseModel)


def read_text(path: Path) -> str:
    def text(file: Document) -> str:
        if file.content.startswith((b"PK\x03\x04", b"%PDF-", b"PAR1")):
            raise UnreadableFile(
                f"it is {other_than_a_table(file.content) or 'a workbook, a zip or Parquet'}, not text"
            )
        return decode(file.content)

    return read_table(path, text, MAX_TEXT_BYTES).replace("\N{NO-BREAK SPACE}", " ")


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise UserError(f"{path}: it is not valid TOML: {error}{_toml_advice(text)}") from None


def _toml_advice(text: str) -> str:
    if any(mark in text for mark in "\N{LEFT DOUBLE QUOTATION MARK}\N{RIGHT DOUBLE QUOTATION MARK}"):
        return '; use straight quotation marks, "'
    return "; write a Windows path with / or in single quotes" if "\\" in text else ""


def beside(file: Path, named: Path | str) -> Path:
    """The path that one file gives for another, also if it was written on Windows."""
    path = file.parent / Path(named).expanduser()
    return path if path.exists() else file.parent / str(named).replace("\\", "/")


def read_table(path: Path, reader: Callable[[Document], Read], max_bytes: int = MAX_TABLE_BYTES) -> Read:
    """The reader gets the one file in a zip, and a zip of several as it is."""
    try:
        if path.exists() and not path.is_file():
            raise UnreadableFile("it is not an ordinary file")
        if path.stat().st_size > max_bytes:
            raise UnreadableFile(f"it is larger than the limit of {max_bytes >> 20} MiB")
        file = Document(path.read_bytes(), (path.name, ""))
        members = unpack(file)
        unpacked = next(members, FileRemark(None, "it is an empty zip"))
        if isinstance(unpacked, FileRemark):
            raise UnreadableFile(unpacked.message)
        return reader(file if list(islice(members, 1)) else unpacked)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    except UnreadableFile as error:
        raise UserError(f"{path}: {error}") from None


def validated(model: type[Model], keys: Mapping[str, object], source: object) -> Model:
    try:
        return model.model_validate(keys)
    except ValidationError as error:
        faults = [_fault(model, each) for each in error.errors() if not _follows_from_another(each, error)]
        raise UserError(f"{source}: {'; '.join(faults[:_FAULTS_TOLD])}") from None


@contextmanager
def blaming(source: object) -> Iterator[None]:
    """Names the file whose terms a rule refuses."""
    try:
        yield
    except InvalidTerms as error:
        raise UserError(f"{source}: {error}") from None


def _follows_from_another(fault: Mapping[str, Any], error: ValidationError) -> bool:
    """A list whose only entry is wrong is also reported as too short."""
    return fault["type"] == "too_short" and error.error_count() > 1


def _fault(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    key = ".".join(str(part + 1 if isinstance(part, int) else part) for part in error["loc"])
    match error["type"]:
        case "extra_forbidden":
            schema = model.model_json_schema()
            parts = [schema] if len(error["loc"]) == 1 else schema.get("$defs", {}).values()
            known = [name for part in parts for name in part.get("properties", ())]
            return f"{key} is not a key here; the nearest are {nearest(str(error['loc'][-1]), known, 3)}"
        case "missing":
            return f"{key} is missing"
        case "value_error":
            cause = error["ctx"]["error"]
        case "decimal_parsing":
            cause = "should be a number"
        case _:
            cause = error["msg"].removeprefix("Input ")
    return f"{key}: {cause}" if key else str(cause)
