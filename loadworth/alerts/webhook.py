"""A refresh that fails is posted to the user's webhook."""

import os
from collections.abc import Sequence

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


def report_failure(home: Home, errors: Sequence[str]) -> str | None:
    """Post to the webhook, if one is set. Gives a warning if that fails, without the address, which may be secret."""
    try:
        url = os.environ.get(ENVIRONMENT_VARIABLE) or Settings.of(home).refresh.webhook_url
    except UserError:  # The wrong settings may be the failure itself.
        return None
    if not url:
        return None
    sent = list(errors[:_ERRORS_SENT])
    body = {"text": "\n".join([f"loadworth failed in {home.root}", *sent]), "home": str(home.root), "errors": sent}
    try:
        with requests.Session() as session:
            headers = {"User-Agent": USER_AGENT}
            reply = exchange(session, "POST", url, _DEADLINE_SECONDS, json=body, headers=headers, allow_redirects=False)
    except Failed as error:
        return f"the webhook was not told: {error}"
    return None if reply.status < 300 else f"the webhook was not told: HTTP {reply.status}"
