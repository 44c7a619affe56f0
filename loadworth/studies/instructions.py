"""A day's plan in words, for the plant's operator."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import groupby

import numpy as np
from numpy.typing import NDArray

from loadworth.optimize.prices import Floats
from loadworth.optimize.schedule import NOISE_MW, Schedule

_SMALL_SHARE = 0.02
"""Of the day's largest flow. A smaller difference is not worth a line of its own."""
_SLOW_SHARE = 0.25
"""Of the store's largest flow of the day. Below it, the store is not said to be filled or drawn on."""


def peak_risk(starts: Sequence[datetime], shares: Floats) -> str:
    """Say which hours are called. `shares` are their expected weights in the year's peak charge."""
    if not shares.any():
        return "The risk of a system peak is low: no hour is called."
    spans = [_clock(starts, span) for span in _spans((shares > 0).tolist()) if shares[span.start] > 0]
    weight = f"{shares.sum():.0%}" if shares.sum() >= 0.01 else "less than 1%"
    return (
        f"PEAK CALL from {' and from '.join(spans)}: the system may peak then. "
        f"The draw in those hours is expected to set {weight} of the year's peak charge."
    )


def what_to_run(
    starts: Sequence[datetime], expected: Schedule, demand_mw: Floats, is_called: NDArray[np.bool_], increment_mw: float
) -> tuple[str, ...]:
    """Give a line for each span of hours in which the plant does the same kind of thing."""
    largest = float(max(np.abs(expected.draw_mw).max(), demand_mw.max()))
    small = max(_SMALL_SHARE * largest, increment_mw if increment_mw < largest / 10 else 0) + NOISE_MW
    stored = expected.draw_mw + expected.given_up_mw + expected.generated_mw - demand_mw
    slow = max(_SLOW_SHARE * float(np.abs(stored).max()), small)
    doings = {
        "filling the store": stored > slow,
        "drawing on the store": stored < -slow,
        "running the generator": expected.generated_mw > small,
        "giving up production": expected.given_up_mw > small,
        "for the peak call": is_called,
    }
    way = np.where(np.abs(expected.draw_mw) > small, np.sign(expected.draw_mw), 0)
    verbs = {1: "run at" if demand_mw.any() else "charge at", -1: "export"}
    kinds = [(way[at], *(words for words, is_so in doings.items() if is_so[at])) for at in range(len(starts))]
    lines = []
    for span in _spans(kinds):
        sign, *words = kinds[span.start]
        low, high = (f"{each(np.abs(expected.draw_mw[span])):,.3f}".rstrip("0").rstrip(".") for each in (min, max))
        idle = "draw nothing" if high == "0" else "draw next to nothing"
        action = f"{verbs[sign]} {low if low == high else f'{low} to {high}'} MW" if sign else idle
        lines.append(f"{_clock(starts, span)}: {', '.join([action, *words])}")
    return tuple(lines)


def _spans(kinds: Sequence[object]) -> Iterator[slice]:
    for _, run in groupby(range(len(kinds)), kinds.__getitem__):
        hours = list(run)
        yield slice(hours[0], hours[-1] + 1)


def _clock(starts: Sequence[datetime], span: slice) -> str:
    return f"{starts[span.start]:%H:%M} to {f'{starts[span.stop]:%H:%M}' if span.stop < len(starts) else '24:00'}"
