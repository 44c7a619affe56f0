"""The inputs of a calculation, as its file or its caller gives them. Figures are decimals, so sums are exact."""

from collections import Counter
from collections.abc import Iterable, Sequence
from datetime import date
from decimal import Decimal
from typing import Annotated, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field

Figure = TypeVar("Figure")


class InvalidTerms(ValueError):
    """The inputs contradict each other or a rule. The message says how."""


def _as_series(figures: object) -> object:
    return figures if isinstance(figures, Iterable) and not isinstance(figures, str | dict) else (figures,)


Signed = Annotated[Decimal, Field(ge=-(10**12), le=10**12, allow_inf_nan=False)]
Amount = Annotated[Signed, Field(ge=0)]
Positive = Annotated[Signed, Field(ge=Decimal("0.000001"))]
Share = Annotated[Amount, Field(le=1)]
Name = Annotated[str, Field(min_length=1, max_length=200)]
Count = Annotated[int, Field(ge=1, le=10_000, strict=True)]
Series = Annotated[tuple[Figure, ...], BeforeValidator(_as_series), Field(min_length=1, max_length=10_000)]
"""A figure for each interval, or one for all."""


class Terms(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")


class DatedTerms(Terms):
    day: date | None = None
    """Picks the rules. By default it is today."""


def by_interval(count: int | None, **series: Sequence[Decimal]) -> list[tuple[Decimal, ...]]:
    """A row for each interval, with the series in the order given."""
    count = count or max(map(len, series.values()))
    for name, figures in series.items():
        if len(figures) not in (1, count):
            raise InvalidTerms(f"{name} has {len(figures)} figures for {count} intervals; give one for each, or one")
    return [tuple(figures[min(at, len(figures) - 1)] for figures in series.values()) for at in range(count)]


def check_distinct(names: Iterable[str]) -> None:
    if twice := [name for name, count in Counter(names).items() if count > 1]:
        raise InvalidTerms(f"the name {twice[0]!r} comes twice")


def total(figures: Iterable[Decimal]) -> Decimal:
    return sum(figures, Decimal(0))


def above_zero(figure: Decimal) -> Decimal:
    return max(figure, Decimal(0))
