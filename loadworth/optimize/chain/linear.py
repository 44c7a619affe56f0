"""The best schedule of a chain without whole numbers, and a cost that no schedule can beat."""

from typing import NamedTuple

import numpy as np

from loadworth.optimize.chain.proof import meets
from loadworth.optimize.chain.recursion import Recursion, Unproved, flat_curve, heights
from loadworth.optimize.chain.structure import LOWER, UPPER, Chain, Y
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

_WARM_UP_INTERVALS = 336
_FORTNIGHTS_IN_A_YEAR = 26
_MOST_TRIES = 50
_MOST_PIECES_TO_PRICE = 20_000_000
"""Over all intervals. With more, the many runs that find a price take longer than HiGHS."""


class Answer(NamedTuple):
    values: Floats
    """A row for each column of the stages."""
    bound: float


class _Path(NamedTuple):
    """A schedule that need not end where it began."""

    values: Floats
    cost: float
    drained: float


def solve_linear(recursion: Recursion) -> Answer:
    if recursion.chain.is_cyclic:
        return _best_cycle(recursion)
    curve = recursion.forward(any_level(recursion.chain, 0), np.arange(recursion.chain.size))
    lowest = curve[curve[:, HEIGHT].argmin()]
    recursion.walk_back(lowest[LEVEL])
    return Answer(recursion.values, lowest[HEIGHT])


def any_level(chain: Chain, interval: int) -> Floats:
    """The curve by which every level before that interval is free."""
    return flat_curve(chain.cells[LOWER, Y][interval], chain.cells[UPPER, Y][interval])


def warm_up_intervals(chain: Chain) -> Columns:
    return np.arange(chain.size)[-max(_WARM_UP_INTERVALS, chain.size // _FORTNIGHTS_IN_A_YEAR) :]


def _best_cycle(recursion: Recursion) -> Answer:
    """Whatever the first curve, no cycle costs less than the least rise from it to the last.

    A store that forgets where it began makes that rise the same at all levels, if the first curve is the one that the
    last intervals lead to. A seasonal store needs the whole span as its warm-up.
    """
    size, warm_up = recursion.chain.size, warm_up_intervals(recursion.chain)
    last = recursion.forward(any_level(recursion.chain, warm_up[0]), warm_up)
    for _ in range(2):
        first = last - [0, last[:, HEIGHT].min(), 0]
        last = recursion.forward(first, np.arange(size))
        levels = np.clip(np.concatenate([first[:, LEVEL], last[:, LEVEL]]), last[0, LEVEL], last[-1, LEVEL])
        rises = heights(last, levels) - heights(first, levels)
        level = recursion.walk_back(levels[rises.argmin()])
        returns = abs(recursion.walk_back(level) - level) <= recursion.tableau.level_tolerance
        if returns and meets(float(heights(last, level) - heights(first, level)), rises.min(), recursion.scales, size):
            return Answer(recursion.values, rises.min())
    if size * len(last) > _MOST_PIECES_TO_PRICE:
        raise Unproved
    return _cycle_at_a_price(recursion, last[len(last) // 2, SLOPE])


def _cycle_at_a_price(recursion: Recursion, price: float) -> Answer:
    """For a store that never forgets: it may buy its first level, and sell its last, at one price.

    No cycle beats the best such path. At the right price a path that drains the store is as good as one that fills
    it, and a blend of the two is a cycle.
    """
    paths: dict[bool, _Path] = {}
    step = recursion.scales.price
    for _ in range(_MOST_TRIES):
        path = _best_path(recursion, price)
        bound = path.cost + price * path.drained
        if abs(path.drained) <= recursion.tableau.level_tolerance:
            return Answer(path.values, bound)
        paths[path.drained > 0] = path
        if len(paths) == 1:
            price, step = price + np.sign(path.drained) * step, 4 * step
            continue
        drains, fills = paths[True], paths[False]
        share = drains.drained / (drains.drained - fills.drained)
        if meets(drains.cost + share * (fills.cost - drains.cost), bound, recursion.scales, recursion.chain.size):
            return Answer(drains.values + share * (fills.values - drains.values), bound)
        price = (fills.cost - drains.cost) / (drains.drained - fills.drained)
    raise Unproved


def _best_path(recursion: Recursion, price: float) -> _Path:
    first = any_level(recursion.chain, 0)
    first[:, HEIGHT], first[:, SLOPE] = price * first[:, LEVEL], price
    last = recursion.forward(first, np.arange(recursion.chain.size))
    end = last[(last[:, HEIGHT] - price * last[:, LEVEL]).argmin()]
    start = recursion.walk_back(end[LEVEL])
    return _Path(recursion.values.copy(), end[HEIGHT] - price * start, start - end[LEVEL])
