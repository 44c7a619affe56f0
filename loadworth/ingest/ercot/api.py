"""ERCOT's public API: rows since December 2023, and the posted files for seven years. It needs a free account."""

import json
import re
import time
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from functools import partial
from typing import Any

from loadworth.ingest.documents import zip_bytes
from loadworth.ingest.download.client import Client, Conditions, Download, Site, expect_json, expect_zip
from loadworth.ingest.download.errors import Absent, Failed, NotUnderstood, Refused
from loadworth.ingest.download.feed import FeedScope, FileRequest, Route, windows
from loadworth.ingest.ercot.site import posting_window

_CREDENTIALS = ("LOADWORTH_ERCOT_USERNAME", "LOADWORTH_ERCOT_PASSWORD", "LOADWORTH_ERCOT_SUBSCRIPTION_KEY")

# It allows 30 requests a minute.
API = Site("ercot_api", "https://api.ercot.com/api/public-reports", 2.1, _CREDENTIALS)
LOGIN = Site(
    "ercot_login",
    "https://ercotb2c.b2clogin.com/ercotb2c.onmicrosoft.com/B2C_1_PUBAPI-ROPC-FLOW/oauth2/v2.0/token",
    1,
    _CREDENTIALS,
    is_login=True,
)

_PUBLIC_CLIENT_ID = "fec253ea-0d06-4272-a5e6-b478baeecd70"
_TOKEN_SECONDS = 55 * 60  # It lasts an hour.
_ROWS_BEGAN = date(2023, 12, 11)
_ARCHIVE_DAYS = 2555
_PAGE_SIZE = 10_000
_MOST_PAGES = 1000
_DOCUMENTS_AT_ONCE = 365
_ZONES_AND_HUBS = 15


def rows(path: str, rows_per_day: int, *, by_point: bool = False, by_run: bool = False) -> Route:
    """A window is as long as one page can hold, of all services or of one point."""
    report, longest = path.partition("/")[0], _PAGE_SIZE // rows_per_day

    def fetch(client: Client, scope: FeedScope, window: list[date], conditions: Conditions) -> Download:
        if by_run:
            dates = {"SCEDTimestampFrom": f"{window[0]}T00:00:00", "SCEDTimestampTo": f"{window[-1]}T23:59:59"}
        else:
            dates = {"deliveryDateFrom": str(window[0]), "deliveryDateTo": str(window[-1])}
        points = sorted({name.removesuffix("_EW") for name in scope.locations or ()})
        replies = {
            point: _pages(client, path, dates | ({"settlementPoint": point} if point else {}), "data")
            for point in client.enough(points or [""])
        }
        pages = [page for its_pages in replies.values() for page, _ in its_pages]
        if not pages:
            raise Absent(f"{client.base_url(API)}/{path} has no rows for those days")
        if not scope.is_extra and (lacking := [point for point in replies if not replies[point]]):
            raise Failed(f"{client.base_url(API)}/{path} has no rows for {', '.join(lacking)}")
        members = ((f"{report}_{number:04}.json", page.content or b"") for number, page in enumerate(pages))
        return Download(pages[0].url, zip_bytes(members))

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        for window in windows(days, longest):
            yield FileRequest(
                f"{report}_{window[0]:%Y%m%d}_{window[-1]:%Y%m%d}.zip", window, partial(fetch, client, scope, window)
            )

    def too_old(client: Client, scope: FeedScope, day: date) -> str | None:
        return f"the API's rows begin on {_ROWS_BEGAN}" if day < _ROWS_BEGAN else None

    return Route(
        API,
        requests,
        longest / (_ZONES_AND_HUBS if by_point else 1),
        too_old,
        login=LOGIN,
        narrows=True,
        report=report.upper(),
    )


