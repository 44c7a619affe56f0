"""Each strategy's facts, stated once for the solver, the tables, the terminal and the report."""

from collections.abc import Iterable
from typing import NamedTuple


class Strategy(NamedTuple):
    name: str
    title: str
    summary: str
    """It follows the name, to make a sentence."""
    rank: int
    """A case that was valued by several strategies is shown by the one of lowest rank."""
    is_bound: bool = False
    """Whether it knows the prices in advance."""
    needs_five_minutes: bool = False
    needs_terms: bool = False
    """Whether it needs the market's awards, fees, peak charges and capacity."""

    @property
    def needs_day_ahead(self) -> bool:
        """Whether it plans on the eve, which takes a market that clears a day ahead."""
        return not (self.is_bound or self.needs_five_minutes)


PERFECT_FORESIGHT = Strategy(
    "perfect_foresight",
    "Upper bound",
    "knows every price in advance, so it is an upper bound on energy and ancillary services",
    rank=4,
    is_bound=True,
)
DAY_AHEAD_ROLLING = Strategy(
    "day_ahead_rolling",
    "Planned on a forecast",
    "plans each day on a forecast, and is settled at the actual prices",
    rank=2,
)
FIVE_MINUTE_FORESIGHT = Strategy(
    "five_minute_foresight",
    "Upper bound, with five-minute moves",
    "picks its hourly plan and its five-minute deviations knowing every price: an upper bound",
    rank=5,
    is_bound=True,
    needs_five_minutes=True,
)
FIVE_MINUTE_RULE = Strategy(
    "five_minute_rule",
    "Planned on a forecast, with five-minute moves",
    "adds five-minute deviations to the rolling plan, seeing past prices only",
    rank=3,
    needs_five_minutes=True,
)
DAY_AHEAD_BIDS = Strategy(
    "day_ahead_bids", "Day-ahead bids", "bids prices for each day, and the actual prices decide its schedule", rank=1
)
REALISTIC = Strategy(
    "realistic",
    "Realistic",
    "bids a day ahead, is awarded what its class usually is, and pays fees. "
    "It adds peak charges and capacity, which perfect foresight leaves out, so it can be the higher",
    rank=0,
    needs_terms=True,
)
CATALOGUE = {
    each.name: each
    for each in (
        PERFECT_FORESIGHT,
        DAY_AHEAD_ROLLING,
        FIVE_MINUTE_FORESIGHT,
        FIVE_MINUTE_RULE,
        DAY_AHEAD_BIDS,
        REALISTIC,
    )
}
STRATEGIES = tuple(CATALOGUE)


def strategy_named(name: str) -> Strategy:
    if name not in CATALOGUE:
        raise ValueError(f"{name!r} is no strategy; choose from {', '.join(STRATEGIES)}")
    return CATALOGUE[name]


def need_five_minutes(names: Iterable[str]) -> bool:
    return any(strategy_named(name).needs_five_minutes for name in names)


def need_terms(names: Iterable[str]) -> bool:
    return any(strategy_named(name).needs_terms for name in names)
