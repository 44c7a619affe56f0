"""Notes for a person: the few that may change a decision first, one to a line, and each said once."""

from collections.abc import Callable, Iterable
from enum import StrEnum
from typing import Annotated

import typer

from loadworth.cli import terminal
from loadworth.notes import Code, Note, Severity

_MOST_PLACES_NAMED = 3
_SAID_ELSEWHERE = (Code.SYNTHETIC_PRICES, Code.UPPER_BOUND)
"""The banner and the strategy's own sentence say these."""


class Detail(StrEnum):
    MAIN = "main"
    ALL = "all"


NotesOption = Annotated[
    Detail, typer.Option("--notes", case_sensitive=False, help="The notes that may change a decision, or all of them.")
]


def print_notes(notes: Iterable[tuple[str, Note]], detail: Detail, write: Callable[[str], None] = print) -> None:
    """Print each note with the names of the results that it is about, unless it is about them all."""
    about: dict[Note, dict[str, None]] = {}
    for name, note in notes:
        about.setdefault(note, {})[name] = None
    everything = {name for names in about.values() for name in names}
    told = [note for note in about if note.code not in _SAID_ELSEWHERE]
    main = [note for note in told if note.severity is not Severity.INFO]
    rest = [note for note in told if note.severity is Severity.INFO]
    for title, group in (("Notes", main), ("Other notes and assumptions", rest if detail is Detail.ALL else [])):
        if group:
            write(f"\n{title}:")
        for note in group:
            where = "" if about[note].keys() == everything else f"{_listed(list(about[note]))}: "
            write(terminal.printable(f"  {where}{note.text}"))
    if rest and detail is Detail.MAIN:
        write(f"\n--notes all gives the other notes and assumptions ({len(rest)}).")


def _listed(names: list[str]) -> str:
    if len(names) <= _MOST_PLACES_NAMED:
        return ", ".join(names)
    return f"{names[0]} and {len(names) - 1} others"
