"""A load, its prices and its profile, with the ways to narrow them."""

from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.load import Load
from loadworth.optimize.prices import Prices, Profile


class Problem(NamedTuple):
    """What the optimizer is given."""

    load: Load
    prices: Prices
    profile: Profile
    before_calls: Profile | None = None
    """The profile as it looks for a day whose peak calls have not been made yet. None if there are no calls."""

    def with_keys(self, **keys: object) -> Self:
        if all(getattr(self.load, key) == value for key, value in keys.items()):
            return self
        return self._replace(load=self.load.model_copy(update=keys))

    def is_same_as(self, other: "Problem") -> bool:
        return self.load == other.load and all(one is two for one, two in zip(self[1:], other[1:], strict=True))

    def without_a_rate_that_has_no_peaks(self) -> Self:
        """A load's own rate with no list of peaks is for the system's, which only the market's terms bring."""
        has_peaks = self.profile.coincident_peak_share is not None
        return self if has_peaks else self.with_keys(coincident_peak_usd_per_kw_year=0)

    def within(self, lowest_mw: ArrayLike = -np.inf, highest_mw: ArrayLike = np.inf) -> Self:
        """With further bounds on its planned draw. NaN is no bound."""
        each, low, high = self.prices.each_interval, self.profile.min_draw_mw, self.profile.max_draw_mw
        return self._replace(
            profile=replace(
                self.profile,
                min_draw_mw=np.fmax(each(lowest_mw), -np.inf if low is None else low),
                max_draw_mw=np.fmin(each(highest_mw), np.inf if high is None else high),
            )
        )

    def selling_nothing_in(self, intervals: NDArray[np.bool_]) -> Self:
        if not intervals.any():
            return self
        products = self.prices.ancillary_usd_per_mw_hour
        left = {product: np.where(intervals, np.nan, self.prices.of(product)) for product in products}
        return self._replace(prices=replace(self.prices, ancillary_usd_per_mw_hour=left))
