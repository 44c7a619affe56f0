"""One ISO's requests in one run: paced, retried, and given up when a site is down."""

import io
import ipaddress
import json
import os
import zipfile
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from importlib import metadata
from itertools import islice
from pathlib import Path
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar
from urllib.parse import urlencode, urlsplit

import requests
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from loadworth.ingest.documents import ZIP_ERRORS
from loadworth.ingest.download.errors import Absent, Damaged, Failed, Refused, TooSlow, TooWide, Transient, TurnedAway
from loadworth.ingest.download.options import Options
from loadworth.ingest.download.pace import taking_turn
from loadworth.ingest.download.transport import Reply, Unreachable, exchange

USER_AGENT = f"loadworth/{metadata.version('loadworth')} (archives public power prices; python-requests)"
_FAILURES_UNTIL_TOPIC_IS_LEFT = 3
_FAILURES_UNTIL_DOWN = 9
_LONGEST_WAIT_SECONDS = 600
_FIRST_CONNECTION_ATTEMPTS = 3
_PASSING_STATUSES = (202, 302, 303, 307, 408, 429)
"""A redirect is left unfollowed only where it would take a credential along. ERCOT's leads to a waiting page."""
_CONDITIONS = {"ETag": "If-None-Match", "Last-Modified": "If-Modified-Since"}

Part = TypeVar("Part")
Conditions = Mapping[str, str]
"""The headers that ask for a file only if it has changed."""


class Site(NamedTuple):
    name: str
    url: str
    pause_seconds: float
    credentials: tuple[str, ...] = ()
    """The environment variables that it needs."""
    is_login: bool = False
    """Its replies hold tokens, and are never archived."""
    throttles_with_403: bool = False

    @property
    def unset_credentials(self) -> list[str]:
        return [name for name in self.credentials if not os.environ.get(name)]


class Download(NamedTuple):
    url: str
    content: bytes | None
    """None if the file has not changed."""
    conditions: Conditions = MappingProxyType({})


class Received(NamedTuple):
    """A reply as it came, for a bug report. It holds no credential."""

    url: str
    status: int
    content: bytes

    @property
    def suffix(self) -> str:
        return ".zip" if self.content.startswith(b"PK") else ".txt"


def expect_data(content: bytes) -> None:
    if content[:200].lstrip().lower().startswith((b"<html", b"<!doctype html")):
        raise Transient("a web page came in place of the file")


def expect_zip(content: bytes) -> None:
    expect_data(content)
    try:
        zipfile.ZipFile(io.BytesIO(content))
    except ZIP_ERRORS:
        raise (Damaged if content.startswith(b"PK") else Transient)("the reply is not a whole zip") from None


def expect_json(content: bytes) -> None:
    expect_data(content)
    try:
        json.loads(content)
    except (ValueError, RecursionError):
        raise Transient("the reply is not whole JSON") from None


