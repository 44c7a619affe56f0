"""OASIS. Each report has the header of a real file of it, or else the names that a working client reads."""

from datetime import UTC, date, datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tests.mocks.replies import Response
from tests.support import lines, zipped

PACIFIC = ZoneInfo("America/Los_Angeles")
NODES_OF_GROUPS = ("DLAP_PGAE-APND", "DLAP_SCE-APND", "TH_NP15_GEN-APND", "BAYSHOR2_1_N001", "MIL1_3_PASGNODE")


class Report(NamedTuple):
    minutes: int
    runs: str
    versions: str
    header: str
    has_a_file_per_part: bool = False


_WHEN = "INTERVALSTARTTIME_GMT,INTERVALENDTIME_GMT,OPR_DT,OPR_HR"
_NODE = "NODE_ID_XML,NODE_ID,NODE,MARKET_RUN_ID,LMP_TYPE,XML_DATA_ITEM,PNODE_RESMRID,GRP_TYPE,POS"
_REPORTS = {
    "PRC_LMP": Report(60, "DAM", "1 12", f"{_WHEN},OPR_INTERVAL,{_NODE},MW,GROUP"),
    "PRC_HASP_LMP": Report(15, "HASP", "3", f"{_WHEN},{_NODE},MW,OPR_INTERVAL,GROUP", True),
    "PRC_RTPD_LMP": Report(15, "RTPD", "3", f"{_WHEN},{_NODE},PRC,OPR_INTERVAL,GROUP", True),
    "PRC_INTVL_LMP": Report(5, "RTM", "3", f"{_WHEN},{_NODE},VALUE,OPR_INTERVAL,GROUP", True),
    # From haileyhendrickson/CAISOAPI, which reads no market in it.
    "PRC_RTM_LAP": Report(
        60, "RTM", "6", "INTERVAL_START_GMT,INTERVAL_END_GMT,OPR_DATE,INTERVAL_NUM,RESOURCE_NAME,DATA_ITEM,VALUE"
    ),
    "PRC_AS": Report(
        60,
        "DAM HASP",
        "1 12",
        f"{_WHEN},OPR_INTERVAL,OPR_TYPE,ANC_TYPE,ANC_REGION,MARKET_RUN_ID,XML_DATA_ITEM,MW,GROUP",
    ),
    "PRC_INTVL_AS": Report(
        15, "RTM", "1", f"{_WHEN},OPR_TYPE,ANC_TYPE,XML_DATA_ITEM,MARKET_RUN_ID,MW,ANC_REGION,OPR_INTERVAL,GROUP"
    ),
}
# From gridstatus 0.37.
_CAPACITY_HEADER = f"{_WHEN},NODE,PRODUCT,MARGINAL_CLEARING_PRICE,CAPACITY_PRICE,CONGESTION_PRICE,LOSS_PRICE"
_PARTS = {"LMP": ("LMP_PRC", 1), "MCE": ("LMP_ENE_PRC", 1), "MCC": ("LMP_CONG_PRC", 0), "MCL": ("LMP_LOSS_PRC", 0)}
_ITEMS = {"RU": "RU", "RD": "RD", "SR": "SP", "NR": "NS", "RMU": "RMU", "RMD": "RMD"}
_REGIONS = ("AS_CAISO_EXP", "AS_CAISO", "AS_NP26_EXP", "AS_NP26", "AS_SP26_EXP", "AS_SP26")
_SYNONYMS = {
    "INTERVAL_START_GMT": "INTERVALSTARTTIME_GMT",
    "INTERVAL_END_GMT": "INTERVALENDTIME_GMT",
    "OPR_DATE": "OPR_DT",
    "INTERVAL_NUM": "OPR_HR",
    "DATA_ITEM": "XML_DATA_ITEM",
    **dict.fromkeys(("NODE_ID_XML", "NODE_ID", "PNODE_RESMRID", "RESOURCE_NAME"), "NODE"),
    **dict.fromkeys(("MW", "PRC", "MARGINAL_CLEARING_PRICE", "CAPACITY_PRICE"), "VALUE"),
}
_CONSTANTS = {"GRP_TYPE": "ALL_APNODES", "POS": 0, "GROUP": 1, "OPR_TYPE": "Hourly", "CONGESTION_PRICE": 0}


def error(code, words="Error"):
    body = f"<m:RTO><m:ERROR><m:ERR_CODE>{code}</m:ERR_CODE><m:ERR_DESC>{words}</m:ERR_DESC></m:ERROR></m:RTO>"
    return Response(zipped({"report.xml": f'<m:OASISReport xmlns:m="x">{body}</m:OASISReport>'}))


