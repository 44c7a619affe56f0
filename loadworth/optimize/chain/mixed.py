"""The best schedule of a chain with whole numbers, and a cost that no schedule can beat."""

from contextlib import suppress
from functools import reduce

import numpy as np

from loadworth.optimize.chain.branching import Branch, Branching
from loadworth.optimize.chain.linear import Answer, any_level, solve_linear, warm_up_intervals
from loadworth.optimize.chain.proof import meets, slack
from loadworth.optimize.chain.recursion import Recursion, Unproved, flat_curve, heights
from loadworth.optimize.chain.tableau import HEIGHT, LEVEL
from loadworth.optimize.prices import Floats

_MOST_COMPARISONS = 1_000_000_000
"""Of curves at a level, for the bound on a cycle. That many take a few seconds."""


def solve_mixed(branching: Branching) -> Answer:
    """The search gives the whole numbers, and with those fixed the chain is linear."""
    chain = branching.chain
    if chain.is_cyclic:
        return _best_cycle(branching)
    ends = branching.forward([Branch(any_level(chain, 0), branching.states.first)], np.arange(chain.size))
    best = min(ends, key=_lowest)
    return Answer(_with_choices_of(branching, best).values, _lowest(best))


def _best_cycle(branching: Branching) -> Answer:
    """As without whole numbers, with envelopes in place of curves. Only the store is cyclic, and not the state.

    If that proves nothing, the best cycle through one level is still a good schedule, and far less work.
    """
    chain, near = branching.chain, slack(branching.scales)
    bound, level = -np.inf, float(any_level(chain, 0)[:, LEVEL].mean())
    with suppress(Unproved):
        roots = _warmed_up(branching)
        ends = branching.forward(roots, np.arange(chain.size))
        bound, level = _least_rise(roots, ends, near), _start_of(branching, roots, min(ends, key=_lowest))
        values, cost = _with_choices_of(branching, _best_at(ends, level, near))
        if meets(cost, bound, branching.scales, chain.size):
            return Answer(values, bound)
    ends = branching.forward([Branch(flat_curve(level, level), branching.states.first)], np.arange(chain.size))
    return Answer(_with_choices_of(branching, _best_at(ends, level, near)).values, bound)


def _warmed_up(branching: Branching) -> list[Branch]:
    """Where the last intervals lead, from any level and any state."""
    warm_up, states = warm_up_intervals(branching.chain), branching.states
    anyhow = [Branch(any_level(branching.chain, warm_up[0]), state) for state in range(states.after_midnight.size)]
    return [Branch(branch.curve, states.first) for branch in branching.forward(anyhow, warm_up)]


def _with_choices_of(branching: Branching, branch: Branch) -> Answer:
    return solve_linear(Recursion(branching.history(branch)[1]))


def _start_of(branching: Branching, roots: list[Branch], branch: Branch) -> float:
    """The level from which the way to that branch's lowest point begins."""
    root, chain = branching.history(branch)
    recursion = Recursion(chain)
    last = recursion.forward(roots[root].curve, np.arange(chain.size))
    return recursion.walk_back(last[last[:, HEIGHT].argmin(), LEVEL])


def _least_rise(roots: list[Branch], ends: list[Branch], near: float) -> float:
    """It lies at a breakpoint, just beside one at which an envelope jumps, or where two roots cross."""
    levels = np.unique(np.concatenate([branch.curve[:, LEVEL] for branch in (*roots, *ends)]))
    levels = np.sort(np.concatenate([levels - 3 * near, levels, levels + 3 * near]))
    if len(roots) ** 2 // 2 * levels.size > _MOST_COMPARISONS:
        raise Unproved
    levels = np.concatenate([levels, _crossings(roots, levels, near)])
    if (len(roots) + len(ends)) * levels.size > _MOST_COMPARISONS:
        raise Unproved
    first, last = (reduce(np.minimum, (_heights(each, levels, near) for each in side)) for side in (roots, ends))
    is_reached = np.isfinite(first) & np.isfinite(last)
    return float((last[is_reached] - first[is_reached]).min())


def _crossings(branches: list[Branch], levels: Floats, near: float) -> Floats:
    """Where two curves that are straight between those levels cross."""
    table = np.array([_heights(branch, levels, near) for branch in branches])
    table[np.isinf(table)] = np.nan
    found = []
    for number, row in enumerate(table):
        lead = row - table[:number]
        other, at = np.nonzero(lead[:, :-1] * lead[:, 1:] < 0)
        found.append(levels[at] + np.diff(levels)[at] * lead[other, at] / (lead[other, at] - lead[other, at + 1]))
    return np.concatenate(found)


def _best_at(branches: list[Branch], level: float, near: float) -> Branch:
    return min(branches, key=lambda branch: float(_heights(branch, level, near)))


def _heights(branch: Branch, levels: Floats | float, near: float) -> Floats:
    """Infinite where the branch does not reach."""
    curve = branch.curve
    reaches = (curve[0, LEVEL] - near <= levels) & (levels <= curve[-1, LEVEL] + near)
    return np.where(reaches, heights(curve, levels), np.inf)


def _lowest(branch: Branch) -> float:
    return float(branch.curve[:, HEIGHT].min())
