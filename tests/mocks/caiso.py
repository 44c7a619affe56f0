from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from tests.layouts import oasis
from tests.mocks.replies import Response
from tests.support import zipped

_ITEMS = {"RU": "RU", "RD": "RD", "SR": "SP", "NR": "NS", "RMU": "RMU", "RMD": "RMD"}
_MINUTES = {"PRC_HASP_LMP": 15, "PRC_RTPD_LMP": 15, "PRC_INTVL_AS": 15, "PRC_INTVL_LMP": 5}


def error(code, words="Error"):
    body = f"<m:RTO><m:ERROR><m:ERR_CODE>{code}</m:ERR_CODE><m:ERR_DESC>{words}</m:ERR_DESC></m:ERROR></m:RTO>"
    return Response(zipped({"report.xml": f'<m:OASISReport xmlns:m="x">{body}</m:OASISReport>'}))


def _oasis(sites, asked):
    query, pacific = asked.query, ZoneInfo("America/Los_Angeles")
    name, run = query["queryname"], query["market_run_id"]
    start, end = (datetime.strptime(query[f"{edge}datetime"], "%Y%m%dT%H:%M%z") for edge in ("start", "end"))
    first, last = start.astimezone(pacific).date(), end.astimezone(pacific).date()
    if "version" not in query or query.get("resultformat") != "6":
        return error(1001)
    if (last - first).days >= 31 or len(query.get("node", "").split(",")) > 10:
        sites.violations.append(f"past a limit: {asked.url}")
        return error(1004)
    # What is past these limits is cut off without a word.
    if name == "PRC_INTVL_AS":
        end = min(end, start + timedelta(hours=1))
    elif name == "PRC_RTM_LAP" or query.get("anc_type") == "ALL":
        last = first
    last = min(last, first + timedelta(days=sites.state.get("caiso_days", 31) - 1))
    if "node" in query:
        first = max(first, sites.today("caiso") - timedelta(days=1187))
        series = [(query["node"], "LMP_PRC")]
    else:
        kinds = list(_ITEMS) if query["anc_type"] == "ALL" else [query["anc_type"]]
        series = [("AS_CAISO_EXP", f"{_ITEMS[kind]}_CLR_PRC") for kind in kinds]
    minutes = _MINUTES.get(name, 60)
    rows = [
        (f"{moment.astimezone(UTC):%Y-%m-%d %H:%M}", where, item, price)
        for day in sites.published("caiso", first, last, day_ahead=run == "DAM")
        for moment, price in sites.prices("caiso", day, minutes)
        if start <= moment.astimezone(UTC) < end
        for where, item in series
    ]
    if not rows:
        return error(1000, "No data returned for the specified selection")
    # The name holds the time of the download, so no two replies are the same.
    stamp = sites.now.astimezone(pacific) + timedelta(seconds=len(sites.asked))
    content = oasis(run, minutes, rows[::-1], "NODE" if "node" in query else "ANC_REGION")
    return Response(zipped({f"{name}_{run}_{stamp:%Y%m%d_%H_%M_%S}_v1.csv": content}))


SITES = {"caiso": _oasis}
