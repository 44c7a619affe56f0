"""Writing a file so that a reader, or a crash, finds the old one or the new one, whole."""

import os
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL_SUFFIX = ".partial"


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place if the block ends without an error."""
    target.parent.mkdir(parents=True, exist_ok=True)
    partial = partial_of(target)
    try:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        partial.replace(target)
    finally:
        partial.unlink(missing_ok=True)


def partial_of(target: Path) -> Path:
    return target.with_name(f".{target.name}.{uuid.uuid4().hex[:8]}{PARTIAL_SUFFIX}")


def sweep(folder: Path) -> None:
    """Delete what killed writers left. A day is far longer than any write takes."""
    for partial in folder.rglob(f".*{PARTIAL_SUFFIX}"):
        with suppress(FileNotFoundError):
            if partial.stat().st_mtime < time.time() - 86400:
                partial.unlink()


def write_bytes(target: Path, content: bytes) -> None:
    with replacing(target) as partial:
        partial.write_bytes(content)
