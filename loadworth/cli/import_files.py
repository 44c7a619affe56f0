"""loadworth import"""

import hashlib
import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Annotated, Literal

import typer

from loadworth.cli.building import build
from loadworth.cli.options import (
    PricesOnly,
    finish,
)
from loadworth.cli.progress import TerminalProgress
from loadworth.cli.terminal import tell
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.ingest.archive import Archive, Receipt
from loadworth.ingest.documents import MAX_BYTES, FileRemark, is_clutter
from loadworth.ingest.parsed import ParsedStore


def command(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(help="The ISOs' price files, or folders of them.", readable=False)],
    prices_only: PricesOnly = False,
    market: Annotated[
        Literal["day_ahead", "hour_ahead", "real_time"] | None,
        typer.Option(help="The market of files whose content does not tell."),
    ] = None,
) -> None:
    home = Home.at(context.obj)
    if home.is_synthetic:
        raise UserError(f"{home.root} is the demo's home, which holds synthetic prices only; pass another --home")
    Settings.of(home)
    home.create()
    store = ParsedStore(home.parsed, Archive(home.archive), synthetic=False)
    faults: list[str] = []
    received: dict[Path, Receipt] = {}
    with TerminalProgress() as progress:
        progress.begin("Reading files")
        for path in _files(paths, home, faults):
            try:
                received[path] = _receive(store, path, market)
            except UserError as error:
                faults.append(f"{path}: {error}")
        outcomes = {outcome.receipt.sha256: outcome for outcome in store.update(progress.advance)}
    read = [path for path, receipt in received.items() if outcomes[receipt.sha256].sources]
    for path, receipt in received.items():
        faults += [_about(path, problem) for problem in outcomes[receipt.sha256].problems]
        for note in outcomes[receipt.sha256].notes:
            tell(f"note: {_about(path, note)}")
    # A new home gets no warehouse from files that were all set aside.
    is_worth_building = read or (received and home.database.exists())
    build_errors = build(home, prices_only=prices_only, skip_if_current=True) if is_worth_building else []
    for fault in faults:
        tell(f"error: {fault}")
    tell(f"Files read: {len(read)}." + (f" Set aside: {len(faults)}." if faults else ""))
    finish(not (faults or build_errors))


def _files(paths: Sequence[Path], home: Home, faults: list[str]) -> Iterator[Path]:
    ours = {
        home.archive,
        home.parsed,
        home.downloads,
        home.build,
        home.loads,
        home.meters,
        home.programmes,
        home.report,
        home.dagster,
        home.settings,
        home.database,
    }
    ours |= {home.root / "home.json", home.root / "writer.lock"}

    def within(folder: Path, seen: frozenset[Path]) -> Iterator[Path]:
        try:
            # By stem, so that a browser's second download, "x (1).csv", is the later import.
            entries = sorted(folder.iterdir(), key=lambda path: (path.stem, path.suffix))
        except OSError as error:
            faults.append(f"{folder}: {error.strerror}")
            return
        for path in entries:
            # A link may lead back up.
            if not is_clutter(path.name) and path.resolve() not in ours | seen:
                yield from within(path, seen | {folder.resolve()}) if path.is_dir() else [path]

    for path in paths:
        files = list(within(path, frozenset())) if path.is_dir() else [path]
        if not files:
            faults.append(f"{path}: the folder holds no files")
        yield from files


def _receive(store: ParsedStore, path: Path, market: str | None) -> Receipt:
    try:
        if path.exists() and not path.is_file():
            raise UserError("it is not an ordinary file")
        if path.stat().st_size > MAX_BYTES:
            raise UserError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB; split it")
        content = path.read_bytes()
    except OSError as error:
        raise UserError(error.strerror) from None
    known = store.archive.find(hashlib.sha256(content).hexdigest())
    # A file that was read keeps its first name. One that was not gets another try under the new one.
    if known and not store.parse(known).problems:
        return store.archive.add(content, known.name, known.folder, market or known.stated_market)
    name, folder = (os.fsencode(part).decode(errors="replace") for part in (path.name, path.absolute().parent.name))
    return store.archive.add(content, name, folder, market)


def _about(path: Path, problem: FileRemark) -> str:
    place = ", " if problem.opens_with_place else ": "
    return f"{path}{f', {problem.member}' if problem.member else ''}{place}{problem.message}"
