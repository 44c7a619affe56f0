"""Reading the files that a user wrote, with errors that name them."""

from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

from loadworth.ingest.documents import Document, Problem, unpack
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.text import decode
from loadworth.orchestration.errors import UserError

MAX_TEXT_BYTES = 2**20
MAX_TABLE_BYTES = 2**28

Read = TypeVar("Read")


def read_text(path: Path) -> str:
    return read_table(path, lambda file: decode(file.content), MAX_TEXT_BYTES).replace("\N{NO-BREAK SPACE}", " ")


def read_table(path: Path, reader: Callable[[Document], Read], max_bytes: int = MAX_TABLE_BYTES) -> Read:
    try:
        if path.stat().st_size > max_bytes:
            raise UnreadableFile(f"it is larger than the limit of {max_bytes >> 20} MiB")
        file = Document(path.read_bytes(), (path.name, ""))
        unpacked, *others = list(unpack(file)) or [Problem(None, "it is an empty zip")]
        if isinstance(unpacked, Problem) or others:
            raise UnreadableFile(unpacked.message if isinstance(unpacked, Problem) else "it is a zip of several files")
        return reader(unpacked)
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    except UnreadableFile as error:
        raise UserError(f"{path}: {error}") from None
