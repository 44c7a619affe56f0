import re
from datetime import UTC, datetime, timedelta

from tests.layouts import NYISO_LBMP, NYISO_ZONAL_ANCILLARY, icap_report
from tests.mocks.replies import NOT_FOUND, day_of, static
from tests.support import lines, zipped


def _daily_file(sites, report, stem, day):
    minutes = 5 if report in ("realtime", "rtasp") else 60
    names = ["PLANT_A", "PLANT_B"] if stem.endswith("_gen") else ["WEST"]
    rows = []
    for start, price in sites.prices("nyiso", day, minutes):
        stamp = (start.astimezone(UTC) + timedelta(minutes=minutes % 60)).astimezone(start.tzinfo)
        if report.endswith("asp"):
            rows.append(f"{stamp:%m/%d/%Y %H:%M:%S,%Z},WEST,61752,3,2,1,{price}")
        else:
            rows += [f"{stamp:%m/%d/%Y %H:%M:%S},{name},1,{price},0,0" for name in names]
    return lines(NYISO_ZONAL_ANCILLARY if report.endswith("asp") else NYISO_LBMP, *rows)


def _mis(sites, asked):
    report, digits, stem, ending = re.fullmatch(r"(\w+)/(\d{8})(\w+?)(\.csv|_csv\.zip)", asked.path).groups()
    first = day_of(digits)
    last = first if ending == ".csv" else (first + timedelta(days=31)).replace(day=1) - timedelta(days=1)
    days = sites.published("nyiso", first, last, day_ahead=report.startswith("dam"))
    if not days or report.startswith("ham") or (ending == ".csv" and (sites.today("nyiso") - first).days > 7):
        return NOT_FOUND
    files = {f"{day:%Y%m%d}{stem}.csv": _daily_file(sites, report, stem, day) for day in reversed(days)}
    return static(asked, zipped(files) if ending != ".csv" else next(iter(files.values())))


def _documents(sites, asked):
    month = datetime.strptime(asked.path.partition("/")[2], "ICAP-Market-Report-%B-%Y.xlsx")
    if month.date() >= sites.today("nyiso").replace(day=1):
        return NOT_FOUND
    return static(asked, icap_report([month.replace(month=number) for number in range(1, month.month + 1)]))


SITES = {"nyiso": _mis, "nyiso_documents": _documents}
