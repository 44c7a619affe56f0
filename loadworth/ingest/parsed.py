"""The parsed store: each archived file's prices as Parquet, by ISO, dataset and month."""

import hashlib
import io
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from pathlib import Path

import pandera.errors
import polars as pl
from pydantic import BaseModel, ValidationError

from loadworth.ingest import atomic, clock
from loadworth.ingest.archive import Archive, Receipt
from loadworth.ingest.dataset import time_zones
from loadworth.ingest.documents import FileRemark
from loadworth.ingest.errors import DamagedStore, UnreadableFile
from loadworth.ingest.prices import SCHEMAS, Kind
from loadworth.ingest.reader import Reading, Source, read_file

READING_THREADS = min(4, (os.cpu_count() or 1) + 1)
"""polars works outside the interpreter's lock. The spare thread keeps a core busy while another waits for that lock."""
_NO_READERS = ("download", "synthetic")
_SCHEMA_ERRORS = (pandera.errors.SchemaError, pandera.errors.SchemaErrors)


class Part(BaseModel):
    """One Parquet file: what one archived file holds of one dataset and local month."""

    path: str
    iso: str
    dataset: str
    kind: Kind
    month: date
    rows: int
    first_interval_utc: datetime
    last_interval_utc: datetime
    sha256: str = ""
    """The hash of its content as it was written, from rows that had passed their schema."""
    seen_as: str = ""
    """Its size and time when it last had that hash. While they hold, it need not be read."""


class ParsedFile(BaseModel):
    """It records what came of parsing one archived file."""

    receipt: Receipt
    readers: str
    sources: list[Source] = []
    parts: list[Part] = []
    problems: list[FileRemark] = []
    notes: list[FileRemark] = []

    def parts_by_id(self) -> dict[str, Part]:
        """An id changes with a part's rows and with what ranks their edition, and not when they are parsed again."""
        edition = self.model_dump_json(include={"receipt", "sources"})
        return {
            hashlib.sha256(f"{edition} {part.path} {part.sha256}".encode()).hexdigest()[:16]: part
            for part in self.parts
        }


@cache
def readers_fingerprint() -> str:
    """Changes with the readers' code, so that a corrected reader corrects the files read before it."""
    folder = Path(__file__).parent
    sources = sorted(path for path in folder.rglob("*.py") if path.relative_to(folder).parts[0] not in _NO_READERS)
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


