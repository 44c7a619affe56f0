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
        """Keep a file. One that is here already keeps its place in the order, and takes the new labels."""
        sha256 = hashlib.sha256(content).hexdigest()
        known = self.find(sha256)
        receipt = Receipt(
            sha256=sha256,
            name=name,
            folder=folder,
            stated_market=stated_market,
            received_at=known.received_at if known else datetime.now(UTC),
        )
        if not known or self.path(sha256).read_bytes() != content:
            atomic.write_bytes(self.path(sha256), content)
        if receipt != known:
            atomic.write_bytes(self.path(sha256).with_suffix(".json"), receipt.model_dump_json(indent=1).encode())
        return receipt

    def document(self, receipt: Receipt) -> Document:
        content = self.path(receipt.sha256).read_bytes()
        if hashlib.sha256(content).hexdigest() != receipt.sha256:
            raise UnreadableFile("its copy in the archive was changed or damaged; import it again")
        return Document(content, (receipt.name, receipt.folder), stated_market=receipt.stated_market)
