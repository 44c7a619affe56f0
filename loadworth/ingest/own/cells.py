"""A user's table under its header: what each column holds, and its numbers however they are spelled."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import polars as pl
from propcache.api import cached_property

from loadworth.ingest import spellings
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.advice import AdvisedNote
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.vocabulary import TIME
from loadworth.ingest.table import Table

SAMPLE_ROWS = 2000
MONTH_NAME = "(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*"
DATE = (
    r"(?i)^(?:[a-z]+\.?,? )?(?:\d{1,4}[/.-]\d\d?[/.-]\d{1,4}(?:$|[ ,T])"
    rf"|\d\d?[ .-]*{MONTH_NAME}[ ,.-]*\d\d|{MONTH_NAME}\.? \d\d?[a-z]*,? \d\d|\d{{8}}[ T]\d)"
)
CLOCK = r"(?i)^(?:1899-12-3[01] |1900-01-01 )?\d\d?(?::\d\d| ?[ap]m)"
NUMBER = r"^[-+−(]?\$?[-−]? ?[.,]?\d[\d.,'’\s]*(?:[eE][-+]?\d+)?\)? ?%?$"  # noqa: RUF001
_EITHER_MARK = r"-?[1-9]\d{0,2}[.,]\d{3}"
_NO_READING = r"(?i)^(?:nan|n/?a|#n/a|null|none|missing|no data|-+|[–—?])$"  # noqa: RUF001
_MISSING_CODES = [-999.0, -9999.0, -99999.0]
PART_ROWS = 10**10
"""In a table of several sheets or files, each one's rows are numbered from a multiple of this."""


@dataclass(frozen=True)
class Facts:
    """What is known of an export. Columns are patterns for a whole key, and the first alternative present counts."""

    name: str = ""
    """Empty for a table that is no known export."""
    stamps: tuple[str, ...] = ()
    utc: str = ""
    """The same stamps in UTC."""
    mark: str | None = None
    zone: str | None = None
    """That of the stamps, if it is not the local one."""
    usual_zone: str | None = None
    """The local clock, unless the user says otherwise."""
    keeps_standard_time: bool = False
    values: str = ""
    unit: str | None = None
    site: str = ""
    account: str | None = None
    """Whose file it is, which tells the sites of a zip apart."""
    channels: tuple[str, ...] = ()
    """The columns that part one site's rows into several series."""
    usual_channels: tuple[str, ...] = ()
    """Patterns for the one to read, best first."""
    corrects_itself: bool = False
    """Whether a few rows may come again with new figures."""


