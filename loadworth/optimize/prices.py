"""The prices that a load faces."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

REGULATION = ("regulation", "regulation_up", "regulation_down")
RESERVES = ("spin", "nonspin", "thirty_minute", "ecrs")
PRODUCTS = (*REGULATION, *RESERVES)


@dataclass(frozen=True)
class Prices:
    """Prices for consecutive intervals of equal length. NaN is a missing price."""

    energy_usd_per_mwh: ArrayLike
    ancillary_usd_per_mw_hour: Mapping[str, ArrayLike] = field(default_factory=dict)
    """By product. `regulation` is one product both ways."""
    required_hours: Mapping[str, ArrayLike] = field(default_factory=dict)
    """How long the market asks each reserve to last: one number, or one for each interval."""
    interval_hours: float = 1.0

    def __post_init__(self) -> None:
        if np.ndim(self.energy_usd_per_mwh) != 1:
            raise ValueError("energy_usd_per_mwh must be a sequence with a price for each interval")
        if not 0 < self.interval_hours < np.inf:
            raise ValueError(f"interval_hours must be above 0, not {self.interval_hours}")
        if unknown := {*self.ancillary_usd_per_mw_hour, *self.required_hours} - set(PRODUCTS):
            raise ValueError(f"{', '.join(sorted(unknown))} is not one of the products {', '.join(PRODUCTS)}")
        for name, prices in {"energy": self.energy_usd_per_mwh, **self.ancillary_usd_per_mw_hour}.items():
            if np.shape(prices) != self.energy.shape:
                raise ValueError(f"{name} has {np.size(prices)} prices for {self.energy.size} intervals")
            if np.isinf(np.asarray(prices, dtype=float)).any():
                raise ValueError(f"{name} has an infinite price; use NaN for a missing one")

    @property
    def energy(self) -> Floats:
        return np.asarray(self.energy_usd_per_mwh, dtype=float)

    def of(self, product: str) -> Floats:
        return self._each_interval(self.ancillary_usd_per_mw_hour.get(product, np.nan))

    def required_hours_of(self, product: str) -> Floats:
        return self._each_interval(self.required_hours.get(product, np.nan))

    def with_energy_price(self) -> "Prices":
        """Only the intervals that have an energy price."""
        priced = ~np.isnan(self.energy)
        return Prices(
            self.energy[priced],
            {product: self.of(product)[priced] for product in self.ancillary_usd_per_mw_hour},
            {product: self.required_hours_of(product)[priced] for product in self.required_hours},
            self.interval_hours,
        )

    def _each_interval(self, values: ArrayLike) -> Floats:
        return np.broadcast_to(np.asarray(values, dtype=float), self.energy.shape)
