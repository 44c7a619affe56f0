"""loadworth remove"""

import hashlib
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from loadworth.cli.building import build
from loadworth.cli.options import PricesOnly, finish
from loadworth.cli.terminal import tell
from loadworth.home.errors import UserError, nearest
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.ingest.archive import Archive, Receipt, labels_of


def command(
    context: typer.Context,
    files: Annotated[
        list[str], typer.Argument(help="The path that was imported, or the file_name or sha256 in the warehouse.")
    ],
    undo: Annotated[bool, typer.Option("--undo", help="Put back files that were removed.")] = False,
    prices_only: PricesOnly = False,
) -> None:
    home = Home.at(context.obj)
    Settings.of(home)
    archive = Archive(home.archive)
    in_use, removed = archive.receipts(), archive.removed()
    chosen = list(dict.fromkeys(_one_named(file, in_use, removed, undo=undo) for file in files))
    home.create()
    for receipt in chosen:
        if undo:
            archive.restore(receipt)
            tell(f"Put back {_described(receipt)}.")
        else:
            archive.remove(receipt)
            tell(f"Removed {_described(receipt)}.")
    if not undo:
        if any(receipt.url for receipt in chosen):
            tell("A refresh leaves a removed download out. If a new edition brings its days back, it warns of that.")
        place = ["--home", str(home.root)] if context.obj else []
        undoing = shlex.join(["loadworth", *place, "remove", "--undo", *(receipt.short_id for receipt in chosen)])
        tell(f"The archive keeps what is removed. To undo this, run: {undoing}")
    finish(not build(home, prices_only=prices_only))


def _one_named(file: str, in_use: Sequence[Receipt], removed: Sequence[Receipt], *, undo: bool) -> Receipt:
    among = removed if undo else in_use
    named = _named(file, [*in_use, *removed])
    choices = [receipt for receipt in named if receipt in among]
    if len(choices) == 1:
        return choices[0]
    if choices:
        listing = "".join(f"\n  {receipt.short_id}  {_described(receipt)}" for receipt in choices)
        raise UserError(f"{file} names {len(choices)} files, so nothing was changed; give one of these ids:{listing}")
    if named:
        raise UserError(f"{file} is not removed" if undo else f"{file} is removed already; --undo puts it back")
    close = nearest(Path(file).name, {receipt.name for receipt in among})
    raise UserError(
        f"{file} is no {'removed ' if undo else ''}file of this home" + (f"; the nearest are {close}" if close else "")
    )


def _named(file: str, receipts: Sequence[Receipt]) -> list[Receipt]:
    """Find a file by its content if it is there to be read, else by its name and folder, else by its hash."""
    path = Path(file)
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as content:
                sha256 = hashlib.file_digest(content, "sha256").hexdigest()
            if same := [receipt for receipt in receipts if receipt.sha256 == sha256]:
                return same
    labels = labels_of(path)
    if labelled := [each for each in receipts if each.name == file or (each.name, each.folder) == labels]:
        return labelled
    is_hash = re.fullmatch("[0-9a-f]{8,64}", path.name)
    return [receipt for receipt in receipts if is_hash and receipt.sha256.startswith(path.name)]


def _described(receipt: Receipt) -> str:
    origin = f"downloaded from {receipt.url}" if receipt.url else f"imported from the folder {receipt.folder!r}"
    return f"{receipt.name}, {origin} at {receipt.received_at:%Y-%m-%d %H:%M:%S} UTC"
