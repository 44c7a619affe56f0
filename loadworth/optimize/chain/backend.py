"""The chain solver as a back end."""

from collections.abc import Callable

import numpy as np

from loadworth.optimize.chain import proof
from loadworth.optimize.chain.branching import Branching
from loadworth.optimize.chain.linear import solve_linear
from loadworth.optimize.chain.mixed import solve_mixed
from loadworth.optimize.chain.recursion import Recursion, Stuck, Unproved
from loadworth.optimize.chain.structure import Chain
from loadworth.optimize.deadline import NO_DEADLINE, Deadline
from loadworth.optimize.linear_program import LinearProgram, Solution


def solve(
    program: LinearProgram,
    chain: Chain,
    seconds: float = np.inf,
    if_stuck: Callable[[int], None] = lambda _: None,
    deadline: Deadline = NO_DEADLINE,
) -> Solution | None:
    """A solution meets every constraint of the program. Its cost meets the bound, unless it has whole numbers.

    The search for whole numbers gives up at an amount of work that takes well under `seconds`, and on a machine
    that is too slow for that, once they have passed.
    `if_stuck` is told of an interval through which there seems to be no way.
    """
    try:
        work = Branching(chain, program.states, seconds, deadline) if chain.whole_columns else Recursion(chain)
        answer = solve_mixed(work) if isinstance(work, Branching) else solve_linear(work)
    except Stuck as stuck:
        if_stuck(stuck.interval)
        return None
    except Unproved:
        return None
    values = work.scales.rounded(chain.program_values(answer.values))
    if not proof.is_feasible(program, values, work.scales):
        return None
    cost = proof.cost_of(program, values)
    if proof.meets(cost, answer.bound, work.scales, chain.size):
        return Solution(values, 0.0)
    if not chain.whole_columns or cost < answer.bound:
        return None
    value = abs(cost + program.offset)
    return Solution(values, (cost - answer.bound) / value if value else np.inf)
