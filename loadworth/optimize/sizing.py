"""Whether more capacity or storage is worth buying."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from loadworth.optimize.load import Load
from loadworth.optimize.prices import REGULATION, RESERVES, Floats
from loadworth.optimize.schedule import NOISE_MW, Schedule


class Investment(NamedTuple):
    capital_usd: float
    payback_years: float | None
    """None if it never pays back, or costs nothing."""
    npv_usd: float


def capital_usd(base: Load, bigger: Load, usd_per_unit: Mapping[str, float]) -> float:
    """The price of the difference. For `min_mw` it is going lower that costs."""
    steps = {key: (getattr(bigger, key) or 0) - (getattr(base, key) or 0) for key in usd_per_unit}
    return float(sum(usd_per_unit[key] * (-step if key == "min_mw" else step) for key, step in steps.items()))


def investment(capital_usd: float, yearly_gain_usd: float, life_years: int, discount_rate: float) -> Investment:
    """The capital is spent now, and the gain comes at the end of each year."""
    annuity = sum((1 + discount_rate) ** -year for year in range(1, life_years + 1))
    payback = capital_usd / yearly_gain_usd if capital_usd > 0 and yearly_gain_usd > 0 else None
    return Investment(capital_usd, payback, annuity * yearly_gain_usd - capital_usd)


def hours_in_modes(schedule: Schedule, demand_mw: Floats | float, interval_hours: float) -> dict[str, float]:
    """The first four add up to all hours. Selling comes on top of any of them."""
    is_on, excess = schedule.is_on > 0, schedule.draw_mw + schedule.deviation_mw - demand_mw
    modes = {
        "above_average": is_on & (excess > NOISE_MW),
        "at_average": is_on & (np.abs(excess) <= NOISE_MW),
        "below_average": is_on & (excess < -NOISE_MW),
        "off": ~is_on,
        "selling_regulation": np.sum([schedule.awards_mw[name] for name in REGULATION], axis=0) > NOISE_MW,
        "selling_reserves": np.sum([schedule.awards_mw[name] for name in RESERVES], axis=0) > NOISE_MW,
    }
    return {mode: interval_hours * int(intervals.sum()) for mode, intervals in modes.items()}
