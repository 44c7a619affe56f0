"""A large warehouse is copied while the run goes on, so that publishing has only the changes left to write."""

import mmap
import os
import threading
from contextlib import suppress
from pathlib import Path

from loadworth.ingest import atomic

BYTES_WORTH_IT = 100 << 20
_CHUNK_BYTES = 256 << 10


class BackgroundCopy:
    """A thread copies the published file, as far as it gets. No result depends on what the copy holds."""

    def __init__(self, published: Path) -> None:
        self._copy, self._is_over = atomic.partial_of(published), threading.Event()
        self._copying = threading.Thread(target=self._copy_from, args=[published], daemon=True)
        self._copying.start()

    def finish(self, source: Path, target: Path) -> None:
        """Make the target equal to the source."""
        self._stop()
        self._copy.touch()
        self._copy.replace(target)
        with source.open("rb") as wanted, target.open("rb+") as copy:
            while chunk := wanted.read(_CHUNK_BYTES):
                if (held := copy.read(len(chunk))) != chunk:
                    copy.seek(-len(held), os.SEEK_CUR)
                    copy.write(chunk)
            copy.truncate(wanted.tell())

    def discard(self) -> None:
        self._stop()
        self._copy.unlink(missing_ok=True)

    def _copy_from(self, published: Path) -> None:
        """Copy in long chunks, since the thread waits for the interpreter's lock after each."""
        chunk = memoryview(mmap.mmap(-1, 256 * _CHUNK_BYTES))  # A bytearray would be zeroed under that lock.
        try:
            with published.open("rb") as old, self._copy.open("wb") as copy:
                while not self._is_over.is_set() and (size := old.readinto(chunk)):
                    copy.write(chunk[:size])
                copy.flush()
                os.fsync(copy.fileno())
        except OSError:
            with suppress(OSError):  # On a full disk the run needs the room more.
                self._copy.unlink()

    def _stop(self) -> None:
        self._is_over.set()
        self._copying.join()
