"""Keeping a pause between the requests to a site, across all processes of a home."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

LONGEST_WAIT_SECONDS = 600


@dataclass
class Turn:
    pause_after: float


@contextmanager
def taking_turn(folder: Path, site: str, pause_seconds: float) -> Iterator[Turn]:
    """Wait until the site may be asked. The pause counts from the end of a request, so no latency can shorten it."""
    folder.mkdir(parents=True, exist_ok=True)
    not_before = folder / f"{site}.next"
    with FileLock(folder / f"{site}.lock"):
        try:
            wait = float(not_before.read_text()) - time.time()
        except FileNotFoundError:
            wait = 0
        except ValueError:  # Its writer was killed just now.
            wait = pause_seconds
        time.sleep(min(max(wait, 0), max(LONGEST_WAIT_SECONDS, pause_seconds)))
        not_before.write_text("in a request")
        turn = Turn(pause_seconds)
        try:
            yield turn
        finally:
            not_before.write_text(str(time.time() + turn.pause_after))
