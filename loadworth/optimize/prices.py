"""What a load faces in each interval: the market's prices and rules, and its own changing limits."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from loadworth.optimize.tariff import TariffLike

if TYPE_CHECKING:
    from loadworth.optimize.terms import MarketTerms

Floats = NDArray[np.float64]

REGULATION = ("regulation", "regulation_up", "regulation_down")
RESERVES = ("spin", "nonspin", "thirty_minute", "ecrs")
PRODUCTS = (*REGULATION, *RESERVES)


@dataclass(frozen=True)
class Prices:
    """Prices for consecutive intervals of equal length. NaN is a missing price.

    The mappings go by product. A rule is one number, or one for each interval.
    """

    energy_usd_per_mwh: ArrayLike
    ancillary_usd_per_mw_hour: Mapping[str, ArrayLike] = field(default_factory=dict)
    """`regulation` is one product both ways."""
    required_hours: Mapping[str, ArrayLike] = field(default_factory=dict)
    """How long the market asks each reserve to last."""
    interval_hours: float = 1.0
    response_minutes: Mapping[str, ArrayLike] = field(default_factory=dict)
    """How soon a full response is due. By default 5 for regulation, 30 for `thirty_minute`, and else 10."""
    mileage_usd_per_mw: Mapping[str, ArrayLike] = field(default_factory=dict)
    local_start: ArrayLike | None = None
    """Each interval's start on the local clock. Without it, the first is taken as a Monday's midnight."""
    real_time_usd_per_mwh: ArrayLike | None = None
    """For the five-minute strategies: a row for each interval, with its five-minute energy prices."""
    known_a_day_late: Collection[str] = ()
    """The products, and `energy`, that clear in real time: today's prices are unknown when tomorrow is planned."""
    slowest_regulation_seconds: float = 30
    """The longest lag behind the regulation signal that the market allows."""
    imbalance_usd_per_mwh: ArrayLike | None = None
    """For `day_ahead_bids`: each interval's real-time energy price, at which a cleared position is undone."""
    imbalance_penalty_share: float = 0.25
    """Where that is missing, undoing loses this share of the interval's own price, whether it buys or sells."""
    least_imbalance_penalty_usd_per_mwh: float = 5
    terms: "MarketTerms | None" = field(default=None, kw_only=True)
    """For the realistic strategy: awards, fees, peak charges and capacity."""
    tariff: TariffLike | None = field(default=None, kw_only=True)
    """What bills the load's energy and peaks. The energy prices are then its first tiers', and are known in advance."""
    award_hours: float | None = field(default=None, kw_only=True)
    """How long an award stays the same, by the local clock, if that is longer than an interval."""

    def __post_init__(self) -> None:
        if np.ndim(self.energy_usd_per_mwh) != 1:
            raise ValueError("energy_usd_per_mwh must be a sequence with a price for each interval")
        if not 0 < self.interval_hours <= 24:
            raise ValueError(f"interval_hours must be above 0 and at most 24, not {self.interval_hours}")
        named = {
            *self.ancillary_usd_per_mw_hour,
            *self.required_hours,
            *self.response_minutes,
            *self.mileage_usd_per_mw,
        }
        if unknown := named - set(PRODUCTS):
            raise ValueError(f"{', '.join(sorted(unknown))} is not one of the products {', '.join(PRODUCTS)}")
        mileage = {f"{product}'s mileage": prices for product, prices in self.mileage_usd_per_mw.items()}
        energy = {"energy": self.energy_usd_per_mwh}
        if self.imbalance_usd_per_mwh is not None:
            energy["imbalance_usd_per_mwh"] = self.imbalance_usd_per_mwh
        if not all(
            0 <= each < np.inf for each in (self.imbalance_penalty_share, self.least_imbalance_penalty_usd_per_mwh)
        ):
            raise ValueError("the imbalance penalty's share and least amount must be numbers of at least 0")
        for name, prices in {**energy, **self.ancillary_usd_per_mw_hour, **mileage}.items():
            if np.shape(prices) != self.energy.shape:
                raise ValueError(f"{name} has {np.size(prices)} prices for {self.energy.size} intervals")
            if np.isinf(np.asarray(prices, dtype=float)).any():
                raise ValueError(f"{name} has an infinite price; use NaN for a missing one")
        if self.local_start is not None and np.shape(self.local_start) != self.energy.shape:
            raise ValueError(f"local_start has {np.size(self.local_start)} times for {self.energy.size} intervals")
        if self.tariff and (self.local_start is None or np.isnan(self.energy).any()):
            raise ValueError("a tariff needs each interval's local_start and energy price")
        shape = (self.energy.size, round(12 * self.interval_hours))
        if self.real_time_usd_per_mwh is not None and np.shape(self.real_time_usd_per_mwh) != shape:
            raise ValueError(f"real_time_usd_per_mwh must have {shape[0]} rows of {shape[1]} prices")

    @property
    def energy(self) -> Floats:
        return np.asarray(self.energy_usd_per_mwh, dtype=float)

    @property
    def priced_products(self) -> tuple[str, ...]:
        return tuple(product for product in PRODUCTS if not np.isnan(self.of(product)).all())

    def of(self, product: str) -> Floats:
        return self.each_interval(self.ancillary_usd_per_mw_hour.get(product, np.nan))

    def each_interval(self, values: ArrayLike) -> Floats:
        return filled(values, self.energy.size)


def filled(values: ArrayLike, count: int) -> Floats:
    """A read-only series of that length. A constant takes no memory."""
    numbers = np.asarray(values, dtype=float)
    # The usual cases come first, since np.broadcast_to takes five times as long.
    if numbers.size == 1:
        return np.ndarray((count,), float, numbers.tobytes(), strides=(0,))
    series = numbers.view() if numbers.shape == (count,) else np.broadcast_to(numbers, count)
    series.setflags(write=False)
    return series


@dataclass(frozen=True)
class Profile:
    """A load's own series, with a number for each interval of the prices. None keeps what the load's keys say."""

    demand_mw: ArrayLike | None = None
    min_mw: ArrayLike | None = None
    max_mw: ArrayLike | None = None
    availability: ArrayLike | None = None
    """From 0 to 1: the share of its range around the demand that the load can use."""
    coincident_peak_share: ArrayLike | None = None
    """Each interval's weight in the yearly coincident-peak charge, such as 0.25 for each of four peaks."""
    min_store_mwh: ArrayLike | None = None
    """What must stay in the store at the interval's end, on top of what backs the awards."""
    min_draw_mw: ArrayLike | None = None
    """A promise, unlike `min_mw`: it binds the draw between calls, also of a load that is off. -inf for none."""
    max_draw_mw: ArrayLike | None = None
    """The same from above. inf for none."""
    min_called_mw: ArrayLike | None = None
    """What the load must still draw when all that it sells to shed is called. -inf for none."""
    expected_peak_share: ArrayLike | None = None
    """The weight that the load gives each interval beforehand. A strategy without foresight plans on it, and is
    charged on `coincident_peak_share`. With None it knows the peaks."""
