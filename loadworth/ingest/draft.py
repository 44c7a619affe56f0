"""A draft of the archive and the parsed store reads what they hold, and writes only to a temporary folder."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from loadworth.ingest import atomic
from loadworth.ingest.archive import Archive, Receipt, by_arrival
from loadworth.ingest.documents import Document
from loadworth.ingest.parsed import ParsedFile, ParsedStore, Part


@contextmanager
def draft_of(store: ParsedStore) -> Iterator[ParsedStore]:
    with atomic.temporary(Path(tempfile.mkdtemp(prefix="loadworth-")).absolute()) as folder:
        archive = _DraftArchive(folder / "archive", store.archive)
        yield _DraftStore(
            store.root, archive, store.synthetic, ParsedStore(folder / "parsed", archive, store.synthetic)
        )


@dataclass(frozen=True)
class _DraftArchive(Archive):
    """Its own folder takes what is added, and lies over the archive that is kept."""

    kept: Archive

    def receipts(self) -> list[Receipt]:
        return by_arrival({each.sha256: each for each in (*self.kept.receipts(), *super().receipts())}.values())

    def document(self, receipt: Receipt) -> Document:
        return super().document(receipt) if self.path(receipt.sha256).exists() else self.kept.document(receipt)

    def _receipt(self, sha256: str, suffix: str) -> Receipt | None:
        return super()._receipt(sha256, suffix) or self.kept._receipt(sha256, suffix)


@dataclass(frozen=True)
class _DraftStore(ParsedStore):
    """What it has to parse goes to the scratch store. Those parts have absolute paths, so it can read them too."""

    scratch: ParsedStore

    def _record(self, outcome: ParsedFile) -> None:
        """The store that is kept is left as it is."""

    def _note_repair(self, receipt: Receipt, damaged: Part) -> None:
        """A draft mends nothing."""

    def _parse(self, receipt: Receipt) -> ParsedFile:
        outcome = self.scratch.parse(receipt)
        parts = [part.model_copy(update={"path": str(self.scratch.root / part.path)}) for part in outcome.parts]
        return outcome.model_copy(update={"parts": parts})
