"""The archive: every file as received, named by its hash, with a receipt beside it.

It is the record. All else in a home can be rebuilt from it.
"""

import hashlib
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from loadworth.ingest import atomic
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import DamagedStore, UnreadableFile


class Receipt(BaseModel):
    """What is known of a file besides its bytes. This is a stored format: add fields only, with defaults."""

    model_config = ConfigDict(frozen=True)

    sha256: str
    name: str
    folder: str = ""
    stated_market: str | None = None
    received_at: datetime
    url: str | None = None
    """Where it was downloaded from. None for an imported file."""
    locations: tuple[str, ...] | None = None
    """The locations that are wanted from a download of all nodes."""


@dataclass(frozen=True)
class Archive:
    root: Path

    def path(self, sha256: str) -> Path:
        return self.root / sha256[:2] / sha256

    def find(self, sha256: str) -> Receipt | None:
        path = self.path(sha256).with_suffix(".json")
        if not (path.exists() and self.path(sha256).exists()):
            return None
        try:
            return Receipt.model_validate_json(path.read_bytes())
        except ValidationError:
            raise DamagedStore(f"{path} is damaged; delete it and import its file again") from None

    def receipts(self) -> list[Receipt]:
        """In the order of arrival."""
        found = (self.find(path.stem) for path in self.root.glob("??/*.json"))
        return sorted(filter(None, found), key=lambda receipt: (receipt.received_at, receipt.sha256))

    def add(self, content: bytes, name: str, folder: str = "", stated_market: str | None = None) -> Receipt:
        """Keep an imported file. One that is here already keeps its place in the order, and takes the new labels."""
        sha256 = hashlib.sha256(content).hexdigest()
        known = self.find(sha256)
        received_at = known.received_at if known else datetime.now(UTC)
        receipt = Receipt(sha256=sha256, name=name, folder=folder, stated_market=stated_market, received_at=received_at)
        return self._keep(content, receipt, known)

    def add_download(self, content: bytes, name: str, url: str, locations: frozenset[str] | None) -> Receipt:
        """Keep a download. It is the newest arrival even if it is here already: a site may undo a correction."""
        sha256 = hashlib.sha256(content).hexdigest()
        known = self.find(sha256)
        if known and locations is not None:
            locations = None if known.locations is None else locations | set(known.locations)
        wanted = None if locations is None else tuple(sorted(locations))
        receipt = Receipt(sha256=sha256, name=name, received_at=datetime.now(UTC), url=url, locations=wanted)
        return self._keep(content, receipt, known)

    def document(self, receipt: Receipt) -> Document:
        content = self.path(receipt.sha256).read_bytes()
        if hashlib.sha256(content).hexdigest() != receipt.sha256:
            raise UnreadableFile("its copy in the archive was changed or damaged; import it again")
        locations = None if receipt.locations is None else frozenset(receipt.locations)
        return Document(
            content, (receipt.name, receipt.folder), stated_market=receipt.stated_market, locations=locations
        )

    def _keep(self, content: bytes, receipt: Receipt, known: Receipt | None) -> Receipt:
        path = self.path(receipt.sha256)
        if not known or path.read_bytes() != content:
            atomic.write_bytes(path, content)
        if receipt != known:
            atomic.write_bytes(path.with_suffix(".json"), receipt.model_dump_json(indent=1).encode())
        return receipt
