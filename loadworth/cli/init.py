"""loadworth init"""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from loadworth.cli import terminal
from loadworth.cli.options import output_file
from loadworth.cli.progress import working
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.home import first_load
from loadworth.home.errors import UserError
from loadworth.ingest import atomic

_DEFAULT_PRESET = "water_pumping"


@with_reader_options()
def command(
    file: Annotated[Path, typer.Argument(callback=output_file, help="The load file to write, such as plant.toml.")],
    meter: Annotated[Path | None, typer.Option(help="The plant's interval data, as it was downloaded.")] = None,
    preset: Annotated[str | None, typer.Option(help=f"In place of a meter. Default: {_DEFAULT_PRESET}.")] = None,
    force: Annotated[bool, typer.Option("--force", help="Write over the file if it exists.")] = False,
    *,
    hints: ReaderOptions,
) -> None:
    exists = file.exists() or file.is_symlink()
    if file.suffix.lower() != ".toml":
        raise UserError(f"{file}: a load file ends in .toml; to start from meter data, pass --meter")
    if exists and not force:
        raise UserError(f"{file} exists, and was left as it is; give another name, or pass --force to write over it")
    if meter and preset:
        raise UserError("a load starts from a meter or from a preset; pass one of --meter and --preset")
    if meter:
        with working("Reading"):
            text, notes = first_load.from_meter(meter, file, hints)
        terminal.tell_notes(meter, notes)
    elif hints:
        raise UserError(f"--{next(iter(hints)).replace('_', '-')} is for a meter's file; pass --meter")
    else:
        text = first_load.from_preset(preset or _DEFAULT_PRESET)
    atomic.write_bytes(file, text.encode())
    print(
        terminal.printable(
            f"Wrote {'over ' if exists else ''}{file}. Put your own figures where it says ASSUMPTION, then run:"
        )
    )
    print(terminal.printable(f"  loadworth value {shlex.quote(str(file))}"))
