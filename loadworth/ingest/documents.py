"""A file as received, unpacked into the documents that it holds. Nothing is extracted to disk."""

import gzip
import io
import re
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from copy import copy
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import PurePosixPath, PureWindowsPath

from loadworth.ingest.errors import UnreadableFile

MAX_BYTES = 2**30
"""The most that one file may weigh, packed or unpacked."""
MAX_ZIP_DEPTH = 3

ZIP_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError, ValueError, OSError)
_DAMAGED = "the zip or workbook is damaged or cut short; download it again"
_GZIP_MAGIC = b"\x1f\x8b"
PACKED_MAGIC = (b"PK", _GZIP_MAGIC)
_LOCAL_HEADER = struct.Struct("<14x3L")
"""The checksum, the packed size and the size that stand before a zip's member."""
_OLD_WORKBOOK_MAGIC = b"\xd0\xcf\x11\xe0"


@dataclass(frozen=True)
class Document:
    """A file, what a gzip holds, or one member of a zip."""

    content: bytes
    names: tuple[str, ...]
    """Its own name, then those of the zips and the folder around it."""
    member: str | None = None
    """Its path inside the zip."""
    zipped_at_local: datetime | None = None
    stated_market: str | None = None
    """The market that the user gave on import, for a layout that does not tell."""
    locations: frozenset[str] | None = None
    """If given, only the energy prices at these locations, by name or number, are kept."""


@dataclass(frozen=True)
class FileRemark:
    """It says why a file, or one member of it, was set aside, or what its reader wants the user to know."""

    member: str | None
    message: str
    is_empty: bool = False
    opens_with_place: bool = False
    """Whether the message opens with a line or a sheet, which then follows the file's name as a part of it."""
    is_damaged: bool = False
    """Whether it is a packed file that fails its own checks."""


def is_clutter(path: str) -> bool:
    """Whether a path is one of the files that desktops and spreadsheets leave in a folder."""
    return any(
        part.startswith((".", "~$")) or part.lower() in {"__macosx", "thumbs.db", "desktop.ini"}
        for part in PurePosixPath(path).parts
    )


def unpack(file: Document) -> Iterator[Document | FileRemark]:
    """Each document in a file, and a problem for each part that cannot be unpacked."""
    allowance = MAX_BYTES

    def read(archive: zipfile.ZipFile, entry: zipfile.ZipInfo, content: bytes) -> bytes:
        """A zip's directory may be wrong where the member's own header is right. Its checksum must still hold."""
        nonlocal allowance
        try:
            return archive.read(entry)
        except ZIP_ERRORS:
            stated = _as_its_header_states(entry, content)
            if not stated.file_size or stated.file_size - entry.file_size > allowance:
                raise
            allowance -= max(stated.file_size - entry.file_size, 0)
            return archive.read(stated)

    def walk(document: Document, depth: int) -> Iterator[Document | FileRemark]:
        nonlocal allowance
        if document.content.startswith(_GZIP_MAGIC):
            inner = _too_deep(document) if depth == MAX_ZIP_DEPTH else _gunzipped(document, allowance)
            if isinstance(inner, FileRemark):
                yield inner
            else:
                allowance -= len(inner.content)
                yield from walk(inner, depth + 1)
            return
        if not document.content.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            yield FileRemark(document.member, _DAMAGED) if _ends_as_a_zip(document.content) else document
            return
        try:
            archive = _opened(document.content, allowance)
        except UnreadableFile as error:
            yield FileRemark(document.member, str(error))
            return
        if "[Content_Types].xml" in archive.namelist():
            yield document  # A workbook, which is a zip too.
        elif depth == MAX_ZIP_DEPTH:
            yield _too_deep(document)
        else:
            allowance -= sum(entry.file_size for entry in archive.infolist())
            for member in _members(archive, document, read):
                yield from walk(member, depth + 1) if isinstance(member, Document) else [member]

    return walk(file, 0)


def zip_bytes(members: Iterable[tuple[str, bytes]]) -> bytes:
    """A zip that tells no time, so that the same members always give the same bytes."""
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members:
            archive.writestr(zipfile.ZipInfo(name), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def _too_deep(document: Document) -> FileRemark:
    return FileRemark(document.member, f"zips are nested more than {MAX_ZIP_DEPTH} deep; unpack it first")


def _too_large() -> str:
    return f"it unpacks to more than the limit of {MAX_BYTES >> 20} MiB; split it"


def _gunzipped(document: Document, allowance: int) -> Document | FileRemark:
    """The size that a gzip states cannot be trusted, and its time is that of its packing, not of its prices."""
    content = io.BytesIO()
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(document.content)) as packed:
            while chunk := packed.read(2**20):
                if content.tell() + len(chunk) > allowance:
                    return FileRemark(document.member, _too_large())
                content.write(chunk)
    except ZIP_ERRORS:
        return FileRemark(document.member, "the gzip file is damaged or cut short; get it again", is_damaged=True)
    name, *around = document.names
    return replace(document, content=content.getvalue(), names=(re.sub(r"(?i)\.gz(ip)?$", "", name), *around))


def _as_its_header_states(entry: zipfile.ZipInfo, content: bytes) -> zipfile.ZipInfo:
    """The sizes are 0 where the header has none."""
    header = content[max(entry.header_offset, 0) :][: _LOCAL_HEADER.size].ljust(_LOCAL_HEADER.size, b"\0")
    stated = copy(entry)
    stated.CRC, stated.compress_size, stated.file_size = _LOCAL_HEADER.unpack(header)
    return stated


def _ends_as_a_zip(content: bytes) -> bool:
    """A zip's directory is at its end, so it tells one that has lost its start. An .xls holds a zip of its theme."""
    return b"PK\x05\x06" in content[-1024:] and not content.startswith(_OLD_WORKBOOK_MAGIC)


def _opened(content: bytes, allowance: int) -> zipfile.ZipFile:
    try:
        archive = zipfile.ZipFile(io.BytesIO(content))
    except ZIP_ERRORS:
        raise UnreadableFile(_DAMAGED) from None
    # zipfile never returns more than an entry declares, so the declared sizes can be trusted.
    if sum(entry.file_size for entry in archive.infolist()) > allowance:
        raise UnreadableFile(_too_large())
    return archive


def _members(
    archive: zipfile.ZipFile, outer: Document, read: Callable[[zipfile.ZipFile, zipfile.ZipInfo, bytes], bytes]
) -> Iterator[Document | FileRemark]:
    for entry in sorted(archive.infolist(), key=lambda entry: entry.filename):
        path = PureWindowsPath(entry.filename)  # Splits on both kinds of slash.
        member = f"{outer.member}/{entry.filename}" if outer.member else entry.filename
        if path.anchor or ".." in path.parts:
            yield FileRemark(member, "its path leads out of the zip, which no ISO's file does")
        elif not entry.is_dir() and not is_clutter(path.as_posix()):
            try:
                content = read(archive, entry, outer.content)
            except ZIP_ERRORS as error:
                yield FileRemark(member, f"it cannot be unpacked ({error}); download the zip again", is_damaged=True)
            else:
                names = (*reversed(path.parts), *outer.names)
                yield replace(outer, content=content, names=names, member=member, zipped_at_local=_age(entry))


def _age(entry: zipfile.ZipInfo) -> datetime | None:
    # Writers that keep no time put the format's epoch, 1980.
    try:
        return datetime(*entry.date_time) if entry.date_time[0] > 1980 else None
    except ValueError:
        return None
