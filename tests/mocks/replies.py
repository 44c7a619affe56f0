import hashlib
from dataclasses import dataclass, field
from datetime import date, datetime
from typing import NamedTuple


class Asked(NamedTuple):
    url: str
    site: str
    path: str
    query: dict
    headers: object
    body: bytes
    at: float


@dataclass
class Response:
    content: bytes = b""
    status: int = 200
    headers: dict = field(default_factory=dict)
    seconds_per_byte: float = 0

    def __post_init__(self):
        self.content = self.content.encode() if isinstance(self.content, str) else self.content


NOT_FOUND = Response(b"<html>Not found</html>", 404)


def static(asked, content):
    """A file with an ETag, or 304 for a client that has it."""
    response = Response(content)
    response.headers["ETag"] = f'"{hashlib.sha256(response.content).hexdigest()[:8]}"'
    return Response(status=304) if asked.headers.get("If-None-Match") == response.headers["ETag"] else response


def day_of(digits) -> date:
    return datetime.strptime(digits, "%Y%m%d").date()
