"""loadworth refresh --check"""

from collections import Counter
from collections.abc import Sequence

from loadworth.cli.downloading import OFFLINE
from loadworth.cli.terminal import printable, tell
from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.ingest.download.check import save_failures
from loadworth.ingest.download.trial import Finding, TrialResult


def check_feeds(home: Home, isos: Sequence[str]) -> bool:
    """Whether no feed failed."""
    refresh, names = downloads.new_refresh(home), downloads.allowed_feeds(home, isos)
    width = max(map(len, names), default=0)

    def print_line(name: str, finding: Finding) -> None:
        line = f"{name:{width}}  {finding.result}" + (f": {finding.detail}" if finding.detail else "")
        print(printable(f"{line}\n"), end="", flush=True)  # In one piece, since the ISOs go side by side.

    tell(f"Sending each of {len(names)} feeds its smallest request. It takes a few minutes, and archives nothing.")
    findings = refresh.check(names, print_line)
    counts = Counter(finding.result for finding in findings.values())
    tell("; ".join(f"{result.capitalize()}: {counts[result]}" for result in TrialResult if counts[result]) + ".")
    folder = home.downloads / "check"
    if has_failures := save_failures(findings, folder):
        tell(
            f"error: {OFFLINE}"
            if refresh.is_offline
            else f"What failed is saved in {folder}, with no credential. Attach that folder to a bug report; "
            "until it is mended, put those feeds in refresh.skip."
        )
    return not has_failures
