"""Finding out whether the sites answer as the downloaders expect."""

import platform
import re
import shutil
from collections.abc import Mapping
from datetime import date
from pathlib import Path

from loadworth.ingest import atomic
from loadworth.ingest.download.client import USER_AGENT, Client
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.download.options import Locations
from loadworth.ingest.download.trial import Finding, TrialResult, try_route


def check_feed(client: Client, feed: Feed, locations: Locations) -> Finding:
    """The worst finding of the routes that are open, since a first refresh may take any of them."""
    scope = feed.scopes(locations)[0]
    client.topic = feed.name
    open_routes = [route for route in feed.routes if not client.obstacle(route.site)]
    findings = [finding for route in open_routes if (finding := try_route(client, feed, route, scope))]
    if findings:
        return max(findings, key=lambda finding: list(TrialResult).index(finding.result))
    causes = (client.obstacle(route.site) or route.obstacle(client, scope, client.today) for route in feed.routes)
    lacks_account = any(route.site.credentials and client.obstacle(route.site) for route in feed.routes)
    result = TrialResult.NEEDS_AN_ACCOUNT if lacks_account else TrialResult.TURNED_OFF
    return Finding(result, "; ".join(dict.fromkeys(filter(None, causes))))


def save_failures(findings: Mapping[str, Finding], folder: Path) -> bool:
    """Replace the folder with a report and the replies that failed. Whether any did."""
    shutil.rmtree(folder, ignore_errors=True)
    if not any(finding.is_failure for finding in findings.values()):
        return False
    lines = [f"{USER_AGENT}, Python {platform.python_version()}, {platform.system()}, {date.today()}"]
    for name, finding in findings.items():
        lines.append(f"{name}: {finding.result}" + (f": {finding.detail}" if finding.detail else ""))
        if finding.reply and (finding.is_failure or finding.result == TrialResult.TURNED_AWAY):
            file = re.sub(r"\W", "-", name) + finding.reply.suffix
            atomic.write_bytes(folder / file, finding.reply.content)
            lines.append(f"    {file} is the reply, HTTP {finding.reply.status}, to {finding.reply.url}")
    atomic.write_bytes(folder / "report.txt", "".join(f"{line}\n" for line in lines).encode())
    return True
