"""Notes and faults as values. Code decides by a note's code and subject, and its words are for people alone.

Every layer may import this module, and it imports none of them.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import StrEnum, auto


class Severity(StrEnum):
    ERROR = auto()
    """There is no result."""
    WARNING = auto()
    """It may change a decision."""
    INFO = auto()


class Code(StrEnum):
    """What a note is about. `marts.value_notes` publishes these, so a released one stays."""

    INFEASIBLE = auto()
    INVALID_LOAD = auto()
    SOLVER_FAILED = auto()
    INVALID_FILE = auto()
    UNPRICED_LOCATION = auto()

    SYNTHETIC_PRICES = auto()
    PARTIAL_YEAR = auto()
    NO_PRODUCT_PRICES = auto()
    NOT_PROVED_BEST = auto()
    PRODUCTION_GIVEN_UP = auto()
    FLAT_DRAW_OUT_OF_RANGE = auto()
    OFFER_TOO_SMALL = auto()
    MOVES_THE_PRICE = auto()
    MAY_HAVE_CLOSED = auto()
    RESERVES_ARE_OPTIONS = auto()
    NO_MARKET_RULES = auto()
    NO_CAPACITY_PRICE = auto()
    NO_CAPACITY_PROGRAMME = auto()
    NO_PEAK_CHARGE = auto()
    PEAKS_NOT_VALUED = auto()
    OWN_PEAKS_KNOWN = auto()
    PARTIAL_SEASON = auto()
    CARRIED_FORWARD = auto()
    ASSUMED_CAPACITY_PRICE = auto()
    UNEVEN_PRICES = auto()
    RULE_HAS_NO_EFFECT = auto()
    KEY_REPLACED = auto()
    TARIFF = auto()
    CANNOT_COMMIT = auto()
    CLOSED_TO_CLASS = auto()
    CALLS_TOO_LATE = auto()
    HELD_TO_A_SHARE = auto()
    NO_MARKET_TERMS = auto()

    UPPER_BOUND = auto()
    SELF_SCHEDULED = auto()
    ASSUMED_IMBALANCE_PENALTY = auto()
    DISPATCH_LIMITED = auto()
    PRODUCT_PRICE_GAPS = auto()
    MILEAGE = auto()
    FIVE_MINUTE_GAPS = auto()
    UNKNOWN_REGION = auto()
    ESTIMATED_PRICES = auto()
    PRELIMINARY_PRICES = auto()
    UNVALUED_PRODUCT = auto()
    RULED_OUT = auto()
    PROFILE = auto()
    OWN_PEAKS = auto()
    REGULATION_REDESIGNED = auto()
    PERFORMANCE_PAY_LEFT_OUT = auto()
    SOLD_BY_CONTRACT = auto()
    ASSUMED_RULE = auto()
    RULE_OF_OTHER_DAYS = auto()
    OPEN_PART_OF_YEAR = auto()
    MEAN_ERS_PRICE = auto()
    EVENTS = auto()
    ESTIMATED_PEAK = auto()
    PEAK_CALLS = auto()
    PROGRAMME_TERMS = auto()
    ASSUMED_ENROLMENT = auto()
    COMMITMENT = auto()
    PLAN_START = auto()
    SHORT_HISTORY = auto()


_ERRORS = {Code.INFEASIBLE, Code.INVALID_LOAD, Code.SOLVER_FAILED, Code.INVALID_FILE, Code.UNPRICED_LOCATION}
_WARNINGS = {
    *(Code.SYNTHETIC_PRICES, Code.PARTIAL_YEAR, Code.NO_PRODUCT_PRICES, Code.NOT_PROVED_BEST, Code.NO_MARKET_RULES),
    *(Code.PRODUCTION_GIVEN_UP, Code.FLAT_DRAW_OUT_OF_RANGE, Code.OFFER_TOO_SMALL, Code.MOVES_THE_PRICE),
    *(Code.MAY_HAVE_CLOSED, Code.RESERVES_ARE_OPTIONS, Code.NO_CAPACITY_PRICE, Code.PEAKS_NOT_VALUED),
    *(Code.NO_CAPACITY_PROGRAMME, Code.NO_PEAK_CHARGE),
    *(Code.OWN_PEAKS_KNOWN, Code.PARTIAL_SEASON, Code.CARRIED_FORWARD, Code.ASSUMED_CAPACITY_PRICE),
    *(Code.UNEVEN_PRICES, Code.RULE_HAS_NO_EFFECT, Code.KEY_REPLACED, Code.TARIFF, Code.CANNOT_COMMIT),
    *(Code.CLOSED_TO_CLASS, Code.CALLS_TOO_LATE, Code.HELD_TO_A_SHARE, Code.NO_MARKET_TERMS),
    *(Code.PRODUCT_PRICE_GAPS, Code.RULED_OUT, Code.SHORT_HISTORY),
}
LACKS_A_RATE = {Code.NO_CAPACITY_PRICE, Code.PEAKS_NOT_VALUED}
"""These mark a year that lacks what other years at the same place may have."""
ON_PEAKS_AND_CAPACITY = {*LACKS_A_RATE, Code.NO_CAPACITY_PROGRAMME, Code.NO_PEAK_CHARGE, Code.OWN_PEAKS_KNOWN}
"""These say what a realistic value lacks of those two."""


@dataclass(frozen=True)
class Note:
    code: Code
    text: str
    subject: str = ""
    """The product, programme, quantity or key that it is about, if it is about one."""

    @property
    def severity(self) -> Severity:
        return Severity.ERROR if self.code in _ERRORS else Severity.WARNING if self.code in _WARNINGS else Severity.INFO

    def __str__(self) -> str:
        return self.text


class Fault(Note):
    """A fault stands in place of a result, and says why there is none."""


def once_each(notes: Iterable[Note]) -> tuple[Note, ...]:
    return tuple(dict.fromkeys(notes))


def joined(notes: Iterable[Note]) -> str:
    """Give the notes as one cell of a text column."""
    return "; ".join(dict.fromkeys(note.text for note in notes))
