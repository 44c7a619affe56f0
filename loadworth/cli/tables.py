"""Laying a table out for a terminal. Nothing is ever cut: what does not fit is wrapped, or follows in another block."""

import re
import textwrap
from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import NamedTuple

from rich.cells import cell_len

_LONGEST_WHOLE_NAME = 20
_GAP = "  "
_NARROWEST_TEXT = 24


class TerminalColumn(NamedTuple):
    header: str
    cells: Sequence[str]
    aligns_right: bool
    width: int = 0

    @property
    def widest_cell(self) -> int:
        return max(map(cell_len, self.cells), default=0)


def table_lines(columns: Sequence[TerminalColumn], room: int | None, keys: int) -> Iterator[str]:
    """The first `keys` columns tell the rows apart, and each block repeats them. With none, the rows are numbered."""
    sized = [column._replace(width=max(cell_len(column.header), column.widest_cell)) for column in columns]
    if room is None or _width(sized) <= room:
        yield from _lines(sized)
        return
    sized = _narrowed(sized, room)
    if _width(sized) <= room:
        yield from _lines(sized)
        return
    numbers = [str(number + 1) for number in range(len(columns[0].cells))]
    repeated = sized[:keys] or [TerminalColumn("#", numbers, True, len(str(len(numbers))))]
    for position, block in enumerate(_blocks(repeated, sized[keys:], room)):
        if position:
            yield ""
        yield from _lines(block)


def _narrowed(columns: list[TerminalColumn], room: int) -> list[TerminalColumn]:
    """Headers break between their words, and then the widest texts do."""
    columns = [
        column._replace(width=max(column.widest_cell, *map(cell_len, _words(column.header)))) for column in columns
    ]
    while (excess := _width(columns) - room) > 0:
        texts = [at for at, column in enumerate(columns) if not column.aligns_right and column.width > _NARROWEST_TEXT]
        if not texts:
            break
        widest = max(texts, key=lambda at: columns[at].width)
        width = columns[widest].width
        columns[widest] = columns[widest]._replace(width=max(width - excess, width // 2, _NARROWEST_TEXT))
    return columns


def _blocks(repeated: list[TerminalColumn], others: list[TerminalColumn], room: int) -> Iterator[list[TerminalColumn]]:
    block = list(repeated)
    for column in others:
        if len(block) > len(repeated) and _width([*block, column]) > room:
            yield block
            block = list(repeated)
        block.append(column)
    yield block


def _lines(columns: Sequence[TerminalColumn]) -> Iterator[str]:
    headers = [_header_lines(column) for column in columns]
    depth = max(map(len, headers))
    yield from _row(columns, [[""] * (depth - len(lines)) + lines for lines in headers])
    yield from _row(columns, [["-" * column.width] for column in columns])
    for row in zip(*(column.cells for column in columns), strict=True):
        yield from _row(columns, [_wrapped(cell, column.width) for cell, column in zip(row, columns, strict=True)])


def _row(columns: Sequence[TerminalColumn], cells: Sequence[list[str]]) -> Iterator[str]:
    for line in zip_longest(*cells, fillvalue=""):
        pads = (" " * (column.width - cell_len(text)) for text, column in zip(line, columns, strict=True))
        padded = zip(line, pads, columns, strict=True)
        yield _GAP.join(pad + text if column.aligns_right else text + pad for text, pad, column in padded).rstrip()


def _header_lines(column: TerminalColumn) -> list[str]:
    lines = [""]
    for word in _words(column.header):
        if lines[-1] and cell_len((lines[-1] + word).rstrip()) > column.width:
            lines.append("")
        lines[-1] += word
    return [line.rstrip() for line in lines]


def _words(header: str) -> list[str]:
    """A column's name stays whole unless it is long, so that it can be searched for."""
    return re.split(r"(?<=[ _])" if cell_len(header) > _LONGEST_WHOLE_NAME else r"(?<= )", header)


def _wrapped(cell: str, width: int) -> list[str]:
    return [cell] if cell_len(cell) <= width else textwrap.wrap(cell, width)


def _width(columns: Sequence[TerminalColumn]) -> int:
    return sum(column.width for column in columns) + len(_GAP) * (len(columns) - 1)