@dataclass(frozen=True)
class ParsedStore:
    root: Path
    archive: Archive
    synthetic: bool
    written: set[str] = field(default_factory=set, compare=False, init=False)
    """It has the path of each Parquet file that was checked and written."""

    def parse(self, receipt: Receipt) -> ParsedFile:
        return self._current_outcome(receipt) or self._parse(receipt)

    def update(self, on_progress: Callable[[int, int], None] = lambda done, total: None) -> list[ParsedFile]:
        """Parse what is new in the archive. Gives every file's outcome, in the order of arrival."""
        outcomes = {receipt: self._current_outcome(receipt) for receipt in self.archive.receipts()}
        pending = [receipt for receipt, outcome in outcomes.items() if outcome is None]
        with ThreadPoolExecutor(READING_THREADS) as pool:
            for done, outcome in enumerate(pool.map(self._parse, pending), start=1):
                outcomes[outcome.receipt] = outcome
                on_progress(done, len(pending))
        return [outcome for outcome in outcomes.values() if outcome]

    def read(self, part: Part) -> pl.DataFrame:
        if (content := self._content(part)) is None:
            raise DamagedStore(f"{self.root / part.path} is not as it was parsed; check the disk that it is on")
        return pl.read_parquet(io.BytesIO(content))

    def repair(self, receipt: Receipt, damaged: Part) -> ParsedFile:
        self._note_repair(receipt, damaged)
        return self._parse(receipt)

    def take_repairs(self) -> list[str]:
        """Tell, once, of each damaged Parquet file that was written again, by this process or by another."""
        repairs = {path: path.read_text("utf-8", "replace") for path in sorted((self.root / "repairs").glob("*.txt"))}
        for path in repairs:
            path.unlink()
        return list(repairs.values())

    def _note_repair(self, receipt: Receipt, damaged: Part) -> None:
        repair = f"{self.root / damaged.path} was damaged, and is parsed again from {receipt.name}"
        atomic.write_bytes(self.root / "repairs" / f"{receipt.sha256}.txt", repair.encode(errors="replace"))

    def _content(self, part: Part) -> bytes | None:
        """Give a part's bytes, or None if they are not those that were written."""
        try:
            content = (self.root / part.path).read_bytes()
        except OSError:
            return None
        return content if hashlib.sha256(content).hexdigest() == part.sha256 else None

    def _size_and_time(self, path: str) -> str:
        status = (self.root / path).stat()
        return f"{status.st_size} {status.st_mtime_ns}"

    def _current_outcome(self, receipt: Receipt) -> ParsedFile | None:
        """Give None if the file has not been parsed as it and the readers are now, or if a part of it is damaged."""
        try:
            outcome = ParsedFile.model_validate_json(self._outcome_path(receipt.sha256).read_bytes())
            if (outcome.receipt, outcome.readers) != (receipt, readers_fingerprint()):
                return None
            touched = [(part, now) for part in outcome.parts if (now := self._size_and_time(part.path)) != part.seen_as]
        except (FileNotFoundError, ValidationError):
            return None
        for part, now in touched:
            if self._content(part) is None:
                self._note_repair(receipt, part)
                return None
            part.seen_as = now
        if touched:
            self._record(outcome)
        return outcome

    def _record(self, outcome: ParsedFile) -> None:
        atomic.write_bytes(self._outcome_path(outcome.receipt.sha256), outcome.model_dump_json().encode())

    def _outcome_path(self, sha256: str) -> Path:
        return self.root / "outcomes" / f"{sha256}.json"

    def _parse(self, receipt: Receipt) -> ParsedFile:
        outcome = ParsedFile(receipt=receipt, readers=readers_fingerprint())
        try:
            reading = read_file(self.archive.document(receipt), synthetic=self.synthetic)
            outcome.parts = list(self._write_parts(receipt, _validated(reading)))
            outcome.sources, outcome.problems, outcome.notes = reading.sources, reading.problems, reading.notes
        except UnreadableFile as error:
            outcome.problems = [FileRemark(None, str(error))]
        for stale in set(self._recorded_paths(receipt.sha256)) - {part.path for part in outcome.parts}:
            (self.root / stale).unlink(missing_ok=True)
        self._record(outcome)
        return outcome

    def _recorded_paths(self, sha256: str) -> list[str]:
        try:
            return [part.path for part in ParsedFile.model_validate_json(self._outcome_path(sha256).read_bytes()).parts]
        except (FileNotFoundError, ValidationError):
            return []

    def _write_parts(self, receipt: Receipt, frames: dict[tuple[str, str, Kind], pl.DataFrame]) -> Iterator[Part]:
        for (iso, dataset, kind), frame in frames.items():
            months = clock.to_local(frame["interval_start_utc"], time_zones()[iso]).dt.date().dt.month_start()
            for month in months.unique().sort():
                rows = frame.filter(months == month).sort("interval_start_utc", maintain_order=True)
                path = f"{iso}/{dataset}/{month:%Y-%m}/{kind}-{receipt.sha256[:20]}.parquet"
                with atomic.replacing(self.root / path) as partial:
                    rows.write_parquet(partial)
                    sha256 = hashlib.sha256(partial.read_bytes()).hexdigest()
                self.written.add(path)
                yield Part(
                    path=path,
                    iso=iso,
                    dataset=dataset,
                    kind=kind,
                    month=month,
                    rows=rows.height,
                    first_interval_utc=rows["interval_start_utc"][0],
                    last_interval_utc=rows["interval_start_utc"][-1],
                    sha256=sha256,
                    seen_as=self._size_and_time(path),
                )


def batches(parts: Iterable[Part], rows: int = 1_000_000) -> Iterator[list[Part]]:
    """Parts of one ISO and kind, in lists that are small enough to hold in memory."""
    waiting: dict[tuple[str, Kind], list[Part]] = defaultdict(list)
    sizes: dict[tuple[str, Kind], int] = defaultdict(int)
    for part in parts:
        key = (part.iso, part.kind)
        waiting[key].append(part)
        sizes[key] += part.rows
        if sizes[key] >= rows:
            del sizes[key]
            yield waiting.pop(key)
    yield from waiting.values()


def _validated(reading: Reading) -> dict[tuple[str, str, Kind], pl.DataFrame]:
    """A file whose prices break the schema is set aside here, so that it cannot block every later run."""
    try:
        return {key: SCHEMAS[key[2]].validate(pl.concat(frames)) for key, frames in reading.frames.items()}
    except _SCHEMA_ERRORS as error:
        raise UnreadableFile(f"its prices fail a check ({str(error)[:300]})") from None
