"""What is declared of a known export, and laying that on its table."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

import polars as pl

from loadworth.ingest import spellings
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.cells import Facts, OwnTable
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.sheets import ROW, Sheet


class NoIntervals(UnreadableFile):
    """A file is in order, but holds gas, bills or an address. In a zip, it is left out."""

    def __init__(self, fact: str, advice: str = "") -> None:
        super().__init__(f"{fact}; {advice}" if advice else fact)
        self.fact, self.advice = fact, advice


@dataclass(frozen=True)
class Export:
    header: tuple[str, ...]
    """Patterns that each match the whole key of a column."""
    facts: Facts
    mend: Callable[[OwnTable], OwnTable] = lambda table: table
    """For what no fact can say."""
    column_key: Callable[[str], str] = spellings.column_key

    def is_headed_by(self, row: Sequence[str | None]) -> bool:
        keys = [_key(self.column_key, cell) for cell in row if cell and not cell[0].isdigit()]
        return all(any(re.fullmatch(pattern, key) for key in keys) for pattern in self.header)

    def applied(self, table: OwnTable) -> OwnTable:
        """Its columns then go by the keys of their headers."""
        keys: dict[str, str] = {}
        for position, header in table.headers.items():
            key = self.column_key(header)
            keys[position] = key if key and key not in keys.values() else f"{key}_{position}"
        headers = {keys[position]: header for position, header in table.headers.items()}
        return self.mend(replace(table, rows=table.rows.rename(keys), headers=headers, facts=self.facts))


@lru_cache(maxsize=4096)
def _key(column_key: Callable[[str], str], header: str) -> str:
    """Each export asks for the keys of the same rows."""
    return column_key(header)


def with_facts(table: OwnTable, **facts: object) -> OwnTable:
    return replace(table, facts=replace(table.facts, **facts))  # type: ignore[arg-type]


def with_column(table: OwnTable, key: str, cells: pl.Series) -> OwnTable:
    headers = {**table.headers, key: table.headers.get(key, key)}
    return replace(table, rows=table.rows.with_columns(cells.alias(key)), headers=headers)


def made_table(rows: pl.DataFrame, file: Document, hints: Hints, facts: Facts, notes: Iterable[str]) -> OwnTable:
    """For a file that is no table. `rows` has each interval's `start`."""
    rows = rows.with_columns(pl.col("start").dt.strftime("%Y-%m-%d %H:%M:%S"))
    rows = rows if ROW in rows.columns else rows.with_row_index(ROW, offset=1)
    return OwnTable(
        rows,
        {key: key for key in rows.columns if key != ROW},
        (),
        Sheet(rows.clear(), row_word="reading"),
        file,
        list(notes),
        hints=hints.model_copy(update={"decimal_mark": ".", "stamps": None}),
        has_header=True,
        facts=replace(facts, stamps=("start",), mark="start"),
    )
