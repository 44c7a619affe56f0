"""The terms on which a market really takes a load: what it is awarded, what it pays, and what else it can earn.

They are plain figures for one place and one span of prices. Each default has no effect.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from loadworth.notes import Note
from loadworth.optimize.prices import PRODUCTS, Floats

LOAD_CLASSES = ("storage", "controllable", "interruptible")


class Admission(NamedTuple):
    """Whether a load may sell a product or join a programme."""

    reasons: tuple[str, ...] = ()
    """Why it may not. Each opens with its kind, such as class, size, response time, duration, metering or test."""
    assumptions: tuple[Note, ...] = ()


Paperwork = Callable[[Mapping[str, object], str, str], Admission]
"""It tests meters and trials, given the load's table `programmes`, its class, and a product or programme."""


@dataclass(frozen=True)
class ClassTerms:
    """What holds for one class of load. The mappings go by product."""

    roles: Mapping[str, tuple[str, ...]] = field(default_factory=lambda: {"ancillary services": PRODUCTS})
    """By name, each set of products that it may sell together. It registers for one."""
    award_share: Mapping[str, float] = field(default_factory=dict)
    """What the class is awarded on average, as a share of the MW that it could offer."""
    deployed_share: Mapping[str, float] = field(default_factory=dict)
    """The energy that is usually called, per MW awarded and hour. A load's own keys come first."""
    availability: float = 1
    """The share of its range that is in working order, on average."""
    fee_share: float = 0
    """What an aggregator keeps of the pay for ancillary services and capacity."""
    assumptions: tuple[Note, ...] = ()
    least_mw: Mapping[str, float] = field(default_factory=dict)
    """The least that a load must be able to shed in order to sell a product."""

    def may_sell(self, product: str) -> bool:
        return any(product in products for products in self.roles.values())


class PeakCalls(NamedTuple):
    """One way to call the hours in which a load curtails for a peak."""

    called_share: Floats
    """The share of the charge that each interval is expected to hold. It is 0 but in the called hours."""
    counted_share: Floats
    """Each peak that was caught, spread over the called intervals of its day."""
    notice_minutes: float
    """The least time from the making of a call to its first hour."""


class PeakTerms(NamedTuple):
    """A charge on the draw at the system's peaks, for a load that consumes."""

    name: str
    usd_per_kw_year: float
    """The rate that this span's peaks set, whenever it is billed."""
    share: Floats
    """Each interval's weight in the charge, as the peaks turned out."""
    calls: tuple[PeakCalls, ...]
    """A load follows the first that gives it notice enough."""
    assumptions: tuple[Note, ...] = ()
    least_mw: float = 0
    """A load whose demand stays below this is not billed on the peaks."""


class CapacityTerms(NamedTuple):
    """One way to join a programme that pays a load to stand ready, or to shed when it is called."""

    name: str
    usd_per_mw: Floats
    """The pay for standing ready in each interval, after accreditation. NaN where the load is not on call."""
    hours_to_last: float
    response_minutes: float
    least_mw: float
    classes: tuple[str, ...] = LOAD_CLASSES
    called: Floats | None = None
    """The share of each interval that an event or a test takes."""
    shares_mw_with_products: bool = False
    """Whether one MW may be committed and sell ancillary services too."""
    voids_products: bool = False
    """Whether a day on call can have no award at all, even on other MW."""
    voids_peak_saving: bool = False
    """Whether the committed MW are added back to the draw at the peaks."""
    assumptions: tuple[Note, ...] = ()
    programme: str = ""
    periods: str = ""
    """For which time periods it is joined, if not for all."""
    closed: tuple[str, ...] = ()
    """Why no load of these classes may join."""
    is_voluntary: bool = False
    """Whether it pays only for what a load chooses to shed, so that nothing is committed."""
    is_needed: NDArray[np.bool_] | None = None
    """The intervals in which the system needs the MW, which set the pay. With None, each interval is paid alone."""
    events: tuple[Floats, ...] = ()
    """For each event, the share of each interval that it takes. Tests are not among them."""
    event_usd_per_mwh: float = 0
    counts_exports: bool = False
    refill_hours: float = 24
    """How long after an event the load must be ready for the next."""
    block_mw: float = 0.001
    most_mw: float = math.inf
    """What one seller is held to, which is a share of the programme."""
    programme_mw: float | None = None
    unpriced_intervals: int = 0

    @property
    def on_call(self) -> NDArray[np.bool_]:
        return ~np.isnan(self.usd_per_mw)


@dataclass(frozen=True)
class MarketTerms:
    classes: Mapping[str, ClassTerms] = field(default_factory=dict)
    most_mw: Mapping[str, float] = field(default_factory=dict)
    """By product, the MW to which any one seller is held, which is a share of the market."""
    peaks: PeakTerms | None = None
    capacity: tuple[CapacityTerms, ...] = ()
    """A load joins one at most. Where a programme can be joined for some periods alone, each choice is one."""
    notes: tuple[Note, ...] = ()
    """What is left out or uncertain, such as a charge that has no rate for the year."""
    assumptions: tuple[Note, ...] = ()
    """Here and in the parts: the figures that no source vouches for on these days, a short line each."""
    low: "MarketTerms | None" = None
    """The same, with each of the least known figures at the unfavourable end of its range."""
    high: "MarketTerms | None" = None
    paperwork: Paperwork | None = None
    worst_interval_deployed_share: float | None = None
    """How much of an award that adds load is called in the interval that sets a month's demand charge."""
    worst_interval_assumptions: tuple[Note, ...] = ()
