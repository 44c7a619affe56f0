"""The archive: every file as received, named by its hash, with a receipt beside it.

It is the record. All else in a home can be rebuilt from it. So nothing is deleted from it: a file that is
removed stays where it is, and its receipt takes another suffix.
"""

import hashlib
import os
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime
from pathlib import Path

from pydantic import BaseModel, ConfigDict, ValidationError

from loadworth.ingest import atomic
from loadworth.ingest.documents import Document
from loadworth.ingest.errors import DamagedStore, UnreadableFile

_IN_USE, _REMOVED = ".json", ".removed"
_ID_LENGTH = 12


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

    @property
    def short_id(self) -> str:
        """Give enough of the hash to tell the file from all others in a command."""
        return self.sha256[:_ID_LENGTH]


@dataclass(frozen=True)
class Archive:
    root: Path

    def path(self, sha256: str) -> Path:
        return self.root / sha256[:2] / sha256

    def find(self, sha256: str) -> Receipt | None:
        return self._receipt(sha256, _IN_USE)

    def find_removed(self, sha256: str) -> Receipt | None:
        return None if self.find(sha256) else self._receipt(sha256, _REMOVED)

    def receipts(self) -> list[Receipt]:
        """List the files that are in use, in the order of arrival."""
        return by_arrival(self.find(path.stem) for path in self.root.glob(f"??/*{_IN_USE}"))

    def removed(self) -> list[Receipt]:
        """List the files that were removed, in the order of arrival."""
        return by_arrival(self.find_removed(path.stem) for path in self.root.glob(f"??/*{_REMOVED}"))

    def removal_warnings(self, sha256: str, name: str, earlier: Collection[str | None]) -> Iterator[str]:
        """Say how a new download bears on those that were removed. `earlier` has the files that held its days."""
        if removed := self.find_removed(sha256):
            yield f"{name} came again, and stays removed; `loadworth remove --undo {removed.short_id}` puts it back"
            return
        for each in self.removed():
            if each.url and (each.name == name or each.sha256 in earlier):
                yield (
                    f"{each.name} was removed, and a new edition has brought its days back; "
                    f"`loadworth remove {sha256[:_ID_LENGTH]}` takes that out too"
                )

    def remove(self, receipt: Receipt) -> None:
        path = self.path(receipt.sha256)
        path.with_suffix(_IN_USE).replace(path.with_suffix(_REMOVED))

    def restore(self, receipt: Receipt) -> None:
        """Take a removed file back, at its old place in the order."""
        path = self.path(receipt.sha256)
        path.with_suffix(_REMOVED).replace(path.with_suffix(_IN_USE))

    def add(self, content: bytes, name: str, folder: str = "", stated_market: str | None = None) -> Receipt:
        """Keep an imported file. One that is or was here keeps its place in the order, and takes the new labels."""
        sha256 = hashlib.sha256(content).hexdigest()
        known = self.find(sha256)
        earlier = known or self.find_removed(sha256)
        received_at = earlier.received_at if earlier else datetime.now(UTC)
        receipt = Receipt(sha256=sha256, name=name, folder=folder, stated_market=stated_market, received_at=received_at)
        return self._keep(content, receipt, known)

    def add_download(self, content: bytes, name: str, url: str, locations: frozenset[str] | None) -> Receipt:
        """Keep a download. It is the newest arrival even if it is here already: a site may undo a correction.

        One that was removed stays so.
        """
        sha256 = hashlib.sha256(content).hexdigest()
        if removed := self.find_removed(sha256):
            return self._keep(content, removed, removed)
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

    def _receipt(self, sha256: str, suffix: str) -> Receipt | None:
        path = self.path(sha256).with_suffix(suffix)
        if not (path.exists() and self.path(sha256).exists()):
            return None
        try:
            return Receipt.model_validate_json(path.read_bytes())
        except ValidationError:
            raise DamagedStore(f"{path} is damaged; delete it and import its file again") from None

    def _keep(self, content: bytes, receipt: Receipt, known: Receipt | None) -> Receipt:
        path = self.path(receipt.sha256)
        if not path.exists() or path.read_bytes() != content:
            atomic.write_bytes(path, content)
        if receipt != known:
            atomic.write_bytes(path.with_suffix(_IN_USE), receipt.model_dump_json(indent=1).encode())
            path.with_suffix(_REMOVED).unlink(missing_ok=True)
        return receipt


def by_arrival(receipts: Iterable[Receipt | None]) -> list[Receipt]:
    return sorted(filter(None, receipts), key=lambda receipt: (receipt.received_at, receipt.sha256))


def labels_of(path: Path) -> tuple[str, str]:
    """Give the name and the folder that a receipt records for an imported file."""
    name, folder = (os.fsencode(part).decode(errors="replace") for part in (path.name, path.absolute().parent.name))
    return name, folder