def archived(report: str, *, files_per_day: int) -> Route:
    def fetch(client: Client, day: date, conditions: Conditions) -> Download:
        start, end = posting_window(day, files_per_day)
        posted = {"postDatetimeFrom": start.isoformat(), "postDatetimeTo": end.isoformat()}
        try:
            listed_ids = sorted(
                document["docId"]
                for _, listed in _pages(client, f"archive/{report}", posted, "archives", size=1000)
                for document in listed
                if "_xml" not in document["friendlyName"]
            )
        except (KeyError, TypeError):
            raise NotUnderstood(f"the archive of {report} has a shape that loadworth does not know") from None
        if not (documents := client.enough(listed_ids)):
            raise Absent(f"the archive of {report} lists no file for that day")
        ask = partial(_ask, client, f"archive/{report}/download", None, method="POST", expect=expect_zip)
        batches = [
            ask(json={"docIds": documents[first : first + _DOCUMENTS_AT_ONCE]})
            for first in range(0, len(documents), _DOCUMENTS_AT_ONCE)
        ]
        if len(batches) == 1:
            return batches[0]
        return Download(
            batches[0].url, zip_bytes((f"{n}.zip", batch.content or b"") for n, batch in enumerate(batches))
        )

    def requests(client: Client, scope: FeedScope, days: Sequence[date]) -> Iterator[FileRequest]:
        return (FileRequest(f"{report}_{day:%Y%m%d}.zip", [day], partial(fetch, client, day)) for day in days)

    def expired(client: Client, scope: FeedScope, day: date) -> str | None:
        return "the API's archive keeps seven years" if (client.today - day).days >= _ARCHIVE_DAYS else None

    return Route(API, requests, 1 / 2, expired, shows_corrections=False, login=LOGIN, report=report.upper())


def _pages(
    client: Client, path: str, query: Mapping[str, str], container: str, size: int = _PAGE_SIZE
) -> list[tuple[Download, list[Any]]]:
    """The pages that hold records, each with them. Together they must have as many as the reply counts."""
    pages = []
    for number in range(1, _MOST_PAGES + 1):
        page = _ask(client, path, {**query, "size": size, "page": number}, expect=expect_json)
        try:
            reply = json.loads(page.content or b"")
            records, meta = list(reply.get(container) or []), reply["_meta"]
            last_page, total = int(meta["totalPages"]), int(meta["totalRecords"])
        except (AttributeError, KeyError, TypeError, ValueError):
            raise NotUnderstood(f"{page.url}: the reply has a shape that loadworth does not know") from None
        if records:
            pages.append((page, records))
        if number >= last_page or not records:
            break
    if (received := sum(len(records) for _, records in pages)) != total:
        raise Failed(f"{page.url}: the reply counts {total} records, and its pages hold {received}")
    return pages


def _ask(client: Client, path: str, query: Mapping[str, object] | None, **request: Any) -> Download:  # noqa: ANN401
    if not re.fullmatch(r"[!-~]+", key := client.credentials(API)[2].strip()):
        raise Failed(f"{API.credentials[2]} holds a character that no key has; paste it again")

    def with_token() -> Download:
        headers = {"Authorization": f"Bearer {_token(client)}", "Ocp-Apim-Subscription-Key": key}
        return client.get(API, path, query, headers=headers, **request)._replace(conditions={})

    try:
        return with_token()
    except Refused:
        client.memory.pop("token", None)
    try:
        return with_token()
    except Refused as error:
        client.give_up(API, f"ERCOT's API refuses the subscription key or the login ({error})")
        raise


def _token(client: Client) -> str:
    token, expires = client.memory.get("token", ("", 0))
    if time.monotonic() < expires:
        return str(token)
    if "login_failure" in client.memory:
        raise Failed(client.memory["login_failure"])
    username, password, _ = client.credentials(LOGIN)
    form = {
        "username": username,
        "password": password,
        "grant_type": "password",
        "response_type": "id_token",
        "client_id": _PUBLIC_CLIENT_ID,
        "scope": f"openid {_PUBLIC_CLIENT_ID} offline_access",
    }
    try:
        token = str(
            json.loads(client.get(LOGIN, "", method="POST", data=form, expect=expect_json).content or b"")["id_token"]
        )
    except (Absent, Failed, KeyError, TypeError) as error:
        # Trying a wrong password again and again would lock the account.
        client.memory["login_failure"] = f"the login to ERCOT's API failed ({error})"
        raise Failed(client.memory["login_failure"]) from None
    client.secrets.add(token)
    client.memory["token"] = token, time.monotonic() + _TOKEN_SECONDS
    return token