@dataclass
class Client:
    options: Options
    pace_folder: Path
    today: date
    """On the ISO's clock."""
    memory: dict[str, Any] = field(default_factory=dict)
    """For the ISO's routes: listings, tokens and cookies that last the run."""
    topic: str = ""
    """What is being fetched. Failures in a row end a topic well before they end its site, so it starves no other."""
    secrets: set[str] = field(default_factory=set)
    notes: dict[str, None] = field(default_factory=dict)
    is_checking: bool = False
    """It only wants to see that each route works."""
    last_reply: Received | None = None
    requests_answered: int = 0
    was_unreachable: bool = False
    _may_narrow: bool = False
    _session: requests.Session = field(default_factory=requests.Session)
    _failures: Counter[str] = field(default_factory=Counter)
    _down: dict[str, Failed] = field(default_factory=dict)

    def base_url(self, site: Site) -> str:
        return self.options.urls.get(site.name, site.url).rstrip("/")

    def pause_seconds(self, site: Site) -> float:
        pause = self.options.pause_seconds.get(site.name, site.pause_seconds)
        is_own_host = urlsplit(self.base_url(site)).hostname == urlsplit(site.url).hostname
        return max(pause, site.pause_seconds) if is_own_host else pause

    def obstacle(self, site: Site) -> str | None:
        """Why the site cannot be used."""
        if site.name in self.options.sites_off:
            return f"{site.name} is turned off in the settings"
        if unset := site.unset_credentials:
            return f"{site.name} needs {', '.join(unset)} in the environment"
        return None

    def credentials(self, site: Site) -> list[str]:
        values = [os.environ[name] for name in site.credentials]
        self.secrets.update(values)
        return values

    def note(self, message: str) -> None:
        """Tell the user of something that fails nothing."""
        self.notes[message] = None

    def enough(self, parts: Iterable[Part]) -> list[Part]:
        """All the parts of a day that takes many requests, or in a check only the first."""
        return list(islice(parts, 1 if self.is_checking else None))

    @contextmanager
    def narrowing(self, may_narrow: bool) -> Iterator[None]:
        """Where a request can be made for fewer days, one that hangs is too wide, and is not sent again."""
        self._may_narrow = may_narrow
        try:
            yield
        finally:
            self._may_narrow = False

    def give_up(self, site: Site, cause: str) -> None:
        """Ask the site nothing more in this run."""
        self._down[site.name] = Failed(cause)

    def get(
        self,
        site: Site,
        path: str,
        query: Mapping[str, object] | None = None,
        *,
        expect: Callable[[bytes], None] = expect_data,
        headers: Mapping[str, str] | None = None,
        method: str = "GET",
        **request: Any,  # noqa: ANN401
    ) -> Download:
        """`expect` raises `Transient` for a reply that is worth asking for again, whatever its status said."""
        url = "/".join(filter(None, (self.base_url(site), path))) + (f"?{urlencode(query, safe=':,')}" if query else "")
        counters = {site.name: _FAILURES_UNTIL_DOWN, f"{site.name}: {self.topic}": _FAILURES_UNTIL_TOPIC_IS_LEFT}
        for key in counters.keys() & self._down:
            raise self._down[key].with_traceback(None)
        if site.credentials and not _is_private(url):
            raise Failed(f"{site.name}: credentials are sent over https only")
        # A redirect would take a key in a header along to the other host.
        request |= {"headers": {"User-Agent": USER_AGENT, **(headers or {})}, "allow_redirects": not site.credentials}
        try:
            download = self._with_retries(site, method, url, expect, request)
        except Failed as error:
            # In a check each feed has its own say.
            self._failures.update(() if self.is_checking else list(counters))
            for key, limit in counters.items():
                if isinstance(error, Unreachable) or self._failures[key] >= limit:
                    kind = type(error) if isinstance(error, Unreachable | TurnedAway | Damaged) else Failed
                    self._down.setdefault(key, kind(f"{self.base_url(site)}: {error}"))
            raise type(error)(str(self._down.get(site.name, f"{url}: {error}"))) from None
        except Absent as error:
            self._forget_failures(counters)
            raise Absent(f"{url}: {error}") from None
        self._forget_failures(counters)
        return download

    def _forget_failures(self, keys: Iterable[str]) -> None:
        for key in keys:
            del self._failures[key]

    def _with_retries(
        self, site: Site, method: str, url: str, expect: Callable[[bytes], None], request: dict[str, Any]
    ) -> Download:
        attempt = 0
        while True:
            attempt += 1
            self.last_reply = None
            with taking_turn(self.pace_folder, site.name, self.pause_seconds(site)) as turn:
                try:
                    reply = exchange(self._session, method, url, self.options.deadline_seconds, **request)
                    self.requests_answered += 1
                    self.last_reply = self._without_secrets(url, reply, site)
                    turn.pause_after = max(turn.pause_after, self._retry_after(site, reply))
                    return self._accepted(url, reply, expect, site)
                except Transient as error:
                    if isinstance(error, TooSlow) and self._may_narrow:
                        raise TooWide(f"{url}: {error}") from None
                    is_offline = isinstance(error, Unreachable) and not self.requests_answered
                    if attempt >= self._attempts(is_offline):
                        self.was_unreachable |= is_offline
                        raise
                    backoff = self.options.backoff_seconds * (1 if is_offline else 3 ** (attempt - 1))
                    turn.pause_after = max(turn.pause_after, min(backoff, _LONGEST_WAIT_SECONDS))

    def _attempts(self, is_offline: bool) -> int:
        """A network may be just coming up, as after a boot. If there is none, the user should hear of it soon."""
        if self.is_checking:
            return 1
        if is_offline:
            return min(self.options.attempts, _FIRST_CONNECTION_ATTEMPTS - self.was_unreachable)
        return self.options.attempts

    def _without_secrets(self, url: str, reply: Reply, site: Site) -> Received:
        """A page of errors may repeat a login in any encoding, so none is kept from a site that takes one."""
        content = b"" if site.is_login or (site.credentials and reply.status != 200) else reply.content
        for secret in self.secrets if site.credentials else ():
            content = content.replace(secret.encode(), b"[removed]")
        return Received(url, reply.status, content)

    def _retry_after(self, site: Site, reply: Reply) -> float:
        try:
            seconds = Retry().parse_retry_after(reply.headers.get("Retry-After", "0"))
        except InvalidHeader:
            return 0
        if seconds > _LONGEST_WAIT_SECONDS:
            self.give_up(site, cause := f"{self.base_url(site)} asks to be left alone for {seconds:.0f} s")
            raise Failed(cause)
        return seconds

    def _accepted(self, url: str, reply: Reply, expect: Callable[[bytes], None], site: Site) -> Download:
        status = reply.status
        if status == 304:
            return Download(url, None)
        if status != 200:
            if status in (404, 410):
                raise Absent(f"HTTP {status}")
            if status in (202, 403) and not (site.credentials or site.throttles_with_403):
                raise TurnedAway(f"HTTP {status}")
            is_passing = status in _PASSING_STATUSES or status >= 500 or (status == 403 and site.throttles_with_403)
            error = Transient if is_passing else Refused if status in (401, 403) else Failed
            raise error(f"HTTP {status}")
        # Shorter ones would match by chance.
        if any(len(secret) >= 8 and secret.encode() in reply.content for secret in self.secrets if not site.is_login):
            raise Failed(f"the reply of {site.name} repeats a credential, so it is not kept")
        expect(reply.content)
        conditions = {ask: reply.headers[told] for told, ask in _CONDITIONS.items() if told in reply.headers}
        return Download(url, reply.content, conditions)


def _is_private(url: str) -> bool:
    parts = urlsplit(url)
    try:
        return parts.scheme == "https" or ipaddress.ip_address(parts.hostname or "").is_loopback
    except ValueError:
        return parts.hostname == "localhost"
