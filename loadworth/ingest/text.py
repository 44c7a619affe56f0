"""Bytes to text, however the file was saved."""

import codecs
import re

from loadworth.ingest.errors import UnreadableFile

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKED_ENCODINGS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(content: bytes) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with `\\n` line ends."""
    try:
        text = content.decode("cp1252" if is_windows_1252(content) else _unicode_encoding(content))
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise UnreadableFile(
            f"line {line}: byte 0x{content[error.start]:02X} is not UTF-8 text; save the file as UTF-8"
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
