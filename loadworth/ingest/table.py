"""A sheet under its header, with typed columns whose errors name the place and the value."""

import math
import re
from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from typing import NoReturn, Self

import polars as pl

from loadworth.ingest import spellings
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile, UnreadablePart
from loadworth.ingest.sheets import ROW, Sheet

MAX_PRICE = 1e6
"""Far above any offer cap or penalty price. A larger number is not a price."""


@dataclass(frozen=True)
class Table:
    """Columns go by `spellings.column_key`. Where a method takes several, the first present is used."""

    rows: pl.DataFrame
    headers: Mapping[str, str]
    """Each column's header as written."""
    preamble: tuple[str, ...]
    """The lines above the header."""
    sheet: Sheet
    document: Document
    notes: list[str] = field(default_factory=list)
    doubted_rows: set[int] = field(default_factory=set)
    picked: set[str] = field(default_factory=set)
    """The columns that a reader has asked for."""
    left_out: Counter[str] = field(default_factory=Counter)
    """How many rows were left out under each label that is not known, such as `service 'REGUP'`."""
    doubled: set[str] = field(default_factory=set)
    """The headers that stand over two different columns."""

    def has(self, *columns: str) -> bool:
        return any(column in self.headers for column in columns)

    def pick(self, *columns: str) -> str:
        for column in columns:
            if column in self.doubled:
                raise UnreadableFile(f"two columns are headed {self.headers[column]!r}; remove one")
            if column in self.headers:
                self.picked.add(column)
                return column
        raise UnreadableFile(f"it has no column {' or '.join(map(repr, columns))}; import it as published")

    def where(self, keep: pl.Series | pl.Expr) -> Self:
        return replace(self, rows=self.rows.filter(keep))

    def known(self, labels: Collection[str], *columns: str) -> Self:
        """Give the rows that bear one of those labels. The others are counted, and their meaning is not guessed."""
        column = self.pick(*columns)
        names = self._convert(column, _label, pl.String()).str.strip_suffix(".0")
        is_known = names.is_in(list(labels)).fill_null(False)
        if is_known.all():
            return self
        unknown = self.rows.filter(~is_known)
        if self.sheet.cut_row and self.sheet.cut_row in unknown[ROW]:
            raise cut_short(self, self.sheet.cut_row)
        for label, count in unknown.group_by(column, maintain_order=True).len().rows():
            self.left_out[f"{self.headers[column]} {(label or '')[:60]!r}"] += count
        return self.where(is_known)

    def note(self, message: str) -> None:
        """Tell the user of something that was left out while the rest was read."""
        if message not in self.notes:
            self.notes.append(message)

    def doubt(self, doubted: pl.Series, cause: str) -> None:
        """Mark those rows' prices as estimated, and tell the user why."""
        if rows := self.rows[ROW].filter(doubted).to_list():
            self.doubted_rows.update(rows)
            self.note(f"{self.place(rows[0])}: {cause}, so it is marked estimated")

    def lacks_seconds(self, column: str) -> bool:
        return not self.rows[column].str.contains(r":\d\d:\d\d|^\d{5}").any()

    @property
    def row_label(self) -> str:
        """These words go before a row's number in a message, as in `sheet Jan, row`."""
        sheet = f"sheet {self.sheet.name}, " if self.sheet.is_in_workbook else ""
        return f"{sheet}{self.sheet.row_word}"

    def place(self, row: int) -> str:
        return f"{self.row_label} {row}"

    def refuse(self, faulty: pl.Series, column: str, cause: str) -> None:
        """Raise for the first faulty row, if there is one."""
        if faulty.any():
            self._fail(faulty, column, cause)

    def constant(self, text: str) -> pl.Series:
        return pl.repeat(text, self.rows.height, dtype=pl.String, eager=True)

    def names(self, *columns: str) -> pl.Series:
        return self._convert(self._filled(columns), spellings.name, pl.String())

    def choices(self, meanings: Mapping[str, object], dtype: pl.DataType, *columns: str) -> pl.Series:
        def meaning(text: str) -> object:
            if (key := spellings.name(text).removesuffix(".0")) not in meanings:
                raise ValueError(f"is not one of {', '.join(meanings)}")
            return meanings[key]

        return self._convert(self._filled(columns), meaning, dtype)

    def numbers(self, *columns: str) -> pl.Series:
        """Null where blank."""
        column = self.pick(*columns)
        cells = self.rows[column]
        values = cells.cast(pl.Float64, strict=False)
        if values.null_count() > cells.null_count():
            mark = spellings.decimal_mark(cells.drop_nulls().unique().to_list())
            if mark is None:
                cause = "could have a decimal comma or a thousands comma; save it with decimal points only"
                self._fail(cells.str.contains(",", literal=True), column, cause)
            values = self._convert(column, lambda text: spellings.number(text, mark), pl.Float64())
        if not math.isfinite(values.sum()):  # Much quicker than looking at each.
            self.refuse(~values.is_finite(), column, "is not a number; leave the cell blank if it has no price")
        return values

    def prices(self, *columns: str) -> pl.Series:
        """Null where blank. Six decimals keep all that an ISO publishes, and drop a workbook's float noise."""
        values = self.numbers(*columns)
        if any(isinstance(end, float) and abs(end) > MAX_PRICE for end in (values.min(), values.max())):
            self._fail(values.abs() > MAX_PRICE, self.pick(*columns), f"is past the limit of {MAX_PRICE:,.0f}")
        self._note_last_price_if_short(self.pick(*columns))
        return values.round(6)

    def optional_prices(self, *columns: str) -> pl.Series | None:
        return self.prices(*columns) if self.has(*columns) else None

    def wall_clock(self, *columns: str) -> pl.Series:
        """Dates or stamps on the local clock."""

        def naive(text: str) -> datetime:
            if (moment := spellings.stamp(text)).tzinfo:
                raise ValueError("has a UTC offset, which this layout does not; import it as published")
            return moment

        column = self._filled(columns)
        stamps = self._convert(column, naive, pl.Datetime("us"))
        if self.rows.height and re.match(r"\d\d?[/-]\d", self.rows[column][0]) and self._looks_day_first(stamps):
            self._fail(stamps.is_not_null(), column, "seems to be written day first; save the dates as YYYY-MM-DD")
        return stamps

    def instants(self, *columns: str, offset_required: bool = True) -> pl.Series:
        """Stamps with an offset, in UTC. Where none is required, a stamp without one is UTC already."""

        def utc(text: str) -> datetime:
            moment = spellings.stamp(text)
            if offset_required and not moment.tzinfo:
                raise ValueError("has lost its UTC offset; import the file as published")
            return moment.astimezone(UTC).replace(tzinfo=None) if moment.tzinfo else moment

        return self._convert(self._filled(columns), utc, pl.Datetime("us"))

    def times_of_day(self, *columns: str) -> pl.Series:
        return self._convert(self._filled(columns), spellings.time_of_day, pl.Duration("us"))

    def hours_ending(self, *columns: str) -> pl.Series:
        return self._convert(self._filled(columns), spellings.hour_ending, pl.Int64())

    def _note_last_price_if_short(self, column: str) -> None:
        """A file that was cut inside its last number looks like one that was saved without a last line end."""
        if self.sheet.ends_without_line_end and column == self.rows.columns[-1] and self.rows.height:
            decimals = self.rows[column].str.extract(r"[.,](\d+)$").str.len_chars().fill_null(0)
            if (last := self.rows[column][-1]) and decimals[-1] < min(2, decimals.sort()[-1]):
                self.note(f"it ends in {last!r} with no line end: if the file was cut short, that last price is wrong")

    def _looks_day_first(self, stamps: pl.Series) -> bool:
        """Whether, with day and month swapped, the dates would be days in a row or the day in the file's name."""
        days = stamps.dt.date().unique().sort().to_list()
        if any(day.day > 12 for day in days):
            return False
        swapped = sorted(day.replace(month=day.day, day=day.month) for day in days)
        if len(days) > 1:
            return bool((swapped[-1] - swapped[0]).days == len(days) - 1)
        return swapped != days and f"{swapped[0]:%Y%m%d}" in self.document.names[0]

    def _filled(self, columns: tuple[str, ...]) -> str:
        column = self.pick(*columns)
        if self.rows[column].has_nulls():
            self._fail(self.rows[column].is_null(), column, "is blank")
        return column

    def _convert(self, column: str, convert: Callable[[str], object], dtype: pl.DataType) -> pl.Series:
        """Convert each distinct text once: a column holds few of them."""
        cells = self.rows[column]
        texts = cells.drop_nulls().unique(maintain_order=True)
        values = []
        for text in texts:
            try:
                values.append(convert(text))
            except ValueError as error:
                self._fail(cells == text, column, str(error))
        if dtype == pl.String and values == texts.to_list():
            return cells
        positions = cells.cast(pl.Enum(texts)).to_physical().cast(pl.UInt32)
        return pl.Series(column, values, dtype).gather(positions)

    def _fail(self, faulty: pl.Series, column: str, cause: str) -> NoReturn:
        row, cell = self.rows.filter(faulty).select(ROW, column).row(0)
        if row == self.sheet.cut_row:
            raise cut_short(self, row)
        value = "" if cell is None else f" {cell[:60]!r}"
        raise UnreadablePart(self.place(row), f"{self.headers[column]}{value} {cause}")


