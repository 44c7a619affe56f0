"""Bytes to text, however the file was saved."""

import codecs
import re

from loadworth.ingest.errors import UnreadablePart

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
SPACES = "[ \u00a0\u1680\u2000-\u200a\u202f\u205f\u3000]+"
INVISIBLE = "[\u00ad\u200b\u200e\u200f\u2060]"
_OTHER_FILES = {
    rb"%PDF-": "a PDF",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*": "a picture",
    rb"7z\xbc\xaf|Rar!\x1a|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd": "an archive other than a zip",
    rb"SQLite format 3|.{8}DUCK": "a database",
    rb"ARROW1|FEA1": "an Arrow file",
    rb"\x89HDF|CDF[\1\2]": "an HDF5 or NetCDF file",
    rb"\x80[\2-\5]": "a Python pickle",
    rb"\{\\rtf": "a document",
}
_OTHER_TEXTS = {r"(?i)\s*<(!doctype html|html)": "a web page", r"\s*(\{|\[\s*[{\[])": "JSON"}


def other_than_a_table(content: bytes) -> str | None:
    """What a file is, if its start shows it to be none of the forms that tables come in."""
    if kind := next((kind for magic, kind in _OTHER_FILES.items() if re.match(magic, content, re.DOTALL)), None):
        return kind
    if content.startswith(b"PK"):
        return "a Word document" if b"word/document.xml" in content[-4096:] else None
    start = opening(content, 1000)
    if "\0" in start and not content.startswith((b"PAR1", b"\xd0\xcf\x11\xe0")):
        return "a binary file"
    return next((kind for pattern, kind in _OTHER_TEXTS.items() if re.match(pattern, start)), None)


def opening(content: bytes, size: int) -> str:
    """Enough of the text to tell what it is."""
    return content[:size].decode(_unicode_encoding(content), "replace")


def with_plain_spaces(text: str) -> str:
    """Each run of spaces of any kind as one space."""
    if text.isascii() and "  " not in text:
        return text
    return re.sub(f"(?! [^\\s]){SPACES}", " ", re.sub(INVISIBLE, "", text))


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    try:
        text = content.decode("cp1252" if is_windows_1252(content) else _unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = error.object.count(b"\n", 0, error.start) + 1
        raise UnreadablePart(
            f"line {line}", f"byte 0x{error.object[error.start]:02X} is not UTF-8 text; save the file as UTF-8"
        ) from None
    # Excel's hint of the separator is no row of the table.
    return re.sub(r'\A"?sep=.?"?(?=\n)', "", text.replace("\r\n", "\n").replace("\r", "\n"))


def is_windows_1252(content: bytes) -> bool:
    """Its bytes past ASCII stand alone. Those of damaged UTF-8, and of other scripts' code pages, come in runs."""
    if content.isascii() or content.startswith(codecs.BOM_UTF8) or _unicode_encoding(content) != "utf-8-sig":
        return False
    return not re.search(rb"[\xc2-\xdf][\x80-\xbf]|[\x80-\xff]{3}", content)


def _unicode_encoding(content: bytes) -> str:
    if re.match(rb"(?:[^\0]\0){8}|(?:\0[^\0]){8}", content):
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return next((name for mark, name in _MARKED_ENCODINGS if content.startswith(mark)), "utf-8-sig")
