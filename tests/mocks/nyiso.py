"""NYISO's sites. The layouts are those of real files; the old ancillary ones are as samchris0/NYISO-api quotes them."""

import io
import re
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from urllib.parse import unquote
from zoneinfo import ZoneInfo

from tests.mocks import system_load
from tests.mocks.replies import NOT_FOUND, Response, day_of, static
from tests.mocks.workbooks import saved_workbook

EASTERN = ZoneInfo("America/New_York")
ENERGY = ("Name", "PTID", "LBMP ($/MWHr)", "Marginal Cost Losses ($/MWHr)", "Marginal Cost Congestion ($/MWHr)")
ZONAL_ANCILLARY = (
    *("Time Zone", "Name", "PTID", "10 Min Spinning Reserve ($/MWHr)", "10 Min Non-Synchronous Reserve ($/MWHr)"),
    *("30 Min Operating Reserve ($/MWHr)", "NYCA Regulation Capacity ($/MWHr)"),
)
WIDE_ANCILLARY = tuple(
    f"{region} {product}"
    for region in ("East", "West")
    for product in (
        *("10 Min Spinning Reserve ($/MWHr", "10 Min Non-Synchronous Reserve"),
        *("30 Min Operating Reserve ($/MWH", "Regulation ($/MWHr)"),
    )
)
FOLDERS = {2023: "35397361", 2024: "42146126", 2025: "48997190", 2026: "56195933", 2027: "63000000"}
FORECAST = 900
POSTED = {
    **{f"DAM_LBMP_{level.upper()}": f"damlbmp_{level}" for level in ("zone", "gen")},
    **{f"RT_LBMP_{level.upper()}": f"realtime_{level}" for level in ("zone", "gen")},
    **{f"RT_TW_LBMP_{level.upper()}": f"rtlbmp_{level}" for level in ("zone", "gen")},
    **{"DAM_ASP": "damasp", "RT_ASP": "rtasp", "INT_RT_ACT_LOAD": "palIntegrated", "ISO_LF": "isolf"},
}


def _dispatches(sites, day):
    """Stamps are ends, and a corrective dispatch splits one interval. Today's file goes on with forecasts."""
    for start, price in sites.prices("nyiso", day, 5):
        start_utc = start.astimezone(UTC)
        end = start_utc + timedelta(minutes=5)
        if start_utc <= sites.now:
            if start.time() == time(7, 45):
                yield (end - timedelta(seconds=132)).astimezone(EASTERN), price
            yield end.astimezone(EASTERN), price
        elif end.minute % 15 == 0 and end - sites.now <= timedelta(hours=2.5):
            yield end.astimezone(EASTERN), FORECAST


def _hours(sites, report, day):
    """Stamps are starts. Today's real-time file ends with the hour that is running."""
    return [each for each in sites.prices("nyiso", day, 60) if report != "rtlbmp" or each[0] <= sites.now]


def _daily_file(sites, report, stem, day):
    if report in system_load.NYISO_FILES:
        return system_load.NYISO_FILES[report](sites, day)
    is_dispatch = report in ("realtime", "rtasp")
    is_wide = report.endswith("asp") and day < date(2016, 6, 23)
    header = WIDE_ANCILLARY if is_wide else ZONAL_ANCILLARY if report.endswith("asp") else ENERGY
    movement = [0.2] if report == "rtasp" and day >= date(2013, 6, 26) else []
    rows = [["Time Stamp", *header, *[" " * is_wide + "NYCA Regulation Movement ($/MW)"] * len(movement)]]
    for moment, price in _dispatches(sites, day) if is_dispatch else _hours(sites, report, day):
        stamp = f"{moment:%m/%d/%Y %H:%M}" + f":{moment:%S}" * is_dispatch
        if is_wide:
            rows.append([stamp, *[3, 2, 1, price] * 2, *movement])
        elif report.endswith("asp"):
            rows.append([stamp, moment.tzname(), "WEST", 61752, 3, 2, 1, price, *movement])
        else:
            names = {"PLANT_A": 23512, "PLANT_B": 23513} if stem.endswith("_gen") else {"WEST": 61752}
            rows += [[stamp, name, ptid, price, 0.0, 0.0] for name, ptid in names.items()]
    quote = '"' * (is_wide or report in ("realtime", "rtlbmp"))
    cells = ((f"{quote}{cell}{quote}" if isinstance(cell, str) else str(cell) for cell in row) for row in rows)
    return "".join(",".join(row) + "\r\n" for row in cells)


