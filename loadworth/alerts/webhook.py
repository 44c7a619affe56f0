"""Posting to the user's webhook."""

import os
from collections.abc import Mapping, Sequence

import requests

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.ingest.download.client import USER_AGENT
from loadworth.ingest.download.errors import Failed
from loadworth.ingest.download.transport import exchange

ENVIRONMENT_VARIABLE = "LOADWORTH_WEBHOOK_URL"
_DEADLINE_SECONDS = 15
_ERRORS_SENT = 20


def address(home: Home) -> str | None:
    try:
        return os.environ.get(ENVIRONMENT_VARIABLE) or Settings.of(home).refresh.webhook_url
    except UserError:  # The wrong settings may be the failure that is to be posted.
        return None


def report_failure(home: Home, errors: Sequence[str]) -> str | None:
    """Post a failed run, if a webhook is set. Give a warning if that fails."""
    if not (url := address(home)):
        return None
    sent = list(errors[:_ERRORS_SENT])
    text = "\n".join([f"loadworth failed in {home.root}", *sent])
    return post(url, {"text": text, "home": str(home.root), "errors": sent})


def post(url: str, body: Mapping[str, object]) -> str | None:
    """Give a warning if the post fails, without the address, which may be secret."""
    try:
        with requests.Session() as session:
            headers = {"User-Agent": USER_AGENT}
            reply = exchange(session, "POST", url, _DEADLINE_SECONDS, json=body, headers=headers, allow_redirects=False)
    except Failed as error:
        return f"the webhook was not told: {error}"
    return None if reply.status < 300 else f"the webhook was not told: HTTP {reply.status}"
