"""loadworth import"""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Literal

import typer

from loadworth.cli.building import build
from loadworth.cli.change_printing import change_lines
from loadworth.cli.options import (
    PricesOnly,
    finish,
)
from loadworth.cli.progress import TerminalProgress, working
from loadworth.cli.terminal import printable, tell
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.ingest.archive import Archive, Receipt, labels_of
from loadworth.ingest.documents import MAX_BYTES, FileRemark, is_clutter
from loadworth.ingest.draft import draft_of
from loadworth.ingest.errors import DamagedStore
from loadworth.ingest.parsed import ParsedFile, ParsedStore
from loadworth.warehouse.price_changes import price_changes


def command(
    context: typer.Context,
    paths: Annotated[list[Path], typer.Argument(help="The ISOs' price files, or folders of them.", readable=False)],
    prices_only: PricesOnly = False,
    market: Annotated[
        Literal["day_ahead", "hour_ahead", "real_time"] | None,
        typer.Option(help="The market of files whose content does not tell."),
    ] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what would be added and replaced, and change nothing.")
    ] = False,
) -> None:
    home = Home.at(context.obj)
    if home.is_synthetic:
        raise UserError(f"{home.root} is the demo's home, which holds synthetic prices only; pass another --home")
    Settings.of(home)
    store = ParsedStore(home.parsed, Archive(home.archive), synthetic=False)
    build_errors: list[str] = []
    if dry_run:
        with draft_of(store) as draft:
            intake = _take_in(draft, paths, home, market)
            with working("Comparing prices"):
                changes = price_changes(draft, intake.outcomes, intake.new, with_new_months=True)
        for line in change_lines(changes, is_dry_run=True) or ["No price would change."]:
            print(printable(line))
    else:
        home.create()
        intake = _take_in(store, paths, home, market)
        # The build names a damaged store, and what to do about it.
        with suppress(DamagedStore), working("Comparing prices"):
            for line in change_lines(price_changes(store, intake.outcomes, intake.new), is_dry_run=False):
                tell(line)
        # A new home gets no warehouse from files that were all set aside.
        if intake.read or (intake.received and home.database.exists()):
            build_errors = build(home, prices_only=prices_only, skip_if_current=True)
    for fault in intake.faults:
        tell(f"error: {fault}")
    tell(intake.summary + (" This was a dry run, so nothing was changed." if dry_run else ""))
    finish(not (intake.faults or build_errors))


@dataclass
class _Intake:
    """It records what came of the files that an import was given."""

    outcomes: list[ParsedFile] = field(default_factory=list)
    """These are of the whole archive."""
    received: dict[Path, str] = field(default_factory=dict)
    """It holds each file's hash."""
    new: set[str] = field(default_factory=set)
    """These are the hashes of the files that were not in use, or had other labels."""
    read: int = 0
    known_faults: int = 0
    faults: list[str] = field(default_factory=list)

    @property
    def summary(self) -> str:
        counts = {"Set aside": len(self.faults), "Set aside before, and unchanged": self.known_faults}
        return f"Files read: {self.read}." + "".join(f" {what}: {count}." for what, count in counts.items() if count)


def _take_in(store: ParsedStore, paths: Sequence[Path], home: Home, market: str | None) -> _Intake:
    """Archive and parse the files. Of one that is unchanged, nothing is said again unless it is asked for by name."""
    intake, named = _Intake(), set(paths)
    earlier: dict[str, Receipt | None] = {}
    with TerminalProgress() as progress:
        progress.begin("Reading files")
        for path in _files(paths, home, intake.faults):
            try:
                content = _content(path)
            except UserError as error:
                intake.faults.append(f"{path}: {error}")
                continue
            sha256 = hashlib.sha256(content).hexdigest()
            if store.archive.find_removed(sha256):
                if path not in named:
                    tell(f"note: {path}: it was removed, and stays out until it is imported by its own name")
                    continue
                tell(f"note: {path}: it was removed, and this import takes it back")
            known = store.archive.find(sha256)
            earlier.setdefault(sha256, known)
            _receive(store, path, content, known or store.archive.find_removed(sha256), market)
            intake.received[path] = sha256
        intake.outcomes = store.update(progress.advance)
    outcomes = {outcome.receipt.sha256: outcome for outcome in intake.outcomes}
    intake.new = {sha256 for sha256, known in earlier.items() if known != outcomes[sha256].receipt}
    for path, sha256 in intake.received.items():
        outcome = outcomes[sha256]
        intake.read += bool(outcome.sources)
        if sha256 in intake.new or path in named:
            intake.faults += [_about(path, problem) for problem in outcome.problems]
            for note in outcome.notes:
                tell(f"note: {_about(path, note)}")
        else:
            intake.known_faults += len(outcome.problems)
    return intake


def _files(paths: Sequence[Path], home: Home, faults: list[str]) -> Iterator[Path]:
    ours = {
        home.archive,
        home.parsed,
        home.downloads,
        home.alerts,
        home.history,
        home.build,
        home.loads,
        home.meters,
        home.programmes,
        home.report,
        home.dagster,
        home.settings,
        home.database,
    }
    ours = {path.resolve() for path in (*ours, home.root / "home.json", home.root / "writer.lock")}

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


def _content(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise UserError("it is not an ordinary file")
        if path.stat().st_size > MAX_BYTES:
            raise UserError(f"it is larger than the limit of {MAX_BYTES >> 20} MiB; split it")
        return path.read_bytes()
    except OSError as error:
        raise UserError(error.strerror) from None


def _receive(store: ParsedStore, path: Path, content: bytes, known: Receipt | None, market: str | None) -> None:
    name, folder = labels_of(path)
    if known:
        outcome = store.parse(known)
        # A file that was read keeps its first name. One that was not gets another try under the new one.
        if not outcome.problems:
            name, folder = known.name, known.folder
        if outcome.sources:
            market = market or known.stated_market
    store.archive.add(content, name, folder, market)


def _about(path: Path, problem: FileRemark) -> str:
    place = ", " if problem.opens_with_place else ": "
    return f"{path}{f', {problem.member}' if problem.member else ''}{place}{problem.message}"
