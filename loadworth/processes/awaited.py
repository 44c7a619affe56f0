"""The case that this process is waiting for is noted here, so that a progress line can name one that is slow."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

_since: dict[object, tuple[float, str]] = {}


@contextmanager
def awaiting(case: str) -> Iterator[None]:
    key = object()
    _since[key] = (time.monotonic(), case)
    try:
        yield
    finally:
        del _since[key]


def slow_case(seconds: float) -> str:
    """Name the case that has been awaited longest, if that is at least so long. Otherwise give an empty text."""
    since, case = min(_since.copy().values(), default=(0, ""))
    return case if time.monotonic() - since >= seconds else ""
