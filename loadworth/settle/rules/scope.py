"""Where and to whom a rule applies."""

from collections.abc import Mapping
from functools import cache
from typing import NamedTuple, Self

from loadworth.settle.rules.files import rule_records
from loadworth.settle.terms import InvalidTerms


class Scope(NamedTuple):
    """An empty column means all of them in a row, and none in particular in a question."""

    iso: str = ""
    zone: str = ""
    programme: str = ""
    load_class: str = ""
    product: str = ""

    @classmethod
    def of(cls, record: Mapping[str, str]) -> Self:
        return cls(*(record[column] for column in cls._fields))

    @property
    def stated(self) -> dict[str, str]:
        return {column: name for column, name in zip(self._fields, self, strict=True) if name}

    @property
    def specificity(self) -> tuple[int, ...]:
        """More columns are more specific. Among as many, the earlier columns count for more."""
        return len(self.stated), *map(bool, self)

    @property
    def in_any_zone(self) -> Self:
        return self._replace(zone="")

    def covers(self, asked: "Scope") -> bool:
        return all(name in ("", other) for name, other in zip(self, asked, strict=True))

    def overlaps(self, other: "Scope") -> bool:
        return all(not (one and two) or one == two for one, two in zip(self, other, strict=True))

    def check(self) -> None:
        """Refuse a name that no published row has, so that a misspelt one cannot match nothing in silence."""
        for column, name in self.stated.items():
            iso = self.iso if column in ("zone", "programme") else ""
            if name not in (known := _names(column, iso)):
                choices = f"choose from {', '.join(known)}" if known else "it has none"
                raise InvalidTerms(f"{name!r} is no {column}{f' of {iso}' if iso else ''}; {choices}")

    def __str__(self) -> str:
        return " ".join(self.stated.values())


@cache
def _names(column: str, iso: str) -> list[str]:
    return sorted({record[column] for record in rule_records() if record[column] and iso in ("", record["iso"])})
