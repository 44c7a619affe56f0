import base64
import json
import re
from datetime import date, datetime, timedelta

from tests import layouts
from tests.layouts import tagged
from tests.mocks.replies import NOT_FOUND, Response, day_of, static
from tests.support import workbook

USERNAME, PASSWORD = "analyst@example.com", "isone-sécret-word"
NODES = {"4000": ".H.INTERNAL_HUB", "321": "UN.MILL", "322": "UN.OTHER"}
_RESERVES = "Ten Minute Spinning Reserve Clearing Price,Ten Minute Reserve Clearing Price,Total Reserve Clearing Price"
_NO_DATA = Response("No data exists for this period.")


def _hour(start):
    return f"{start:%m/%d/%Y},{start.hour + 1:02}{'X' * start.fold}"


def _workbook(sites, asked, year):
    through = sites.today("isone").replace(day=1) - timedelta(days=32)
    days = sites.published("isone", date(year, 1, 1), min(date(year, 12, 31), through), day_ahead=False)
    rows = [
        [datetime(*day.timetuple()[:3]), _hour(start).partition(",")[2], price, price, 10]
        for day in days
        for start, price in sites.prices("isone", day, 60)
    ]
    header = ["Date", "Hr_End", "DA_LMP", "RT_LMP", "Reg_Capacity_Price"]
    return static(asked, workbook({"ISO NE CA": [header, *rows]})) if rows else NOT_FOUND


def _static_csv(sites, asked, report, day, first_hour):
    if not sites.published("isone", day, day, day_ahead=report == "da-lmp"):
        return _NO_DATA
    if report.startswith("5min"):
        rows = (
            f"{number},{start:%H:%M:%S},{price},0,0,{price}"
            for start, price in sites.prices("isone", day, 5)
            if 0 <= start.hour - int(first_hour) < 4
            for number in NODES
        )
        return static(asked, tagged(f"Five-Minute LMPs ({report[8:]})", layouts.ISONE_FIVE_MINUTE, *rows))
    hours = [(start, price, *node) for start, price in sites.prices("isone", day, 60) for node in NODES.items()]
    if "prelim" in asked.path:
        rows = (f"{_hour(start)},{name},{price},{price},0,0" for start, price, _, name in hours)
        return static(asked, tagged("Preliminary LMPs", layouts.ISONE_PRELIMINARY, *rows))
    rows = (f"{_hour(start)},{number},{name},X,{price},{price},0,0" for start, price, number, name in hours)
    return static(asked, tagged("Day-Ahead" if report == "da-lmp" else "Real-Time", layouts.ISONE_HOURLY, *rows))


def _report(sites, asked, name):
    if asked.headers.get("Cookie") != f"isox_token={sites.state.get('cookie')}":
        return Response(status=403)
    if not {"start", "end"} <= set(asked.query):
        return Response(status=500)
    first, last = day_of(asked.query["start"]), day_of(asked.query["end"])
    days = sites.published("isone", first, last, day_ahead=name == "daasreservedata")
    prices = [each for day in days for each in sites.prices("isone", day, 5 if name.startswith("fivemin") else 60)]
    if name == "fiveminrcp":
        header = "Local Time,Regulation Service Clearing Price,Regulation Capacity Clearing Price"
        return Response(
            tagged("Regulation", header, *(f"{start:%m/%d/%Y %H:%M}:01,0.1,{price}" for start, price in prices))
        )
    if name == "fiveminreserveprice":
        rows = (f"{start:%m/%d/%Y %H:%M:%S},7000,{price},2,1" for start, price in prices)
        return Response(tagged("Reserves", f"Local Time,Reserve Zone ID,{_RESERVES}", *rows))
    rows = (f"{_hour(start)},7000,{price},2,1" for start, price in prices)
    title = "Day-Ahead Reserves" if name == "daasreservedata" else "Final Hourly Reserves"
    return Response(tagged(title, f"Local Date,Hour Ending,Location ID,{_RESERVES}", *rows))


def _web(sites, asked):
    if asked.path.startswith("isoexpress/web/reports/"):
        sites.state["cookie"] = len(sites.asked)
        return Response("<html></html>", headers={"Set-Cookie": f"isox_token={sites.state['cookie']}; Path=/"})
    if asked.path.startswith("static-transform/csv/"):
        return Response(status=302, headers={"Location": asked.url.replace("static-transform/csv/", "")})
    if match := re.fullmatch(r"histRpts/([\w-]+)/\D+(?:5min_)?(\d{8})(?:_(\d\d)-\d\d)?\.csv", asked.path):
        return _static_csv(sites, asked, match[1], day_of(match[2]), match[3])
    if match := re.fullmatch(r"static-assets/documents/\d{6}/(\d{4})_smd_hourly\.xlsx", asked.path):
        return _workbook(sites, asked, int(match[1]))
    return _report(sites, asked, asked.path.rpartition("/")[2]) if asked.path.startswith("transform/") else NOT_FOUND


def _web_services(sites, asked):
    if asked.headers.get("Authorization") != "Basic " + base64.b64encode(f"{USERNAME}:{PASSWORD}".encode()).decode():
        return Response(status=401)
    service, digits, number = re.fullmatch(r"(.+)/day/(\d{8})(?:/location/(\d+))?\.json", asked.path).groups()
    name = service.partition("/")[0]
    container = {
        "hourlylmp": "HourlyLmp",
        "fiveminutelmp": "FiveMinLmp",
        "hourlyrcp": "HourlyRcp",
        "fiveminutercp": "FiveMinRcp",
        "hourlyfinalreserveprice": "FinalHourlyReservePrice",
        "fiveminutereserveprice": "FiveMinReservePrice",
        "daasreservedata": "day_ahead_reserve",
    }[name]

    def record(start, price):
        if "lmp" in name:
            fields = {"Location": {"@LocId": number, "$": NODES.get(number, f"Z{number}")}, "LmpTotal": price}
            return {"BeginDate": start.isoformat(), **fields, "EnergyComponent": price}
        if "rcp" in name:
            return {"BeginDate": start.isoformat(), "RegCapacityClearingPrice": price}
        when = {"market_hour": {"local_day": start.isoformat()}} if "daas" in name else {"BeginDate": start.isoformat()}
        return {
            **when,
            "ReserveZoneId": 7000,
            "TmsrClearingPrice": price,
            "TmnsrClearingPrice": 2,
            "TmorClearingPrice": 1,
        }

    days = sites.published("isone", day_of(digits), day_of(digits), day_ahead="/da/" in service or "daas" in name)
    records = [record(*each) for day in days for each in sites.prices("isone", day, 5 if "five" in name else 60)]
    return Response(json.dumps({f"{container}s": {container: records} if records else ""}))


SITES = {"isone": _web, "isone_web_services": _web_services}