def _written_at(sites, report, day):
    """Day-ahead files come the morning before, and the others are whole just before midnight."""
    written = datetime.combine(day - timedelta(days=1), time(9, 40))
    if not report.startswith(("dam", "isolf")):
        written = datetime.combine(day, time(23, 57))
    if sites.corrections.get(("nyiso", day)):
        written += timedelta(days=2)
    return min(written, sites.now.astimezone(EASTERN).replace(tzinfo=None))


def _mis(sites, asked):
    report, digits, stem, ending = re.fullmatch(r"(\w+)/(\d{8})(\w+?)(\.csv|_csv\.zip)", asked.path).groups()
    first = day_of(digits)
    last = first if ending == ".csv" else (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
    # Real-time reports have a file for today too, which grows.
    days = sites.published("nyiso", first, last, day_ahead=True)
    has_closed = report.startswith("ham") and first.year > 2014
    if not days or has_closed or (ending == ".csv" and (sites.today("nyiso") - first).days > 7):
        return NOT_FOUND
    if ending == ".csv":
        return static(asked, _daily_file(sites, report, stem, first))
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as month:
        for day in reversed(days):
            member = zipfile.ZipInfo(f"{day:%Y%m%d}{stem}.csv", _written_at(sites, report, day).timetuple()[:6])
            month.writestr(member, _daily_file(sites, report, stem, day), zipfile.ZIP_DEFLATED)
    return static(asked, content.getvalue())


def _postings(sites, asked):
    """The second site, as gridstatus 0.37 asks it."""
    match = re.fullmatch(r"(\w+)/CSV/(\d{4})/(\d\d)/(\d\d)/(\w+)-\2\3\4\.csv", asked.path)
    if not match or POSTED.get(match[1]) != match[5]:
        sites.violations.append(f"no such folder or name: {asked.url}")
        return NOT_FOUND
    day = date(*map(int, match.group(2, 3, 4)))
    if not sites.published("nyiso", day, day, day_ahead=True):
        return NOT_FOUND
    return static(asked, _daily_file(sites, match[5].partition("_")[0], match[5], day))


def _icap_report(month, version, revisions):
    """As gridstatus reads it: merged localities over the auctions, and a row a month from years back."""
    localities = [None, *(cell for locality in ("NYCA", "GHIJ", "NYC", "LI") for cell in (locality, None, None))]
    header = ["Date", *["Strip", "Monthly", "Spot"] * 4]
    months = [datetime(year, number, 1) for year in (month.year - 1, month.year) for number in range(1, 13)]
    prices = []
    for each in months[: 12 + month.month]:
        its_version = version if each == month else max(revisions.get(each.date(), [1]))
        prices.append([each, *(column + each.month / 100 + 100 * (its_version - 1) for column in range(1, 13))])
    megawatts = [[row[0], *[9999] * 12] for row in prices]
    sheets = {"MCP Table": [localities, header, *prices], "UCAP Table": [localities, header, *megawatts]}
    return saved_workbook(sheets, month + timedelta(days=20 + version))


def _documents(sites, asked):
    """`state["icap_versions"]` gives, by month, the versions that are on the site. Each adds 100 to its prices."""
    miss = Response("<!DOCTYPE html><html><title>Status - NYISO</title></html>")
    folder, _, name = unquote(asked.path).partition("/")
    match = re.fullmatch(r"ICAP(?:-Market-Report-| Market Report - )(\w+)[- ](\d{4})(?:-Version-(\d+))?\.xlsx", name)
    if not match or FOLDERS.get(int(match[2]), folder) != folder:
        return NOT_FOUND
    month, version = datetime.strptime(f"{match[1]} {match[2]}", "%B %Y"), int(match[3] or 1)
    revisions = sites.state.get("icap_versions", {})
    is_out = month.date() < sites.today("nyiso").replace(day=1) and version in revisions.get(month.date(), [1])
    if not is_out or (" " in name) != (month == datetime(2023, 12, 1)):
        return miss
    return static(asked, _icap_report(month, version, revisions))


SITES = {"nyiso": _mis, "nyiso_postings": _postings, "nyiso_documents": _documents}
