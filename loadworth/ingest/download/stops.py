"""Stopping a feed whose replies keep failing in the same way, so that it costs one request a run until it is mended."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from datetime import datetime

from loadworth.ingest.download.client import Client
from loadworth.ingest.download.feed import Feed, FeedScope, Route
from loadworth.ingest.download.ledger import Ledger, Stop
from loadworth.ingest.download.trial import try_route

FAILURES_UNTIL_STOPPED = 3


def kind_of(message: str) -> str:
    """A failure's message without what differs from one request to the next: addresses, names, values and numbers."""
    return re.sub(r"https?://\S+|\S+\.(csv|xml|json|zip|xlsx?)\b\S*|'[^']*'|(?<!HTTP )(?<!error )\b\d+", "", message)


@dataclass
class Stops:
    """One ISO's routes in one run. Each is stopped by itself, so that a feed's other routes may stand in."""

    iso: str
    client: Client
    ledger: Ledger
    now: datetime
    _failures: dict[str, list[str]] = field(default_factory=lambda: defaultdict(list))
    _has_worked: set[str] = field(default_factory=set)
    _stopped: dict[str, Stop | None] = field(default_factory=dict)

    def cause(self, feed: Feed, route: Route, scope: FeedScope) -> str | None:
        """Why the route is not to be asked. One that an earlier run stopped is first tried again."""
        key = _key(feed, route)
        if key not in self._stopped:
            self._stopped[key] = self._tried_again(feed, route, scope)
        return stop.message if (stop := self._stopped[key]) else None

    def worked(self, feed: Feed, route: Route) -> None:
        self._has_worked.add(_key(feed, route))

    def failed(self, feed: Feed, route: Route, message: str) -> None:
        """A route that has worked in this run is not stopped: its fault lies with some days or nodes."""
        if route.is_standby:
            return
        key = _key(feed, route)
        self._failures[key].append(kind_of(message))
        if key not in self._has_worked and self._failures[key].count(kind_of(message)) == FAILURES_UNTIL_STOPPED:
            stop = Stop(iso=self.iso, feed=feed.name, route=feed.routes.index(route), since=self.now, cause=message)
            reply = self.client.last_reply
            self._stopped[key] = self.ledger.write_stop(stop, reply and (reply.suffix, reply.content))

    def _tried_again(self, feed: Feed, route: Route, scope: FeedScope) -> Stop | None:
        position = feed.routes.index(route)
        stop = next((each for each in self.ledger.stops(self.iso, feed.name) if each.route == position), None)
        if not stop or ((finding := try_route(self.client, feed, route, scope)) and finding.is_failure):
            return stop
        self.ledger.lift(stop)
        self.worked(feed, route)
        return None


def _key(feed: Feed, route: Route) -> str:
    return f"{feed.name} {feed.routes.index(route)}"
