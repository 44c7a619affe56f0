"""What an ISO's folder declares: `ISO` in its `__init__`, and `DATASET` in each dataset's module.

A module of `copies` declares `DATASETS`, one for each ISO.
"""

import importlib
import pkgutil
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from xml.etree.ElementTree import Element

from loadworth.ingest import spellings
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.sheets import Sheet
from loadworth.ingest.table import Table

_MARKET_WORDS = {
    "day_ahead": r"day ?ahead|\bdam?\b",
    "hour_ahead": r"hour ?ahead|\bham\b",
    "real_time": r"real ?time|\brt\b",
}


@dataclass(frozen=True)
class Iso:
    name: str
    time_zone: str
    short_name: str
    edition_stamp: re.Pattern[str] | None = None
    """Finds when a file was written, in its name or above its header. Groups: year, month, day, time."""
    json_sheet: Callable[[object], Sheet | None] | None = None
    """Gives the records of one of this ISO's JSON replies, or None for another's."""
    xml_sheet: Callable[[Element], Sheet | None] | None = None
    mended_sheet: Callable[[Sheet], Sheet] | None = None
    """Gives a sheet in which no header was found as it would be with this ISO's header on one row."""
    no_data_text: str | None = None
    """What its site sends in place of a file for days that it lacks."""
    node_numbers: str | None = None
    """Given if the settings must name its nodes by number: which number, and why."""


@dataclass(frozen=True)
class Dataset:
    """A family of one ISO's reports that one reader understands."""

    iso: Iso
    name: str
    description: str
    kinds: tuple[Kind, ...]
    header: Sequence[str]
    """Patterns that must each match one of a header's column keys."""
    read: Callable[[Table], Iterable[PriceRows]]
    ignored_columns: Sequence[str] = ()
    """Patterns for the keys of the columns that are known and not read. Any other that is not read gets a note."""
    year_to_date_column: str | None = None
    """The lower-case header of a report that grows through the year, so that the longer edition is the later."""

    sheet_name: str | None = None
    """The one sheet that holds prices, where the workbook's others look the same."""
    has_two_row_header: bool = False
    joined_text_columns: tuple[str, ...] = ()
    """Given if `read` also takes a table of `daily_files.joined`: the columns that hold no numbers."""
    feeds: tuple[Feed, ...] = ()
    """Where it is downloaded from."""
    column_key: Callable[[str], str] = spellings.column_key
    copied_iso: Callable[[Table], Iso] | None = None
    """Given for a layout in which someone else copies every ISO's prices: tells whose a table holds."""
    keeps_superseded: bool = False
    """Whether a file has corrected prices beside the old ones, which are then kept under their lower revision."""

    @property
    def is_copy(self) -> bool:
        return self.copied_iso is not None

    def of_iso_in(self, table: Table) -> "Dataset":
        """Itself, or for a copy its twin for the ISO whose prices the table holds."""
        if not self.copied_iso:
            return self
        wanted = (self.copied_iso(table), self.name)
        return next(dataset for dataset in datasets() if (dataset.iso, dataset.name) == wanted)

    def recognizes(self, keys: Sequence[str]) -> bool:
        return all(any(re.fullmatch(pattern, key) for key in keys) for pattern in self.header)

    def unknown_columns(self, table: Table) -> list[str]:
        """The headers of the columns that hold something, and that `read` neither took nor is said to ignore."""
        return [
            header
            for key, header in table.headers.items()
            if key not in table.picked
            and not any(re.fullmatch(pattern, key) for pattern in self.ignored_columns)
            and table.rows[key].null_count() < table.rows.height
        ]


@cache
def datasets() -> tuple[Dataset, ...]:
    package = importlib.import_module(__name__.rpartition(".")[0])
    folders = [
        importlib.import_module(f"{package.__name__}.{found.name}")
        for found in pkgutil.iter_modules(package.__path__)
        if found.ispkg
    ]
    modules = [
        importlib.import_module(f"{folder.__name__}.{found.name}")
        for folder in folders
        if hasattr(folder, "ISO") or folder.__name__.endswith(".copies")
        for found in pkgutil.iter_modules(folder.__path__)
    ]
    own = [module.DATASET for module in modules if hasattr(module, "DATASET")]
    return (*own, *(dataset for module in modules for dataset in getattr(module, "DATASETS", ())))


def isos() -> tuple[Iso, ...]:
    return tuple(dict.fromkeys(dataset.iso for dataset in datasets()))


def any_iso() -> str:
    """All of them, for a message."""
    *others, last = (iso.short_name for iso in isos())
    return f"{', '.join(others)} or {last}"


def time_zones() -> dict[str, str]:
    return {iso.name: iso.time_zone for iso in isos()}


def named_market(table: Table, stems: Mapping[str, str]) -> str:
    """The market of a layout that several markets share: from its title, its name, the user or its folder.

    `stems` gives the markets that the ISO sells this in, each with a pattern for the ISO's own file names.
    """
    *names, folder = table.document.names
    for label in (*table.preamble, *names, table.document.stated_market or "", folder):
        words = " ".join(re.findall(r"[a-z]+", label.lower()))
        named = [market for market, stem in stems.items() if re.search(f"{stem}|{_MARKET_WORDS[market]}", words)]
        if len(named) == 1:
            return named[0]
    raise UnreadableFile(
        f"neither its content nor its name says which market it is; pass --market {' or '.join(stems)}"
    )
