"""What the families of constraints share."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from loadworth.optimize.linear_program import Columns, LinearProgram, Term
from loadworth.optimize.load import Load
from loadworth.optimize.offers import ProductOffer, billed_draw
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import Situation


@dataclass(frozen=True)
class Boundary:
    """What came before a stretch of intervals, and where its store must end."""

    store_mwh: float | None = None
    """At the start. None lets the solver choose, and the store then ends where it began."""
    end_store_mwh: float | None = None
    end_is_firm: bool = True
    """If not, missing the end only costs a penalty, so that a plan always exists."""
    draw_mw: float | None = None
    was_on: Floats = field(default_factory=lambda: np.ones(0))
    """In the intervals before, the oldest first. Before those it was on."""
    peak_mw: float = 0
    """The highest draw so far in the first interval's month."""
    peaks_mw: Mapping[tuple[int, int], float] = field(default_factory=dict)
    """Under a tariff, the highest draw so far by month and demand period."""


class Award(NamedTuple):
    """A variable that sells one product, or in each interval the best of several that ask the same."""

    columns: Columns
    offer: ProductOffer
    products: tuple[str, ...]
    chosen: Columns
    """Which of the products, in each interval."""


class Backup(NamedTuple):
    """A variable for the part of an award that the generator or the production backs, in place of the store."""

    columns: Columns
    award: Award
    source: str
    """The name of the source's own variable."""
    called_share: float


@dataclass
class Model:
    """The program, and where each quantity lies in its solution."""

    situation: Situation
    boundary: Boundary
    program: LinearProgram
    draw: Columns
    store: Columns
    awards: list[Award] = field(default_factory=list)
    backups: list[Backup] = field(default_factory=list)
    named: dict[str, Columns] = field(default_factory=dict)
    """The variables that only some loads have."""

    def add(self, name: str, **variable: object) -> Columns:
        self.named[name] = self.program.add_variable(name, **variable)  # type: ignore[arg-type]
        return self.named[name]

    def selling(self, products: tuple[str, ...]) -> list[Award]:
        return [award for award in self.awards if award.products[0] in products]

    def between_calls(self, source: str) -> list[Term]:
        """Give what the generator or the production supplies, less the energy of the expected calls that it backs."""
        its = (backup for backup in self.backups if backup.source == source and backup.called_share)
        return [(1.0, self.named[source]), *((-backup.called_share, backup.columns) for backup in its)]

    def metered(self) -> list[Term]:
        """The draw, with the energy of the expected calls."""
        called = ((award.offer.extra_draw, award.columns) for award in self.awards if award.offer.extra_draw.any())
        return [(1.0, self.draw), *called]

    def billed(self) -> list[Term]:
        """Give the draw as a demand charge counts it."""
        load = self.situation.load
        called = ((billed_draw(load, award.products[0], award.offer), award.columns) for award in self.awards)
        return [(1.0, self.draw), *(term for term in called if term[0].any())]


def missed_end_usd_per_mwh(load: Load, largest_usd_per_mwh: Floats) -> Floats:
    """The penalty for missing an end that is not firm: far above what a MWh could earn at prices of that size."""
    return 10 * (largest_usd_per_mwh + (load.lost_production_usd_per_mwh or 0) + 1000)


def scaled(terms: list[Term], factor: float | Floats) -> list[Term]:
    return [(np.multiply(coefficient, factor), columns) for coefficient, columns in terms]


def earlier(columns: Columns, steps: int) -> Term:
    """The variable that many intervals before. For the first intervals there is none."""
    return np.arange(columns.size) >= steps, np.roll(columns, steps)
