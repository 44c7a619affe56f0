"""The search for a commitment's size, against trying every size."""

import numpy as np
import pytest

from loadworth.optimize.size_search import SizeSearch


@pytest.mark.parametrize("seed", range(200))
def test_it_comes_within_a_percent_of_the_best_size_in_few_tries(seed):
    random = np.random.default_rng(seed)
    kinks, costs = random.uniform(0, 10, 3), random.uniform(0, 8, 3) * (random.random(3) < 0.7)
    feasible_mw, entry_cost = random.choice([10, random.uniform(1, 10)]), random.choice([0, 15])

    def value(mw):
        return None if mw > feasible_mw else 100 - entry_cost + 10 * mw - costs @ np.maximum(mw - kinks, 0)

    search = SizeSearch(value, 0.1, 10, 0.001, usd_per_mw=10, base_usd=100, has_entry_cost=entry_cost > 0)
    search.run(100)
    best = max(100, *(value(mw) for mw in np.arange(0.1, feasible_mw, 0.01)))
    assert max([100, *filter(None, search.tried.values())]) >= 0.99 * best
    assert len(search.tried) <= 10


def test_a_commitment_that_costs_nothing_takes_one_try():
    search = SizeSearch(lambda mw: 100 + 10 * mw, 0.1, 7.77, 0.1, usd_per_mw=10, base_usd=100)
    search.run(100)
    assert list(search.tried) == [7.7]
