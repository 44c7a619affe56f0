"""The terms on which a market really takes a load: what it is awarded, what it pays, and what else it can earn.

They are plain figures for one place and one span of prices. Each default has no effect.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from loadworth.notes import Note
from loadworth.optimize.prices import PRODUCTS, Floats

LOAD_CLASSES = ("storage", "controllable", "interruptible")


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


class PeakTerms(NamedTuple):
    """A charge on the draw at the system's peaks, for a load that consumes."""

    name: str
    usd_per_kw_year: float
    """The rate that this span's peaks set, whenever it is billed."""
    share: Floats
    """Each interval's weight in the charge, as the peaks turned out."""
    called_share: Floats
    """The weight that the load gives each interval beforehand. It is 0 but in the hours that a rule calls."""
    assumptions: tuple[Note, ...] = ()


class CapacityTerms(NamedTuple):
    """A programme that pays a load to stand ready."""

    name: str
    usd_per_mw: Floats
    """For each interval, after accreditation. NaN where the load is not on call."""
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
