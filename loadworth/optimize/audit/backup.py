"""How much of a full call is left to the store, once the generator and the production have taken what they can.

A schedule does not say which MW back which award, so this finds the best that any such division could do.
"""

from collections.abc import Iterator, Mapping
from itertools import product

import numpy as np

from loadworth.optimize.audit.record import Record
from loadworth.optimize.prices import Floats

Corner = tuple[Floats, Floats]
"""MW of regulation and MW of reserves that one source can back together."""


def left_to_the_store_mwh(record: Record, reserve_hours: Mapping[str, Floats]) -> Floats:
    """Give the least stock that backs the awards that shed.

    Count a call of regulation for its first `u` hours, and one of a reserve for its first `r`. The store must hold
    whatever of that the sources cannot supply. The worst pair of lengths gives exactly the least stock.
    """
    load, sources = record.load, list(_sources(record))

    def left_mwh(u: Floats | float, r: Floats | float) -> Floats:
        called = np.minimum(load.regulation_backing_hours, u) * record.up
        called = sum((np.minimum(hours, r) * record.awards[name] for name, hours in reserve_hours.items()), called)
        return np.asarray(called - sum(np.max([u * up + r * held for up, held in each], axis=0) for each in sources))

    lengths = _lengths(record, list(reserve_hours.values())) if sources else [(np.inf, np.inf)]
    return np.asarray(np.max([left_mwh(*pair) for pair in lengths], axis=0))


def _lengths(record: Record, reserve_hours: list[Floats]) -> Iterator[tuple[Floats | float, Floats | float]]:
    """The worst pair lies where a call ends, or where a source is as well spent on regulation as on reserves."""
    regulation_hours, up, reserve = record.load.regulation_backing_hours, record.up_called_share, record.called_share
    regulation_ends: list[Floats | float] = [0.0, regulation_hours]
    reserve_ends: list[Floats | float] = [0.0, *reserve_hours]
    yield from product(regulation_ends, reserve_ends)
    for of_up, of_reserve in ((up, reserve), (1 - up, 1 - reserve)):
        if of_up and of_reserve:
            yield regulation_hours, regulation_hours * of_reserve / of_up
            yield from ((hours * of_up / of_reserve, hours) for hours in reserve_hours)


def _sources(record: Record) -> Iterator[list[Corner]]:
    load = record.load
    if load.backup_backs_calls and load.generator_mw:
        yield _corners(record, record.generated, load.generator_mw - record.generated, 0)
    if load.backup_backs_calls and load.lost_production_usd_per_mwh is not None:
        yield _corners(record, record.given_up, record.demand - record.given_up, record.dispatched)


def _corners(record: Record, used: Floats, unused: Floats, dispatched: Floats | float) -> list[Corner]:
    """What a source supplies on average must cover the expected calls, and its unused MW the rest of a full one."""
    up, reserve = record.up_called_share, record.called_share
    used, unused, undispatched = (np.maximum(mw, 0) + record.slack_mw for mw in (used, unused, unused - dispatched))

    def most(mw: Floats, share: float) -> Floats:
        return np.maximum(mw, 0) / share if share else np.full(mw.shape, np.inf)

    highest = np.minimum(most(used, up), most(undispatched, 1 - up))
    both_bind = (used - reserve * (used + unused)) / (up - reserve) if up != reserve else highest
    return [
        (mw, np.minimum(most(used - up * mw, reserve), most(unused - (1 - up) * mw, 1 - reserve)))
        for mw in (0 * highest, np.clip(both_bind, 0, highest), highest)
    ]
