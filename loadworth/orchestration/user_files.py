"""The text of a small file that a user wrote."""

from pathlib import Path

from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.text import decode
from loadworth.orchestration.errors import UserError

MAX_BYTES = 2**20


def read_text(path: Path) -> str:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise UnreadableFile(f"it is larger than the limit of {MAX_BYTES >> 20} MiB")
        return decode(path.read_bytes()).replace("\N{NO-BREAK SPACE}", " ")
    except OSError as error:
        raise UserError(f"{path}: {error.strerror}") from None
    except UnreadableFile as error:
        raise UserError(f"{path}: {error}") from None
