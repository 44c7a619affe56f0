"""Two days of one meter, and the ways in which people save them."""

import random
from datetime import timedelta

from loadworth.ingest.documents import Document
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_meter
from tests.support import at, lines, workbook

QUARTER = timedelta(minutes=15)
STARTS = [at("2024-07-12") + n * QUARTER for n in range(192)]
KW = [1000 + 12.5 * n for n in range(192)]
PAIRS = list(zip(STARTS, KW, strict=True))


def read(content, name="site.csv", **hints):
    content = content if isinstance(content, bytes) else lines(*content).encode()
    return read_meter(Document(content, (name, "")), Hints(**hints))


def kw_by_start(meter, site=None):
    rows = meter.series.rows
    mw = rows[meter.sites[site] if site else next(iter(meter.sites.values()))]
    return list(zip(rows["local_start"], (1000 * mw).round(6), strict=True))


def table(header, row):
    return [*([header] if header else []), *(row(start, kw) for start, kw in PAIRS)]


def european(kw):
    return f"{kw:,.2f}".translate(str.maketrans(",.", ".,"))


def end_with_24(start):
    return f"{start:%Y-%m-%d} 24:00" if (start + QUARTER).day != start.day else f"{start + QUARTER:%Y-%m-%d %H:%M}"


def day_rows(header, first=lambda day: f"{day:%Y-%m-%d}", last=""):
    days = [",".join([first(STARTS[n]), *map(str, KW[n : n + 96])]) + last for n in (0, 96)]
    return [*header, *days]


