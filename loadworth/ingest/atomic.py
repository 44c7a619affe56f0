"""Writing a file so that a reader, or a crash, finds the old one or the new one, whole."""

import errno
import os
import shutil
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

PARTIAL_SUFFIX = ".partial"
_READER_PATIENCE_SECONDS = 30.0
_temporaries: set[Path] = set()


@contextmanager
def replacing(target: Path) -> Iterator[Path]:
    """A path to write to, which takes the target's place if the block ends without an error."""
    target.parent.mkdir(parents=True, exist_ok=True)
    with temporary(partial_of(target)) as partial:
        yield partial
        with partial.open("rb+") as written:
            os.fsync(written.fileno())
        _put_in_place(partial, target)


@contextmanager
def temporary(path: Path) -> Iterator[Path]:
    """Delete a file or a folder when the block ends, or when the command is stopped."""
    _temporaries.add(path)
    try:
        yield path
    finally:
        _delete(path)
        _temporaries.discard(path)


def delete_temporaries() -> None:
    """Call it before a process ends without leaving its blocks."""
    for path in _temporaries.copy():
        _delete(path)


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


def _put_in_place(partial: Path, target: Path) -> None:
    """Windows replaces no file that is open. Some readers let it be renamed, and the others are waited for."""
    deadline = time.monotonic() + _READER_PATIENCE_SECONDS
    while True:
        with suppress(PermissionError):
            partial.replace(target)
            return
        with suppress(PermissionError, FileNotFoundError):
            _swap(partial, target)
            return
        if time.monotonic() >= deadline:
            cause = "another program has it open, or it is protected; close it there, and run the command again"
            raise PermissionError(errno.EACCES, cause, str(target))
        time.sleep(_READER_PATIENCE_SECONDS / 200)


def _swap(partial: Path, target: Path) -> None:
    """Move the target aside first. Its name is vacant for an instant, but never that of half a file."""
    aside = target.replace(partial_of(target))
    try:
        partial.replace(target)
    except OSError:
        aside.replace(target)
        raise
    _delete(aside)


def _delete(path: Path) -> None:
    with suppress(OSError):
        if path.is_dir():
            shutil.rmtree(path)
        else:
            path.unlink()