def _oasis(sites, asked):
    query = asked.query
    if "version" not in query or query.get("resultformat") != "6":
        return error(1001)
    start, end = (datetime.strptime(query[f"{edge}datetime"], "%Y%m%dT%H:%M%z") for edge in ("start", "end"))
    if asked.path == "GroupZip":
        return _group(sites, query, start.astimezone(PACIFIC).date())
    name, run, nodes = query["queryname"], query["market_run_id"], query.get("node", "").split(",")
    if name not in _REPORTS or run not in _REPORTS[name].runs.split():
        return error(1001)
    report = _REPORTS[name]
    if query["version"] not in report.versions.split():
        return error(1020)
    first, last = start.astimezone(PACIFIC).date(), end.astimezone(PACIFIC).date()
    if (last - first).days >= 31 or len(nodes) > 10:
        sites.violations.append(f"past a limit: {asked.url}")
        return error(1017 if len(nodes) > 10 else 1004)
    # What is past these limits is cut off without a word.
    if name in ("PRC_INTVL_AS", sites.state.get("caiso_hourly_report")):
        end = min(end, start + timedelta(hours=1))
    elif query.get("anc_type") == "ALL":
        last = first
    last = min(last, first + timedelta(days=sites.state.get("caiso_days", 31) - 1))
    if len(nodes) > 1:
        first = max(first, last - timedelta(days=sites.state.get("caiso_days_of_several_nodes", 31)))
    if "node" in query:
        first = max(first, sites.today("caiso") - timedelta(days=1187))
    intervals = [
        _interval(moment, report.minutes, price) | {"MARKET_RUN_ID": run}
        for day in sites.published("caiso", first, last, day_ahead=run == "DAM")
        for moment, price in sites.prices("caiso", day, report.minutes)
        if start <= moment.astimezone(UTC) < end
    ]
    series = _node_series(nodes) if "node" in query else _ancillary_series(query["anc_type"])
    files = {}
    for labels, share in series:
        part = f"_{labels['LMP_TYPE']}" if report.has_a_file_per_part else ""
        rows = (each | labels | {"VALUE": each["VALUE"] * share} for each in intervals)
        files.setdefault(f"{first:%Y%m%d}_{last:%Y%m%d}_{name}_{run}{part}", []).extend(rows)
    return _reply(sites, query, report.header, files)


def _group(sites, query, day):
    """One day of every node, whatever the end."""
    if query["groupid"] != "DAM_CAP_PRC_GRP":
        return error(1016)
    rows = [
        _interval(moment, 60, price) | {"NODE": node, "PRODUCT": product, "LOSS_PRICE": "" if product[0] == "I" else 0}
        for published in sites.published("caiso", max(day, date(2026, 5, 1)), day, day_ahead=True)
        for moment, price in sites.prices("caiso", published, 60)
        for node in NODES_OF_GROUPS
        for product in ("IRU", "IRD", "RCU", "RCD")
    ]
    return _reply(sites, query, _CAPACITY_HEADER, {f"{day:%Y%m%d}_{day:%Y%m%d}_DAM_CAP_PRC": rows})


def _node_series(nodes):
    return [
        ({"NODE": node, "LMP_TYPE": part, "XML_DATA_ITEM": item}, share)
        for node in nodes
        for part, (item, share) in _PARTS.items()
    ]


def _ancillary_series(wanted):
    """Mileage has the widest region only."""
    return [
        ({"ANC_TYPE": kind, "ANC_REGION": region, "XML_DATA_ITEM": f"{item}_CLR_PRC"}, int(region == _REGIONS[0]))
        for kind, item in _ITEMS.items()
        if wanted in ("ALL", kind)
        for region in (_REGIONS[:1] if kind.startswith("RM") else _REGIONS)
    ]


def _interval(local, minutes, price):
    start = local.astimezone(UTC)
    return _CONSTANTS | {
        "INTERVALSTARTTIME_GMT": f"{start:%Y-%m-%dT%H:%M}:00-00:00",
        "INTERVALENDTIME_GMT": f"{start + timedelta(minutes=minutes):%Y-%m-%dT%H:%M}:00-00:00",
        "OPR_DT": str(local.date()),
        "OPR_HR": 25 if local.fold else local.hour + 1,
        "OPR_INTERVAL": 0 if minutes == 60 else local.minute // minutes + 1,
        "VALUE": price,
    }


def _reply(sites, query, header, files):
    if not any(files.values()):
        return error(1000, "No data returned for the specified selection")
    # The name holds the time of the download, so no two replies are the same.
    stamp = sites.now.astimezone(PACIFIC) + timedelta(seconds=len(sites.asked))
    row = ",".join(f"{{{_SYNONYMS.get(column, column)}}}" for column in header.split(","))
    members = {
        f"{stem}_{stamp:%Y%m%d_%H_%M_%S}_v{query['version']}.csv": lines(header, *map(row.format_map, rows[::-1]))
        for stem, rows in files.items()
    }
    return Response(zipped(members))


SITES = {"caiso": _oasis}
