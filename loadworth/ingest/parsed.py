"""The parsed store: each archived file's prices as Parquet, by ISO, dataset and month."""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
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
    written_as: str = ""
    """Its fingerprint when it was written, from rows that had passed their schema."""


class ParsedFile(BaseModel):
    """It records what came of parsing one archived file."""

    receipt: Receipt
    readers: str
    sources: list[Source] = []
    parts: list[Part] = []
    problems: list[FileRemark] = []
    notes: list[FileRemark] = []


@cache
def readers_fingerprint() -> str:
    """Changes with the readers' code, so that a corrected reader corrects the files read before it."""
    sources = sorted(Path(__file__).parent.rglob("*.py"))
    return hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()[:16]


@dataclass(frozen=True)
class ParsedStore:
    root: Path
    archive: Archive
    synthetic: bool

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

    def fingerprint(self, part: Part) -> str:
        status = (self.root / part.path).stat()
        return hashlib.sha256(f"{part.path}:{status.st_size}:{status.st_mtime_ns}".encode()).hexdigest()[:16]

    def read(self, part: Part) -> pl.DataFrame:
        try:
            frame = pl.read_parquet(self.root / part.path, glob=False)
        except (pl.exceptions.PolarsError, OSError) as error:
            raise self._damaged([part], str(error)) from None
        if frame.height != part.rows:
            raise self._damaged([part], f"it has {frame.height} rows, not {part.rows}")
        return frame

    def validate(self, folder: str, parts: Iterable[Part]) -> None:
        """Check a dataset's Parquet on disk with pandera. A part that has passed as it is is not read again."""
        record = self.root / folder / "validated.json"
        passed = set(json.loads(record.read_bytes())) if record.exists() else set()
        touched = {now: part for part in parts if (now := self.fingerprint(part)) != part.written_as}
        for batch in batches(part for fingerprint, part in touched.items() if fingerprint not in passed):
            try:
                SCHEMAS[batch[0].kind].validate(pl.concat(map(self.read, batch)))
            except (pl.exceptions.PolarsError, *_SCHEMA_ERRORS) as error:
                raise self._damaged(batch, str(error)) from None
        if set(touched) != passed:
            atomic.write_bytes(record, json.dumps(sorted(touched)).encode())

    def _current_outcome(self, receipt: Receipt) -> ParsedFile | None:
        """None if the file has not been parsed as it and the readers are now."""
        try:
            outcome = ParsedFile.model_validate_json(self._outcome_path(receipt.sha256).read_bytes())
        except (FileNotFoundError, ValidationError):
            return None
        is_current = (outcome.receipt, outcome.readers) == (receipt, readers_fingerprint())
        return outcome if is_current and all((self.root / part.path).exists() for part in outcome.parts) else None

    def _damaged(self, parts: list[Part], cause: str) -> DamagedStore:
        folder = self.root / os.path.commonpath([part.path for part in parts])
        return DamagedStore(f"{folder} is not as it was parsed ({cause[:300]}); delete it, and it is parsed again")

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
        atomic.write_bytes(self._outcome_path(receipt.sha256), outcome.model_dump_json().encode())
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
                part = Part(
                    path=path,
                    iso=iso,
                    dataset=dataset,
                    kind=kind,
                    month=month,
                    rows=rows.height,
                    first_interval_utc=rows["interval_start_utc"][0],
                    last_interval_utc=rows["interval_start_utc"][-1],
                )
                part.written_as = self.fingerprint(part)
                yield part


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
