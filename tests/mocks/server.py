"""The ISOs' sites on loopback. Each enforces its documented limits, with the pauses scaled down."""

import threading
import time
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit
from zoneinfo import ZoneInfo

from tests.mocks import caiso, ercot, isone, nyiso, pjm
from tests.mocks.replies import Asked, Response

SITES = nyiso.SITES | isone.SITES | caiso.SITES | ercot.SITES | pjm.SITES
PAUSE_SECONDS = {"caiso": 0.02, "ercot_mis": 0.002, "ercot_api": 0.002, "pjm": 0.002}
ZONES = {
    "nyiso": "America/New_York",
    "isone": "America/New_York",
    "caiso": "America/Los_Angeles",
    "ercot": "America/Chicago",
    "pjm": "America/New_York",
}


@dataclass
class Fault:
    text: str
    """It strikes the requests whose address holds this."""
    response: object
    """A response, or a function from the right response to a wrong one."""
    times: float = float("inf")


@dataclass
class Sites:
    now: datetime = field(default_factory=lambda: datetime.now(UTC))
    corrections: dict = field(default_factory=dict)
    """By ISO and day, what to add to its prices."""
    holes: set = field(default_factory=set)
    """Of (ISO, day)."""
    faults: list = field(default_factory=list)
    asked: list = field(default_factory=list)
    violations: list = field(default_factory=list)
    state: dict = field(default_factory=dict)
    unnamed: set = field(default_factory=set)
    """The sites whose address the settings do not give."""
    port: int = 0

    def __enter__(self):
        self._lock = threading.Lock()
        self._answered_at = {}
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.sites = self
        self._server.handle_error = lambda *_: None  # A client that gave up.
        self.port = self._server.server_port
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()

    def settings(self, *more):
        return "\n".join(
            [
                "[refresh]",
                "backoff_seconds = 0.01",
                *more,
                "[refresh.urls]",
                *(f'{site} = "http://127.0.0.1:{self.port}/{site}"' for site in SITES if site not in self.unnamed),
                "[refresh.pause_seconds]",
                *(f"{site} = {PAUSE_SECONDS.get(site, 0)}" for site in SITES),
                "",
            ]
        )

    def urls(self, text=""):
        return [asked.url for asked in self.asked if text in asked.url]

    def today(self, iso):
        return self.now.astimezone(ZoneInfo(ZONES[iso])).date()

    def published(self, iso, first, last, *, day_ahead):
        """The days of that span that the site has prices for."""
        last = min(last, self.today(iso) - timedelta(days=0 if day_ahead else 1))
        days = (first + timedelta(days=offset) for offset in range((last - first).days + 1))
        return [day for day in days if (iso, day) not in self.holes]

    def prices(self, iso, day, minutes):
        """A day's local interval starts, each with its price."""
        zone = ZoneInfo(ZONES[iso])
        moment = datetime.combine(day, datetime.min.time(), zone).astimezone(UTC)
        while (local := moment.astimezone(zone)).date() == day:
            yield local, 20 + day.day + local.hour + self.corrections.get((iso, day), 0)
            moment += timedelta(minutes=minutes)

    def loads(self, iso, day, minutes=60):
        """A day's local interval starts, each with the system's load."""
        return [(start, 11_000 + 110 * price) for start, price in self.prices(iso, day, minutes)]

    def answer(self, asked):
        with self._lock:
            self.asked.append(asked)
            if not asked.headers.get("User-Agent", "").startswith("loadworth/"):
                self.violations.append(f"no honest User-Agent: {asked.url}")
            since = time.monotonic() - self._answered_at.get(asked.site, -1)
            if since < PAUSE_SECONDS.get(asked.site, 0):
                self.violations.append(f"too soon: {asked.url}")
                return Response(b"<html>Acceptable Use Policy Violation</html>", 429)
            fault = next((each for each in self.faults if each.times and each.text in asked.url), None)
            if fault:
                fault.times -= 1
            if fault and not callable(fault.response):
                response = fault.response
            else:
                response = SITES[asked.site](self, asked) if asked.site in SITES else Response()
                response = fault.response(response) if fault else response
            self._answered_at[asked.site] = time.monotonic()
            return response


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        parts = urlsplit(self.path)
        _, site, path = [*parts.path.split("/", 2), ""][:3]
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        asked = Asked(self.path, site, path, dict(parse_qsl(parts.query)), self.headers, body, time.monotonic())
        response = self.server.sites.answer(asked)
        self.send_response(response.status)
        for name, value in {"Content-Length": len(response.content), **response.headers}.items():
            self.send_header(name, value)
        self.end_headers()
        if not response.seconds_per_byte:
            self.wfile.write(response.content)
            return
        for byte in response.content[:1000]:
            self.wfile.write(bytes([byte]))
            time.sleep(response.seconds_per_byte)

    do_POST = do_GET  # noqa: N815

    def log_message(self, *_):
        pass