def _label(text: str) -> str | None:
    try:
        return spellings.name(text)
    except ValueError:
        return None


def cut_short(table: Table, row: int) -> UnreadableFile:
    return UnreadablePart(table.place(row), "the file ends in the middle of a row; download it again")


def table_under(
    sheet: Sheet,
    header_index: int,
    document: Document,
    *,
    two_rows: bool = False,
    column_key: Callable[[str], str] = spellings.column_key,
) -> Table:
    """The table whose header is the sheet's row at that index, with `two_rows` joined to the groups above it."""
    grid = sheet.cells.drop(ROW)
    header = {position: text for position, text in grid.row(header_index, named=True).items() if text}
    if two_rows and header_index:
        groups = dict(zip(grid.columns, pl.Series(grid.row(header_index - 1)).forward_fill(), strict=True))
        header = {position: f"{groups[position] or ''} {text}".strip() for position, text in header.items()}
    keys = {position: column_key(text) or f"_{position}" for position, text in header.items()}
    body = sheet.cells.slice(header_index + 1)
    table = Table(
        rows=body.select(ROW, *(pl.col(position).alias(key) for position, key in _first_of_each(keys).items())),
        headers={key: header[position] for position, key in _first_of_each(keys).items()},
        preamble=tuple(" ".join(filter(None, row)) for row in grid.head(header_index).rows()),
        sheet=sheet,
        document=document,
    )
    table.doubled.update(key for position, key in keys.items() if not body[position].equals(table.rows[key]))
    if sheet.row_word == "line":
        width = max(sheet.widths.get(sheet.cells[ROW][header_index], 0), grid.columns.index(list(header)[-1]) + 1)
        _refuse_long_rows(table, body, grid.columns[width:])
    # Files that were joined end to end repeat their header.
    repeats_header = pl.all_horizontal(pl.col(key).eq_missing(text) for key, text in table.headers.items())
    return _without_footer(table.where(~repeats_header))


def _first_of_each(keys: dict[str, str]) -> dict[str, str]:
    positions = {key: position for position, key in reversed(keys.items())}
    return {position: key for position, key in keys.items() if positions[key] == position}


def _refuse_long_rows(table: Table, body: pl.DataFrame, beyond_header: list[str]) -> None:
    if any(body[position].null_count() < body.height for position in beyond_header):
        row = body.filter(pl.any_horizontal(pl.col(beyond_header).is_not_null()))[ROW][0]
        raise UnreadablePart(table.place(row), "it has more cells than the header; look for a stray separator or comma")


def _without_footer(table: Table) -> Table:
    """Reports saved as workbooks close with a line that gives the page or the time of the run."""
    if not table.sheet.is_in_workbook or table.rows.is_empty():
        return table
    first, last = table.rows.drop(ROW).row(0), table.rows.drop(ROW).row(-1)
    is_sparse = sum(cell is not None for cell in last) <= len(last) / 2
    opens_like_data = (last[0] or " ")[0].isdigit() and len(last[0]) == len(first[0] or "")
    return replace(table, rows=table.rows.head(-1)) if is_sparse and not opens_like_data else table
