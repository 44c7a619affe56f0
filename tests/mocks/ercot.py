import json
import math
import zlib
from datetime import UTC, date, datetime, time, timedelta
from urllib.parse import parse_qsl

from tests.mocks.replies import NOT_FOUND, Response
from tests.support import lines, zipped

USERNAME, PASSWORD, KEY = "analyst@example.com", "ercot-secret-word", "ercot-subscription-key"
POINTS = ("LZ_HOUSTON", "HB_NORTH", "WIND_RN")
LARGEST_PAGE = 200

# By name in the API: minutes, whether it is energy, and its yearly and recent reports with the days these are kept.
_REPORTS = {
    "np4-190-cd": (60, True, 13060, 12331, 31),
    "np4-188-cd": (60, False, 13091, 12329, 31),
    "np6-905-cd": (15, True, 13061, 12301, 7),
    "np6-331-cd": (15, False, 25570, 24898, 7),
    "np6-788-cd": (5, True, None, 12300, 5),
    "np6-332-cd": (5, False, 25569, 24891, 5),
}


def _table(minutes, is_energy, prices, points=POINTS):
    header = {
        60: ["DeliveryDate", "HourEnding"],
        15: ["DeliveryDate", "DeliveryHour", "DeliveryInterval"],
        5: ["SCEDTimestamp"],
    }
    columns = (
        ["SettlementPoint", "LMP" if minutes == 5 else "SettlementPointPrice"] if is_energy else ["ASType", "MCPC"]
    )
    rows = []
    for start, price in prices:
        when = [f"{start:%m/%d/%Y}", start.hour + 1, start.minute // 15 + 1][: len(header[minutes])]
        when = [f"{start:%m/%d/%Y %H:%M}:12"] if minutes == 5 else when
        rows += [[*when, "NY"[start.fold], name, price] for name in (points if is_energy else ["RRS"])]
    return [*header[minutes], "DSTFlag", *columns], rows


def _csv(header, rows):
    return lines(*(",".join(map(str, row)) for row in (header, *rows)))


def _document(sites, title, posted_at, content):
    content = content if isinstance(content, bytes) else zipped({f"{title}.csv": content})
    identifier = zlib.crc32(content)
    sites.state.setdefault("documents", {})[identifier] = content
    return {
        "DocID": str(identifier),
        "FriendlyName": title,
        "ConstructedName": f"cdr.00000000.0000000000000000.{posted_at:%Y%m%d.%H%M%S}000.{title}.zip",
        "PublishDate": f"{posted_at:%Y-%m-%dT%H:%M:%S}-05:00",
        "ContentSize": str(len(content)),
    }


def _posted(sites, minutes, is_energy, first, last):
    """A file for each day-ahead day, and one for each real-time interval."""
    for day in sites.published("ercot", first, last, day_ahead=minutes == 60):
        prices = list(sites.prices("ercot", day, minutes))
        if minutes == 60:
            groups = [(datetime.combine(day - timedelta(days=1), time(12, 30)), prices)]
        else:
            delay = timedelta(minutes=17 if minutes == 15 else 1)
            groups = [
                ((start.astimezone(UTC) + delay).astimezone(start.tzinfo), [(start, price)]) for start, price in prices
            ]
        for posted_at, its_prices in groups:
            title = f"REPORT_{posted_at:%Y%m%d_%H%M}{'_xhr' * posted_at.fold}_csv"
            yield _document(sites, title, posted_at, _csv(*_table(minutes, is_energy, its_prices)))


def _listing(sites, report):
    today = sites.today("ercot")
    yield from (_document(sites, *each) for each in sites.state.get(f"ercot_{report}", []))
    for minutes, is_energy, yearly, recent, kept in _REPORTS.values():
        if report == recent:
            for document in _posted(sites, minutes, is_energy, today - timedelta(days=kept), today):
                yield document
                yield document | {"FriendlyName": document["FriendlyName"].replace("_csv", "_xml"), "DocID": "0"}
        elif report == yearly:
            # It is replaced each Sunday, with the days through Saturday.
            sunday = today - timedelta(days=(today.weekday() + 1) % 7)
            for year in (today.year - 1, today.year):
                last = min(sunday - timedelta(days=1), date(year, 12, 31))
                days = sites.published(
                    "ercot", max(date(year, 1, 1), sunday - timedelta(days=70)), last, day_ahead=True
                )
                if prices := [each for day in days for each in sites.prices("ercot", day, minutes)]:
                    content = _csv(*_table(minutes, is_energy, prices, POINTS[:2]))
                    yield _document(sites, f"YEARLY_{year}", datetime.combine(sunday, time(8)), content)


def _mis(sites, asked):
    if asked.path == "misapp/servlets/IceDocListJsonWS":
        documents = [{"Document": each} for each in _listing(sites, int(asked.query["reportTypeId"]))]
        return Response(json.dumps({"ListDocsByRptTypeRes": {"DocumentList": documents[::-1]}}))
    content = sites.state["documents"].get(int(asked.query["doclookupId"]))
    return Response(content or "<html>No such document</html>")


def _page(asked, container, records, **more):
    size = min(int(asked.query["size"]), LARGEST_PAGE)
    first = (int(asked.query["page"]) - 1) * size
    meta = {"totalRecords": len(records), "totalPages": math.ceil(len(records) / size)}
    return Response(json.dumps({"_meta": meta, **more, container: records[first : first + size]}))


def _api(sites, asked):
    uses_left = sites.state.get("token_uses_left", 0)
    sites.state["token_uses_left"] = uses_left - 1
    credentials = (asked.headers.get("Authorization"), asked.headers.get("Ocp-Apim-Subscription-Key"))
    if uses_left <= 0 or credentials != (f"Bearer {sites.state.get('token')}", KEY):
        return Response('{"statusCode": 401}', 401)
    query, parts = asked.query, asked.path.split("/")
    if parts[-1] == "download":
        identifiers = json.loads(asked.body)["docIds"]
        if len(identifiers) > 365:
            return Response(status=400)
        return Response(zipped({f"{each}.zip": sites.state["documents"][each] for each in identifiers}))
    if parts[0] == "archive":
        start, end = (datetime.fromisoformat(query[f"postDatetime{edge}"]) for edge in ("From", "To"))
        posted = _posted(
            sites, *_REPORTS[parts[1]][:2], start.date() - timedelta(days=1), end.date() + timedelta(days=1)
        )
        listed = [
            {"docId": int(each["DocID"]), "friendlyName": each["FriendlyName"]}
            for each in posted
            if start <= datetime.fromisoformat(each["PublishDate"][:19]) <= end
        ]
        return _page(asked, "archives", listed)
    if parts[0] not in _REPORTS:
        return NOT_FOUND
    minutes, is_energy, *_ = _REPORTS[parts[0]]
    first, last = (
        date.fromisoformat(query[f"{'SCEDTimestamp' if minutes == 5 else 'deliveryDate'}{edge}"][:10])
        for edge in ("From", "To")
    )
    days = sites.published("ercot", max(first, date(2023, 12, 11)), last, day_ahead=minutes == 60)
    point = query.get("settlementPoint", "")
    points = [point] if point in POINTS or point.startswith(("HB_", "LZ_")) else []
    header, rows = _table(
        minutes, is_energy, [each for day in days for each in sites.prices("ercot", day, minutes)], points
    )
    return _page(asked, "data", rows[::-1], fields=[{"name": name} for name in header])


def _login(sites, asked):
    form = dict(parse_qsl(asked.body.decode()))
    if (form["username"], form["password"], form["grant_type"]) != (USERNAME, PASSWORD, "password"):
        return Response(f'{{"error": "wrong password {form["password"]}"}}', 400)
    sites.state |= {
        "token": f"secret-token-{len(sites.asked)}",
        "token_uses_left": sites.state.get("token_life", 10**6),
    }
    return Response(json.dumps({"id_token": sites.state["token"]}))


SITES = {"ercot_mis": _mis, "ercot_api": _api, "ercot_login": _login}
