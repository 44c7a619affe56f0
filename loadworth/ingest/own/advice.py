"""How a reader advises the user: it names an option as a flag or as a key, and keeps a note's advice apart."""

from dataclasses import dataclass
from typing import Literal, Self

Option = Literal[
    "unit",
    "time_zone",
    "stamps",
    "date_format",
    "decimal_mark",
    "column",
    "site",
    "sheet",
    "iso",
    "location",
    "total",
    "load_following_only",
    "temperature_column",
    "station",
    "tariff_record",
]


@dataclass(frozen=True)
class OptionNames:
    """It spells each option in the way that this user can set it. By default that is as a command's flag."""

    keys_in: str | None = None
    """Where the options are keys in a file, this says which file, or which table of it."""
    stand_ins: tuple[tuple[Option, Option], ...] = ()
    """Each pair is a reader's option, and the one that the user sets in its place for this file."""

    def name(self, option: Option) -> str:
        """Give `--time-zone`, or `time_zone (in mill.toml)`."""
        return self._spelled(option) + self._place

    def ask_for(self, option: Option, *values: str) -> str:
        """Give `pass --unit C or --unit F`, or `set unit to C or F (in mill.toml)`."""
        spelled = self._spelled(option)
        if not self.keys_in:
            return f"pass {' or '.join(f'{spelled} {value}' for value in values) or spelled}"
        to_values = f" to {' or '.join(values)}" if values else ""
        return f"set {spelled}{to_values}{self._place}"

    def _spelled(self, option: Option) -> str:
        key = dict(self.stand_ins).get(option, option)
        return key if self.keys_in else f"--{key.replace('_', '-')}"

    @property
    def _place(self) -> str:
        return f" (in {self.keys_in})" if self.keys_in else ""


class AdvisedNote(str):
    """A reader's note that says what the reader found, and then what the user can do about it or where to look."""

    fact: str
    advice: str

    def __new__(cls, fact: str, advice: str) -> Self:
        note = super().__new__(cls, f"{fact}; {advice}")
        note.fact, note.advice = fact, advice
        return note

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.fact, self.advice)


def without_advice(note: str) -> str:
    return note.fact if isinstance(note, AdvisedNote) else note
