"""The lower envelope of some curves: each is cut back to the levels at which no other is as low.

A branch is a row of an array. Its curve gives the least cost of each level, for one history of the whole numbers.
"""

import numpy as np

from loadworth.optimize.chain.compiling import compiled
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL, SLOPE, Tableau
from loadworth.optimize.linear_program import Columns
from loadworth.optimize.prices import Floats

FIRST, LAST, STATE, PARENT, CHOICE, RIVAL = BRANCH_COLUMNS = range(6)
"""Its curve's breakpoints, where it stands, how it came there, and the next branch that has the same state."""
NO_BRANCH = CUT = -1

_ROUNDING = 4e-15
_MOST_PASSES = 32
"""Where two curves cross at a hair's angle, rounding lets each pass cut a hair more, without end."""


@compiled
def cut_to_envelope(
    tableau: Tableau, curves: Floats, branches: Columns, rivals: Columns, count: int, most_work: int
) -> int:
    """Among the first `count` rivals. One that is nowhere the lowest gets the state CUT. Gives the work done.

    It may stop at any point, since a curve that is left too long costs time and changes no result.
    """
    work, passes, has_changed = 0, 0, count > 1
    while has_changed and passes < _MOST_PASSES:
        passes, has_changed, count = passes + 1, False, _sort_uncut(curves, branches, rivals, count)
        for position in range(count):
            if work > most_work:
                return work
            one = rivals[position]
            for later in range(position + 1, count):
                other, highest = rivals[later], curves[branches[one, LAST], LEVEL] + tableau.level_tolerance
                if branches[one, STATE] == CUT or curves[branches[other, FIRST], LEVEL] > highest:
                    break
                work += 1
                for way in range(-1, 2, 2):
                    has_changed |= _cut_end(tableau, curves, branches, other, one, way)
                    has_changed |= _cut_end(tableau, curves, branches, one, other, way)
    return work


@compiled
def _sort_uncut(curves: Floats, branches: Columns, rivals: Columns, count: int) -> int:
    """By their lowest levels, with Shell's sort, so that each need only meet the next few. Gives how many are left."""
    left = 0
    for position in range(count):
        rivals[left] = rivals[position]
        left += branches[rivals[position], STATE] != CUT
    gap = left
    while gap > 1:
        gap = gap // 3 + 1
        for position in range(gap, left):
            branch, place = rivals[position], position
            level = curves[branches[branch, FIRST], LEVEL]
            while place >= gap and curves[branches[rivals[place - gap], FIRST], LEVEL] > level:
                rivals[place], place = rivals[place - gap], place - gap
            rivals[place] = branch
    return left


@compiled
def _cut_end(tableau: Tableau, curves: Floats, branches: Columns, branch: int, rival: int, way: int) -> bool:
    """From the curve's low end upwards (1) or its high end downwards (-1), as far as the rival's is as low."""
    near, far = (FIRST, LAST) if way > 0 else (LAST, FIRST)
    point, tolerance = branches[branch, near], tableau.level_tolerance
    level, lowest, highest = curves[point, LEVEL], branches[rival, FIRST], branches[rival, LAST]
    if branches[branch, STATE] == CUT or branches[rival, STATE] == CUT:
        return False
    if not curves[lowest, LEVEL] - tolerance <= level <= curves[highest, LEVEL] + tolerance:
        return False
    reach = _as_low_up_to(
        tableau, curves, point, branches[branch, far], branches[rival, near], branches[rival, far], way
    )
    if way * (curves[branches[branch, far], LEVEL] - reach) <= tolerance:
        branches[branch, STATE] = CUT
        return False
    if not way * (reach - level) > tolerance:
        return False
    while way * (reach - curves[point + way, LEVEL]) >= 0:
        point += way
    curves[point, HEIGHT] += _slope(curves, point, way) * (reach - curves[point, LEVEL])
    curves[point, LEVEL], branches[branch, near] = reach, point
    return True


@compiled
def _as_low_up_to(
    tableau: Tableau, curves: Floats, own: int, own_end: int, other: int, other_end: int, way: int
) -> float:
    """The level up to which the other curve is as low as the own one. NaN if it is higher from the first."""
    level, height = curves[own, LEVEL], curves[own, HEIGHT]
    while other != other_end and way * (level - curves[other + way, LEVEL]) >= 0:
        other += way
    lead = height - curves[other, HEIGHT] + tableau.height_tolerance + _ROUNDING * abs(height)
    if other != other_end:
        lead -= _slope(curves, other, way) * (level - curves[other, LEVEL])
    if lead < 0:
        return np.nan
    while own != own_end and other != other_end:
        own_next, other_next = curves[own + way, LEVEL], curves[other + way, LEVEL]
        following = own_next if way * (other_next - own_next) > 0 else other_next
        gain = _slope(curves, own, way) - _slope(curves, other, way)
        if lead + gain * (following - level) < 0:
            return float(level - lead / gain)
        lead, level = lead + gain * (following - level), following
        own, other = own + way * (level == own_next), other + way * (level == other_next)
    return float(level)


@compiled
def _slope(curves: Floats, point: int, way: int) -> float:
    return float(curves[point - (way < 0), SLOPE])
