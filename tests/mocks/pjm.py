"""Data Miner's API, by PJM's guide to it: the key, the paging, the filters and the archive's own rules."""

import json
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

from tests.mocks.replies import Response

KEY = "0f1e2d3c4b5a69788796a5b4c3d2e1f0"
EASTERN = ZoneInfo("America/New_York")
NODES = [(1, "PJM-RTO", "ZONE"), (51288, "WESTERN HUB", "HUB"), (2156110001, "MILL", "LOAD")]
_ARCHIVE_DAYS = {"da_hrl_lmps": 731, "rt_hrl_lmps": 731, "rt_fivemin_hrl_lmps": 186}
_PAGING = {"startRow", "rowCount", "format"}
_DATES = "datetime_beginning_ept"
_REAL_TIME_RESERVES = [("PJM_RTO", "REG"), *((zone, each) for zone in ("PJM_RTO", "MAD") for each in ("SR", "PR"))]
_DAY_AHEAD_RESERVES = [
    (zone, f"{each} Reserve")
    for zone in ("PJM RTO Reserve Zone", "Mid-Atlantic/Dominion Reserve Subzone")
    for each in ("Synchronized", "Primary")
]


def _lmps(*markets, has_versions=True):
    def rows(price, first_price):
        editions = [(price, True, 1)] if price == first_price else [(first_price, False, 1), (price, True, 2)]
        for number, name, kind in NODES:
            for its_price, is_current, version in editions if has_versions else editions[-1:]:
                row = {"pnode_id": number, "pnode_name": name, "voltage": "", "equipment": "", "type": kind, "zone": ""}
                for market in markets:
                    row |= {f"system_energy_price_{market}": its_price - 1, f"total_lmp_{market}": its_price}
                    row |= {f"congestion_price_{market}": 0.75, f"marginal_loss_price_{market}": 0.25}
                yield row | ({"row_is_current": is_current, "version_nbr": version} if has_versions else {})

    return rows


def _real_time_reserves(price, _):
    for zone, service in [*_REAL_TIME_RESERVES, ("PJM_RTO", "30MIN")]:
        parts = {"reg_ccp": price - 2, "reg_pcp": 2} if service == "REG" else {"reg_ccp": "", "reg_pcp": ""}
        yield {"locale": zone, "service": service, "mcp": price, "mcp_capped": price, **parts, "as_req_mw": 500}


def _day_ahead_reserves(price, _):
    for zone, service in [*_DAY_AHEAD_RESERVES, ("PJM RTO Reserve Zone", "Thirty Minutes Reserve")]:
        yield {"locale": zone, "service": service, "mcp": price, "mcp_capped": price, "as_req_mw": 500}


def _metered_load(price, _):
    for area, share in (("DOM", 1), ("RTO", 7)):
        place = {"nerc_region": area, "mkt_region": area, "zone": area, "load_area": area}
        yield place | {"mw": share * (11_000 + 110 * price), "is_verified": True}


_FEEDS = {
    "da_hrl_lmps": (60, _lmps("da")),
    "rt_hrl_lmps": (60, _lmps("rt")),
    "rt_fivemin_hrl_lmps": (5, _lmps("rt")),
    "rt_da_monthly_lmps": (60, _lmps("rt", "da", has_versions=False)),
    "rt_fivemin_mnt_lmps": (5, _lmps("rt", has_versions=False)),
    "reserve_market_results": (5, _real_time_reserves),
    "da_reserve_market_results": (60, _day_ahead_reserves),
    "reg_zone_prelim_bill": (60, lambda price, _: [{"rmccp": price, "rmpcp": 2, "total_pjm_assigned_reg": 500}]),
    "dasr_results": (60, lambda price, _: [{"dasrmcp": price, "total_pjm_rt_load_mwh": 90_000}]),
    "hrl_load_metered": (60, _metered_load),
}


def api(sites, asked):
    if asked.headers.get("Ocp-Apim-Subscription-Key") != KEY:
        return Response('{"statusCode": 401}', 401)
    if asked.path not in _FEEDS:
        return Response('{"statusCode": 404}', 404)
    query = asked.query
    if _DATES not in query or "datetime_beginning_utc" in query:
        return Response('{"errors": [{"field": "Filters", "message": "no such filter"}]}', 400)
    ends = query[_DATES].split(" to ")
    first, last = (datetime.strptime(end, "%m/%d/%Y %H:%M").replace(tzinfo=EASTERN).astimezone(UTC) for end in ends)
    if fault := _fault(sites, asked, first, last):
        sites.violations.append(f"{fault}: {asked.url}")
        return Response(json.dumps({"errors": [{"field": "Filters", "message": fault, "detail": []}]}), 400)
    filters = {field: wanted.split(";") for field, wanted in query.items() if field not in {*_PAGING, _DATES}}
    rows = [row for row in _rows(sites, asked.path, first, last) if all(str(row[f]) in filters[f] for f in filters)]
    page = rows[int(query["startRow"]) - 1 :][: int(query["rowCount"])]
    if query.get("format") != "csv":
        return Response(json.dumps({"items": page, "totalRows": len(rows), "links": []}))
    lines = [",".join(map(str, cells)) + "\r\n" for cells in (*page[:1], *(row.values() for row in page))]
    return Response("\ufeff" + "".join(lines) if page else "")


def _fault(sites, asked, first, last):
    query = asked.query
    if asked.body or not {"startRow", "rowCount"} <= query.keys() or int(query["rowCount"]) > 50_000:
        return "a GET has no body, and needs startRow and a rowCount of at most 50,000"
    if last - first >= timedelta(days=366):
        return "the range must be under 366 days"
    if "type" in query and asked.path == "rt_fivemin_hrl_lmps":
        return "type is no filter of this feed"
    if asked.path not in _ARCHIVE_DAYS:
        return None
    cutoff = datetime.combine(sites.today("pjm") - timedelta(days=_ARCHIVE_DAYS[asked.path]), time.min, EASTERN)
    if first < cutoff <= last:
        return "the range spans archived and standard data"
    if first < cutoff and first.year != last.year:
        return "archived data is served one calendar year at a time"
    if first < cutoff and query.keys() - {*_PAGING, _DATES, "type", "row_is_current", "version_nbr"}:
        return "archived data has no such filter"
    return None


def _rows(sites, feed, first, last):
    minutes, rows = _FEEDS[feed]
    days = (end.astimezone(EASTERN).date() for end in (first, last))
    for day in sites.published("pjm", *days, day_ahead=feed.startswith("da")):
        for local, price in sites.prices("pjm", day, minutes):
            if first <= (utc := local.astimezone(UTC)) <= last:
                stamps = {"datetime_beginning_utc": _stamp(utc), _DATES: _stamp(local)}
                yield from (stamps | row for row in rows(price, price - sites.corrections.get(("pjm", day), 0)))


def _stamp(moment):
    return f"{moment.month}/{moment.day}/{moment.year} {moment.hour % 12 or 12}:{moment:%M:%S %p}"


SITES = {"pjm": api}
