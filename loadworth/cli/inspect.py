"""loadworth inspect"""

from pathlib import Path
from typing import Annotated

import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.terminal import Format
from loadworth.studies.meters.inspection import Kind, inspect_file


@with_reader_options()
def command(
    file: Annotated[Path, typer.Argument(help="A table, or a utility's export as it was downloaded.")],
    kind: Annotated[
        Kind | None, typer.Option(help="What it holds. Default: what its header shows, else meter.")
    ] = None,
    form: FormatOption = Format.TABLE,
    *,
    hints: ReaderOptions,
) -> None:
    with working("Reading"):
        rows, notes = inspect_file(file, kind, hints)
    terminal.tell_notes(file, notes)
    columns, cells = list(rows[0]), [list(row.values()) for row in rows]
    if form != Format.TABLE:
        terminal.print_rows(columns, cells, form, synthetic=False)
    elif len(rows) == 1:
        terminal.print_table(["series", str(cells[0][0])], [(key, rows[0][key]) for key in columns[1:]])
    else:
        terminal.print_table(columns, cells)
