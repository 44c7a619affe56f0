"""Keeping a pause between the requests to a site, across all processes of a home."""

import random
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock

_LONGEST_BELIEVED_SECONDS = 3600


@dataclass
class Turn:
    pause_after: float


@contextmanager
def taking_turn(folder: Path, site: str, pause_seconds: float) -> Iterator[Turn]:
    """Wait until the site may be asked. The pause counts from the end of a request, so no latency can shorten it."""
    folder.mkdir(parents=True, exist_ok=True)
    not_before = folder / f"{site}.next"
    while True:
        with FileLock(folder / f"{site}.lock"):
            if (wait := _seconds_left(not_before, pause_seconds)) <= 0:
                not_before.write_text("in a request")
                turn = Turn(pause_seconds)
                try:
                    yield turn
                finally:
                    not_before.write_text(str(time.time() + turn.pause_after))
                return
        # Outside the lock and a little at random, so that a long download leaves turns for a short one.
        time.sleep(wait * random.uniform(1, 1.02))


def _seconds_left(not_before: Path, pause_seconds: float) -> float:
    try:
        wait = float(not_before.read_text()) - time.time()
        if wait <= _LONGEST_BELIEVED_SECONDS:
            return wait
    except FileNotFoundError:
        return 0
    except ValueError:
        pass
    # Its writer was killed in a request, or the clock was set back.
    not_before.write_text(str(time.time() + pause_seconds))
    return pause_seconds
