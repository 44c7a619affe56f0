"""The search for the best size of a commitment. Each size that is tried costs a valuation, so few are."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from itertools import pairwise

_MOST_REFINEMENTS = 9
_TOLERANCE = 0.004
"""The search ends when no other size could add more than this share of the value."""
_NEAR_THE_MOST = 0.9


@dataclass
class SizeSearch:
    """The value is taken to be concave in the size, and to rise no faster than the pay.

    Lines through the sizes that were tried then bound it from above between them, and the next size is tried where
    that bound is highest.
    """

    value_of: Callable[[float], float | None]
    """It gives None for a size that the load cannot carry out."""
    least_mw: float
    most_mw: float
    block_mw: float
    usd_per_mw: float
    base_usd: float
    """The value with no commitment."""
    has_entry_cost: bool = False
    """Whether even the least size loses something, so that no line may be drawn through `base_usd`."""
    tried: dict[float, float | None] = field(default_factory=dict)

    def run(self, to_beat_usd: float, steps: int = 1) -> None:
        """Try that many equal steps, and then any size that might beat both them and `to_beat_usd`."""
        for step in range(steps, 0, -1):
            self._try(self.most_mw * step / steps)
        for _ in range(_MOST_REFINEMENTS):
            best = max([to_beat_usd, *(usd for usd in self.tried.values() if usd is not None)])
            bound, mw = max(self._gaps(), default=(-math.inf, 0.0))
            if bound <= best + _TOLERANCE * abs(best):
                return
            self._try(mw)

    def _whole(self, mw: float) -> float:
        return round(math.floor(mw / self.block_mw + 1e-6) * self.block_mw, 9)

    def _try(self, mw: float) -> None:
        if (mw := self._whole(mw)) >= max(self.least_mw, self.block_mw) - 1e-9 and mw not in self.tried:
            self.tried[mw] = self.value_of(mw)

    def _gaps(self) -> Iterator[tuple[float, float]]:
        """Give each gap's bound, with the size to try in it. No size above one that failed is possible."""
        failed = min((mw for mw, usd in self.tried.items() if usd is None), default=math.inf)
        points = [(0.0, self.base_usd), *sorted((mw, usd) for mw, usd in self.tried.items() if usd is not None)]
        slopes = [(after - usd) / (end - mw) for (mw, usd), (end, after) in pairwise(points)]
        for at, (start, usd) in enumerate(points):
            is_last = at == len(points) - 1
            end = failed if is_last else points[at + 1][0]
            if not start < end < math.inf:
                continue
            rise = min(self.usd_per_mw, slopes[at - 1]) if at > self.has_entry_cost else self.usd_per_mw
            top = end
            if at + 1 < len(slopes) and rise > slopes[at + 1]:
                crossing = (points[at + 1][1] - usd - slopes[at + 1] * (end - start)) / (rise - slopes[at + 1])
                top = start + min(max(crossing, 0), end - start)
                share = min(max((top - start) / (end - start), 0.2), 0.8)
            else:
                share = _NEAR_THE_MOST if len(points) == 2 and not is_last else 0.5
            mw = self._whole(max(start + share * (end - start), self.least_mw))
            if start < mw < end:
                yield usd + max(rise, 0) * (top - start), mw
