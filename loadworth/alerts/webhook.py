"""Posting to the user's webhook."""

import os
from collections.abc import Mapping, Sequence

import requests

from loadworth.health.account import Health, health_of
from loadworth.health.runs import RunRecord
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
    """Post a failed run with the account of health, if a webhook is set. Give a warning if that fails."""
    if not (url := address(home)):
        return None
    sent, health = list(errors[:_ERRORS_SENT]), health_of(home)
    standing = [
        f"{heading}: {line}" for heading, lines in health.lists().items() for line in lines if line not in errors
    ]
    text = "\n".join([f"loadworth failed in {home.root}", *sent, *health.run_lines(), *standing[:_ERRORS_SENT]])
    return post(url, {"text": text, "home": str(home.root), "errors": sent, "health": _account(health)})


def _account(health: Health) -> dict[str, object]:
    def run(record: RunRecord) -> dict[str, object]:
        fields = {"run_id", "kind", "started_by", "started_at", "ended_at", "has_published"}
        return record.model_dump(mode="json", include=fields) | {"outcome": record.outcome}

    return {
        "needs_a_person": health.needs_a_person,
        "last_run": health.last_run and run(health.last_run),
        "in_progress": list(map(run, health.in_progress)),
        "faults": health.faults,
        "new_warnings": [str(each) for each in health.warnings if each.is_new],
        "older_warnings": [str(each) for each in health.warnings if not each.is_new],
        "prices": [
            each._asdict() | {"days": len(each.days), "last_day": str(each.days[-1]), "age_days": each.age_days}
            for each in health.prices
        ],
    }


def post(url: str, body: Mapping[str, object]) -> str | None:
    """Give a warning if the post fails, without the address, which may be secret."""
    try:
        with requests.Session() as session:
            headers = {"User-Agent": USER_AGENT}
            reply = exchange(session, "POST", url, _DEADLINE_SECONDS, json=body, headers=headers, allow_redirects=False)
    except Failed as error:
        return f"the webhook was not told: {error}"
    return None if reply.status < 300 else f"the webhook was not told: HTTP {reply.status}"