@dataclass(frozen=True, kw_only=True)
class OwnTable(Table):
    """Its columns go by position, since users' headers may differ in nothing but their units."""

    hints: Hints
    has_header: bool
    facts: Facts = field(default_factory=Facts)
    parts: tuple[str, ...] = ()
    found: dict[str, object] = field(default_factory=dict, init=False)
    """What is slow to work out from these rows, kept for the next time that it is asked for."""

    @cached_property
    def sample(self) -> pl.DataFrame:
        """Rows from all through the table."""
        return self.rows.gather_every(self.rows.height // SAMPLE_ROWS + 1)

    @property
    def local_zone(self) -> str | None:
        return self.hints.time_zone or self.facts.usual_zone

    def place(self, row: int) -> str:
        if not self.parts:
            return super().place(row)
        return f"{self.parts[row // PART_ROWS]}, {self.sheet.row_word} {row % PART_ROWS}"

    def keyed(self, pattern: str) -> list[str]:
        """A known export's columns with such a key, in the order of the pattern's alternatives."""
        keys = [key for key in self.headers if pattern and re.fullmatch(pattern, key)]
        alternatives = pattern.split("|")
        return sorted(keys, key=lambda key: alternatives.index(key) if key in alternatives else len(alternatives))

    def words(self, key: str) -> str:
        return (
            " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z][a-zD])", " ", self.headers[key]).lower()))
            if self.has_header
            else ""
        )

    def headed(self, pattern: str) -> list[str]:
        return [key for key in self.headers if re.search(pattern, self.words(key))]

    def holds(self, key: str, pattern: str) -> bool:
        """Whether most of a column's cells match."""
        if self.rows[key].dtype != pl.String:
            return pattern == NUMBER
        cells = without_markers(self.sample[key]).drop_nulls()
        cells = cells if cells.len() else without_markers(self.rows[key]).drop_nulls()
        return 2 * cells.str.contains(pattern).sum() > cells.len()

    def is_headed_as_time(self, key: str) -> bool:
        """A customer may be called `HE` or `Day`, and then its figures have fractions."""
        header = self.headers[key]
        if not self.has_header or not TIME.fits(header) or re.search(r"(?i)[km]w|\$", header):
            return False
        return bool(re.search("(?i)date|time|stamp|hour", header)) or not self.holds(key, r"^-?\d{1,4}[.,]\d*[1-9]")

    @cached_property
    def measures(self) -> dict[str, str]:
        """The headers of the columns that say nothing of time."""
        return {
            key: header
            for key, header in self.headers.items()
            if not (self.is_headed_as_time(key) or self.holds(key, DATE) or self.holds(key, CLOCK))
        }

    def heads(self, header: str) -> str | None:
        """The column with that header, in any letter case, and else with it before its unit."""
        whole = (key for key, written in self.headers.items() if same_name(header, written))
        bare = (key for key, written in self.headers.items() if same_name(header, re.sub(r" *[(\[].*", "", written)))
        return next(whole, None) or next(bare, None)

    def named(self, header: str) -> str:
        if not (key := self.heads(header)):
            headers = listed(list(self.measures.values()), 30)
            raise UnreadableFile(
                f"no column is headed {header!r}; {self.hints.ask_for('column')} with one of {headers}"
            )
        return key

    def readings(self, key: str) -> pl.Series:
        """Numbers, without the codes that instruments write for none."""
        values = self.numbers(key)
        if not (is_code := values.is_in(_MISSING_CODES).fill_null(False)).any():
            return values
        self.note(f"{self.headers[key]!r} has {values.filter(is_code)[0]:.0f}, which was taken as a missing reading")
        return values.set(is_code, None)

    def numbers(self, *columns: str) -> pl.Series:
        """Null where a cell is blank, or holds a mark such as `N/A`."""
        key = self.pick(*columns)
        cells = self.rows[key]
        if cells.dtype != pl.String:
            return cells
        values = cells.cast(pl.Float64, strict=False)
        if self.decimal_mark != "." or values.null_count() > cells.null_count() or not values.is_finite().all():
            cells = without_markers(cells)
            if self.decimal_mark is None:
                cause = f"could have a decimal mark or a thousands mark; {self.hints.ask_for('decimal_mark')}"
                self.refuse(cells.str.contains("[.,]"), key, cause)
            values = self.converted(key, cells, self._number, pl.Float64())
        self.refuse(~(values.abs() < 1e12), key, "is too large to be a reading")
        return values

    def converted(self, key: str, texts: pl.Series, convert: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
        """`texts` come from the column's cells, and each distinct one is converted once."""
        distinct = texts.drop_nulls().unique(maintain_order=True)
        values = []
        for text in distinct:
            try:
                values.append(convert(text))
            except (ValueError, OverflowError) as error:
                self.refuse(texts == text, key, str(error))
        return pl.Series(key, values, dtype).gather(texts.cast(pl.Enum(distinct)).to_physical().cast(pl.UInt32))

    def leave_out(self, keys: list[str], reason: str) -> None:
        if keys:
            self.note(f"left out, as {reason}: {listed([self.headers[key] for key in keys])}")

    @cached_property
    def decimal_mark(self) -> str | None:
        """One for the whole table, since a column of its own may not tell. None if nothing does."""
        if self.hints.decimal_mark:
            return self.hints.decimal_mark
        keys = [key for key in self.measures if self.rows[key].dtype == pl.String and self.holds(key, NUMBER)]
        texts = [text for key in keys for text in self.sample[key].drop_nulls().unique() if re.match(NUMBER, text)]
        separator, marked = self.sheet.separator, [text for text in texts if not re.fullmatch(r"-?\d{1,3}", text)]
        if (
            separator == ","
            or self.sheet.is_in_workbook
            or not marked
            or not all(re.fullmatch(_EITHER_MARK, text) for text in marked)
        ):
            return spellings.decimal_mark(texts) or {",": "."}.get(separator or "")
        # Three digits follow every mark. Beside a whole number such as 987, those are as likely to be thousands.
        marks = {text[-4] for text in marked}
        if len(marked) < len(texts) or len(marks) > 1 or (separator, *marks) == ("\t", ","):
            return None
        self.note(
            AdvisedNote(
                f"the mark in numbers such as {marked[0]} was read as decimal",
                f"if it groups, {self.hints.ask_for('decimal_mark')}",
            )
        )
        return str(marks.pop())

    def _number(self, text: str) -> float:
        return spellings.number(re.sub("['’%]", "", text), self.decimal_mark or ".")  # noqa: RUF001


def without_markers(cells: pl.Series) -> pl.Series:
    return cells.set(cells.str.contains(_NO_READING).fill_null(False), None)


def same_name(typed: str, written: str) -> bool:
    return typed.casefold().split() == written.casefold().split()


def listed(names: list[str], most: int = 6) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:100]) for name in names[:most]) + more
