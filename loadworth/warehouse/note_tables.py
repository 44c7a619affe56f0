"""The shape of a table that has a row for each note."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from loadworth.notes import Code, Note
from loadworth.warehouse.result_tables import CASE_ID, IS_SYNTHETIC, Column, ResultTable, count, flag, text


def note_table(name: str, description: str, key: Sequence[Column]) -> ResultTable:
    return ResultTable(
        name,
        description,
        (*key, count("position", "The order of the row's notes, from 1.")),
        (
            text("code", "What kind of note it is, such as partial_year or carried_forward. A code does not change."),
            text("subject", "The product, programme, quantity or key that it is about. Empty if there is none."),
            text("severity", "warning if it may change a decision, and else info."),
            flag("is_assumption", "True for a figure or a fact that the result rests on and no source vouches for."),
            text("text", "The note in words. They may change, so filter on code and subject."),
            IS_SYNTHETIC,
            CASE_ID,
        ),
        order=", ".join([*(column.name for column in key), "position"]),
    )


def note_rows(notes: Iterable[Note], assumptions: Iterable[Note] = ()) -> Iterator[dict[str, object]]:
    listed = dict.fromkeys(notes, False) | dict.fromkeys(assumptions, True)
    for position, (note, is_assumption) in enumerate(listed.items(), start=1):
        yield {
            "position": position,
            "code": note.code.value,
            "subject": note.subject,
            "severity": note.severity.value,
            "is_assumption": is_assumption,
            "text": note.text,
        }


def note_of(row: Mapping[str, Any]) -> Note:
    return Note(Code(row["code"]), row["text"], row["subject"])