PLAIN = table("start,load (kW)", lambda start, kw: f"{start},{kw}")
ENDS = ",".join(f"{minute // 60:02}:{minute % 60:02}" for minute in range(15, 1441, 15))
SAVED = {
    "plain": PLAIN,
    "byte-order mark": lines(*PLAIN).encode("utf-8-sig"),
    "UTF-16 with tabs": lines(*PLAIN).replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 unmarked": lines(*PLAIN).encode("utf-16-le"),
    "Windows-1252": lines("Zähler – Süd", *PLAIN).encode("cp1252"),  # noqa: RUF001
    "Excel's hint": ["sep=;", *(row.replace(",", ";") for row in PLAIN)],
    "decimal commas": table("Start;kW", lambda start, kw: f"{start:%d.%m.%Y %H:%M};{european(kw)}"),
    "thousands": table("START,LOAD KW", lambda start, kw: f'{start:%m/%d/%Y %I:%M:%S %p},"{kw:,.1f}"'),
    "title and blanks": ["Meter report,", "Printed,2024-08-01", "", PLAIN[0], "", *PLAIN[1:50], ",", *PLAIN[50:], ""],
    "row of units": ["Start,Load", ",kW", *PLAIN[1:]],
    "unit in the title": ["Demand in kW", "Start,Value", *PLAIN[1:]],
    "column of units": table("start,value,UOM", lambda start, kw: f"{start},{kw / 4},kWh"),
    "total row": [*PLAIN, f"Total,{sum(KW)}", "End of report,"],
    "joined files": [*PLAIN[:100], *PLAIN[:1], *PLAIN[90:]],
    "backwards": [PLAIN[0], *PLAIN[:0:-1]],
    "shuffled": [PLAIN[0], *random.Random(1).sample(PLAIN[1:], 192)],
    "24:00": table("time,MWh", lambda start, kw: f"{end_with_24(start)},{kw / 4000}"),
    "00:00 closes": table("date,Usage_kWh", lambda start, kw: f"{start:%d/%m/%Y} {start + QUARTER:%H:%M},{kw / 4}"),
    "named months": table("Interval start,MW", lambda start, kw: f'"{start:%a, %b %d, %Y %H:%M}",{kw / 1000}'),
    "dd-Mon-yy": table("Interval Ending,kW", lambda start, kw: f"{start + QUARTER:%d-%b-%y %H:%M},{kw}"),
    "compact": table("start time,kW", lambda start, kw: f"{start:%Y%m%d%H%M},{kw}"),
    "compact with seconds": table("start,kW", lambda start, kw: f"{start:%Y%m%dT%H%M%S},{kw}"),
    "SAS": table("start,kW", lambda start, kw: f"{start:%d%b%Y:%H:%M:%S},{kw}"),
    "serial numbers": table("timestamp,kW", lambda start, kw: f"{(start - at('1899-12-30')) / timedelta(1):.8f},{kw}"),
    "offsets": table("start,kW", lambda start, kw: f"{start.isoformat()}-05:00,{kw}"),
    "zone names": table("start,kW", lambda start, kw: f"{start} CDT,{kw}"),
    "date and times": table(
        "TYPE,DATE,START TIME,END TIME,USAGE,UNITS,COST",
        lambda start, kw: f"Electric,{start:%Y-%m-%d,%H:%M},{start + QUARTER * 14 / 15:%H:%M},{kw / 4},kWh,$1.20",
    ),
    "ranges": table("Date,Time,kW", lambda start, kw: f"{start:%Y-%m-%d,%H:%M} - {start + QUARTER:%H:%M},{kw}"),
    "hour and interval": table(
        "Delivery Date,Delivery Hour,Delivery Interval,kW",
        lambda start, kw: f"{start:%m/%d/%Y},{start.hour + 1},{start.minute // 15 + 1},{kw}",
    ),
    "meter number": table("Meter ID,start,kW,Temp (F)", lambda start, kw: f"10443720001,{start},{kw},71"),
    "96 columns": day_rows([f"Date (kW),{ENDS}"]),
    "96 numbered, with a total": day_rows(
        ["Load in kW", f"Meter,Date,{','.join(map(str, range(1, 97)))},Total"], lambda day: f"M1,{day:%m/%d/%Y}", ",9"
    ),
    "96 with side columns": day_rows(
        ["kW", f"ESIID,Channel,Date,Interval Length,{','.join(f'INT{n:03}' for n in range(1, 97))},Daily kWh"],
        lambda day: f"10443720001,4,{day:%m/%d/%Y},15",
        ",24000",
    ),
    "ids and factors": table(
        "start,Service Point,Multiplier,Duration,Usage,UOM", lambda start, kw: f"{start},1234567,40,900,{kw},kW"
    ),
    "watt-hours": table("start,Usage Wh", lambda start, kw: f"{start},{250 * kw}"),
    "a title with end in it": ["Interval data", "Vendor: South Bend Trend", "Trend Time,kW", *PLAIN[1:]],
    "a title that marks ends": table("Times are interval ending\nTime,kW", lambda start, kw: f"{start + QUARTER},{kw}"),
    "a date beside stamps": table(
        "Date,Start,End,kW", lambda start, kw: f"{start:%Y-%m-%d},{start},{start + QUARTER},{kw}"
    ),
    "from and to": table("Energy consumption time period,kW", lambda start, kw: f"{start} to {start + QUARTER},{kw}"),
    "year, month, day": table("Year,Month,Day,Hour,Minute,kW", lambda start, kw: f"{start:%Y,%m,%d,%H,%M},{kw}"),
    "HHMM": table("Date,Time,kW", lambda start, kw: f"{start:%Y-%m-%d},{int(f'{start:%H%M}')},{kw}"),
    "an index": table(",start,kW", lambda start, kw: f"{STARTS.index(start)},{start},{kw}"),
    "an id for each row": table("id,start,Mill (kW)", lambda start, kw: f"{STARTS.index(start) + 1},{start},{kw}"),
    "three decimals after a comma": table("start;kWh", lambda start, kw: f"{start};{kw / 4:.3f}".replace(".", ",")),
    "times across": ["site," + ",".join(map(str, STARTS)), "mill (kW)," + ",".join(map(str, KW))],
    "workbook": workbook({"About": [["Our meter"]], "Data": [["Title"], [], ["Start", "kW"], *map(list, PAIRS)]}),
    "a sheet a day": workbook({str(n): [["Start", "kW"], *map(list, PAIRS[n : n + 96])] for n in (0, 96)}),
}
