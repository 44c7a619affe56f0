import random
from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.ingest.documents import Document
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own import layout
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_meter, read_telemetry, read_temperatures
from tests.support import at, lines, workbook

QUARTER = timedelta(minutes=15)
STARTS = [at("2024-07-12") + n * QUARTER for n in range(192)]
KW = [1000 + 12.5 * n for n in range(192)]
PAIRS = list(zip(STARTS, KW, strict=True))
CHICAGO = ZoneInfo("America/Chicago")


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


@pytest.mark.parametrize("form", SAVED)
def test_every_way_of_saving_gives_the_same(form):
    meter = read(SAVED[form])
    assert len(meter.sites) == 1
    assert kw_by_start(meter) == PAIRS


@pytest.mark.parametrize("rows", [PLAIN[1:], ["Our meter", *PLAIN[1:]], day_rows([])])
def test_no_header(rows):
    assert kw_by_start(read(rows, unit="kw")) == PAIRS
    assert kw_by_start(read(rows, "plant_kw.csv")) == PAIRS
    with pytest.raises(UnreadableFile, match="pass --unit"):
        read(rows, "plant 5MW.csv")


@pytest.mark.parametrize(
    "rows",
    [
        table("start,Mill (kW),Café (MW)", lambda start, kw: f"{start},{kw},{kw / 500}"),
        [
            "site,start,kW",
            *(f"{name},{start},{size * kw}" for name, size in (("Mill", 1), ("Café", 2)) for start, kw in PAIRS),
        ],
        [
            "start,who,kWh",
            *(f"{start},{name},{size * kw}" for start, kw in PAIRS for name, size in (("Mill", 0.25), ("Café", 0.5))),
        ],
        [
            f"Site,Date,Unit,{ENDS}",
            *(
                f"{name},{STARTS[n]:%Y-%m-%d},kW,{','.join(str(size * kw) for kw in KW[n : n + 96])}"
                for n in (0, 96)
                for name, size in (("Mill", 1), ("Café", 2))
            ),
        ],
    ],
)
def test_sites_as_columns_or_rows(rows):
    meter = read(rows)
    assert list(meter.sites) == ["Mill", "Café"]
    assert kw_by_start(meter, "Mill") == PAIRS
    assert kw_by_start(meter, "Café") == [(start, 2 * kw) for start, kw in PAIRS]


@pytest.mark.parametrize(
    ("rows", "message", "mend"),
    [
        (
            ["start,kW", "03/04/2024 00:00,1", "03/04/2024 00:15,1"],
            "line 2: .* pass --date-format",
            {"date_format": "dmy"},
        ),
        (["time,kW", "2024-03-04 05:00,1", "2024-03-04 05:15,1"], "pass --stamps", {"stamps": "end"}),
        (
            ["start;kW", "2024-03-04 05:00;1,234", "2024-03-04 05:15;987"],
            "pass --decimal-mark",
            {"decimal_mark": ","},
        ),
        (["start;kW", "2024-03-04 05:00;1.234", "2024-03-04 05:15;987"], "pass --decimal-mark", {"decimal_mark": ","}),
        (["start,Use (kWh),Peak (kW)", "2024-03-04 05:00,1,5"], "figures of one site.*--column", {"column": "use"}),
        (
            ["start,kWh delivered,kWh received", "2024-03-04 05:00,1,5"],
            "figures of one site",
            {"column": "kWh delivered"},
        ),
    ],
)
def test_what_is_ambiguous_names_its_option(rows, message, mend):
    with pytest.raises(UnreadableFile, match=message):
        read(rows)
    assert len(read(rows, **mend).sites) == 1


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([*PLAIN, "2024-07-12 00:15:00,7"], "line 194: .* comes twice, with different"),
        ([PLAIN[0], "2024-07-32 00:00:00,7", *PLAIN[2:]], "line 2: .* is not a date"),
        ([PLAIN[0], "yesterday,7", *PLAIN[2:]], "line 2: .* is not a date"),
        ([PLAIN[0], ",7", *PLAIN[2:]], "line 2: start is blank"),
        ([*PLAIN[:9], "2024-07-12 02:00:00,12 kW", *PLAIN[10:]], "line 10: .* is not a number"),
        ([*PLAIN[:9], "2024-07-12 02:00:00,1,200", *PLAIN[10:]], "line 10: it has more cells"),
        ([*PLAIN[:9], "2024-07-12 02:07:00,1", *PLAIN[10:]], "line 10: .* off the grid"),
        (PLAIN[:1], "no rows"),
        ([], "empty"),
        (["<html>"], "not a table"),
    ],
)
def test_damage_is_refused_with_its_place(rows, message):
    with pytest.raises(UnreadableFile, match=message):
        read(rows)


NAMES = [
    "Time Warner",
    "Peak Foods",
    "Consolidated Steel",
    "24 Hour Fitness",
    "Costco",
    "Temple",
    "Load A",
    "Site 1",
    "Building",
    "KW Plastics",
    "BMW",
    "HE",
    "Customer (C)",
]


@pytest.mark.parametrize("unit", ["", " (kW)"])
def test_no_site_is_lost_for_its_name(unit):
    meter = read(
        table(
            ",".join(["start", *(name + unit for name in NAMES)]),
            lambda start, kw: f"{start}" + f",{kw + 0.1}" * len(NAMES),
        ),
        unit="kW",
    )
    assert (list(meter.sites), meter.totals) == (NAMES, [])


@pytest.mark.parametrize(
    "name", ["Total", "Portfolio Total", "Site Total", "Total Consumption", "All Sites", "Aggregate", "System Load"]
)
def test_a_total_is_known_by_its_name(name):
    assert read(["start,A kW,B kW," + f"{name} kW", "2024-07-12,1,2,3"]).totals == [name]


@pytest.mark.parametrize("channels", [("Consumption", "Surplus Generation"), ("Delivered", "Received"), ("kW", "kVAR")])
def test_channels_are_no_sites(channels):
    rows = [
        "ESIID,start,kW,type",
        *(
            f"104437,{start},{kw / size},{name}"
            for name, size in zip(channels, (1, 4), strict=True)
            for start, kw in PAIRS
        ),
    ]
    with pytest.raises(UnreadableFile, match="not sites; name the load with --column"):
        read(rows)
    assert kw_by_start(read(rows, column=channels[0]), "104437") == PAIRS


@pytest.mark.parametrize(
    ("content", "names"),
    [
        (["Service Point,start,kW", *(f"{site},{start},{kw}" for site in (7, 8) for start, kw in PAIRS)], ["7", "8"]),
        (["who,start,kW", *(f"A,{start},{kw}" for start, kw in PAIRS), f"B,{STARTS[0]},1"], ["A", "B"]),
        (["site,start,kW", *(f"{'AB'[n // 96]},{start},{kw}" for n, (start, kw) in enumerate(PAIRS))], ["A", "B"]),
        (["Site,North,South", "Time,kW,kW", *(f"{start},{kw},1" for start, kw in PAIRS)], ["North", "South"]),
        (workbook({name: [["Start", "kW"], *map(list, PAIRS)] for name in "AB"}), ["A", "B"]),
        (day_rows([], lambda day: f"10443720001,{day:%Y-%m-%d}"), ["10443720001"]),
    ],
)
def test_other_ways_to_name_sites(content, names):
    assert list(read(content, unit="kW").sites) == names


@pytest.mark.parametrize(
    ("head", "hours"),
    [
        ("Time Zone: UTC\nstart", 5),
        ("Time zone: Eastern\nstart", 1),
        ("start (EDT)", 1),
        ("start (ET)", 1),
        ("StartUTC", 5),
        ("start (Eastern Standard Time)", 0),
        ("Printed at time 10:00 EDT\nstart", 0),
    ],
)
def test_a_stated_zone_is_converted(head, hours):
    rows = table(f"{head},kW", lambda start, kw: f"{start + 4 * hours * QUARTER},{kw}")
    assert kw_by_start(read(rows, time_zone="America/Chicago")) == PAIRS


@pytest.mark.parametrize(
    ("head", "names"),
    [
        (["time,load_mw,helper,noise"], ["load", "helper", "noise"]),
        (["customer,a,b,c", "time,,,"], ["a", "b", "c"]),
        (["time,a,b,c", ",Load (MW),Load (MW),Load (MW)"], ["a Load", "b Load", "c Load"]),
        (["Site:,Plant 1"], ["column 2", "column 3", "column 4"]),
    ],
)
def test_the_customers_of_an_allocation(head, names):
    content = lines(*head, *(f"{start},{kw},5,{kw % 7}" for start, kw in PAIRS)).encode()
    assert list(read_meter(Document(content, ("f.csv", "")), Hints(), are_samples=True).sites) == names


@pytest.mark.parametrize(("header", "total"), [("start,a,b,feeder_total", "feeder_total"), (None, "column 4")])
def test_a_total_is_known_by_its_size(header, total):
    assert read(table(header, lambda start, kw: f"{start},{kw},5,{kw + 5}"), unit="kW").totals == [total]


def test_a_named_total_hides_no_other_sum():
    meter = read(table("start,a,b,Works,Total", lambda start, kw: f"{start},{kw},5,{kw + 5},{kw + 5}"), unit="kW")
    assert (meter.totals, meter.sum_of_the_others) == (["Total"], "Works")


def test_closing_midnights_in_shuffled_rows_need_the_option():
    header, *rows = SAVED["00:00 closes"]
    assert kw_by_start(read([header, *random.Random(2).sample(rows, 192)], stamps="end")) == PAIRS


def test_seconds_that_a_spreadsheet_cut():
    with pytest.raises(UnreadableFile, match="cut its seconds"):
        read(["start,kW", *(f"7/15/2024 0:{n // 2:02},{n}" for n in range(20))])


def test_a_column_of_zones():
    rows = table("start,Time Zone,kW", lambda start, kw: f"{start + 20 * QUARTER},UTC,{kw}")
    assert kw_by_start(read(rows, time_zone="America/Chicago")) == PAIRS


@pytest.mark.parametrize(("day", "count"), [("2024-03-10", 92), ("2024-11-03", 100)])
def test_numbered_intervals_on_a_short_or_long_day(day, count):
    found = kw_by_start(read(["Date,Interval,kW", *(f"{day},{n},{n}" for n in range(1, count + 1))]))
    assert ([kw for _, kw in found], found[-1][0]) == (list(range(1, count + 1)), at(f"{day} 23:45"))


def test_readings_on_another_scale_are_caught():
    with pytest.raises(UnreadableFile, match="'B' has readings 1:00:00 apart"):
        read(table("start,A kWh,B kWh", lambda start, kw: f"{start},{kw},{'' if start.minute else kw}"))
    with pytest.raises(UnreadableFile, match="register"):
        read(["start,kWh", *(f"{STARTS[0] + n * QUARTER},{5000 + n}" for n in range(400))])
    assert kw_by_start(read([*PLAIN[:-1], f"{STARTS[-1]},-9999"]))[-1] == (STARTS[-1], None)


def test_an_option_cannot_contradict_the_header():
    with pytest.raises(UnreadableFile, match="is in kW, but --unit says MW"):
        read(PLAIN, unit="MW")


def test_gaps_and_duplicates_are_reported_and_nothing_is_filled():
    meter = read([*PLAIN[:10], *PLAIN[14:20], "2024-07-12 04:45:00,N/A", *PLAIN[21:], PLAIN[-1]])
    assert meter.series.notes == [
        "1 rows came twice and count once, the first at 2024-07-13 23:45:00",
        "4 intervals have no row, in 1 gaps; the longest, of 4, is from 2024-07-12 02:15:00",
        "'site' has no reading in 1 intervals, the first at 2024-07-12 04:45:00",
    ]
    assert kw_by_start(meter) == [*PAIRS[:9], *PAIRS[13:19], (STARTS[19], None), *PAIRS[20:]]


@given(
    day=st.sampled_from(["2024-03-09", "2024-11-02", "2006-10-28", "2006-04-01"]),
    minutes=st.sampled_from([5, 15, 30, 60]),
    stamp=st.sampled_from(["start", "end on the old clock", "end on the new clock"]),
    zone=st.sampled_from([None, "America/Chicago"]),
    backwards=st.booleans(),
)
def test_clock_changes_keep_every_reading_in_order(day, minutes, stamp, zone, backwards):
    step, first = timedelta(minutes=minutes), at(day).replace(tzinfo=CHICAGO).astimezone(UTC)
    instants = [first + n * step for n in range(40 * 60 // minutes)]

    def local(instant):
        return instant.astimezone(CHICAGO).replace(tzinfo=None)

    stamps = [
        local(each) if stamp == "start" else local(each) + step if "old" in stamp else local(each + step)
        for each in instants
    ]
    rows = [f"{each},{n + 1}" for n, each in enumerate(stamps)]
    meter = read([f"{stamp.split()[0]},kW", *rows[:: -1 if backwards else 1]], time_zone=zone)
    assert kw_by_start(meter) == [(local(each), n + 1) for n, each in enumerate(instants)]
    assert meter.series.rows["start"].diff().drop_nulls().unique().to_list() == [step]
    assert sum(note.startswith("the clock goes") for note in meter.series.notes) == 1
    assert not zone or meter.series.rows["start"][0] == first.replace(tzinfo=None)


def test_a_clock_that_never_changes():
    rows = ["start,kW", *(f"{at('2024-03-10') + n * QUARTER},1" for n in range(96))]
    assert read(rows).series.notes == read(rows, time_zone="UTC-6").series.notes == []
    with pytest.raises(UnreadableFile, match=r"line 10: .* spring clock change skips.*UTC-6"):
        read(rows, time_zone="America/Chicago")


@pytest.mark.parametrize(("day", "count"), [("2024-03-10", 92), ("2024-11-03", 100)])
def test_a_row_for_a_short_or_long_day(day, count):
    header = "date," + ",".join(f"kW {n}" for n in range(1, 101))
    meter = read([header, f"{day}," + ",".join([*map(str, range(1, count + 1)), *[""] * (100 - count)])])
    found = kw_by_start(meter)
    assert [kw for _, kw in found] == list(range(1, count + 1))
    assert found[-1][0] == at(f"{day} 23:45")


def test_utc_goes_to_the_local_clock():
    rows = table("start (UTC),kW", lambda start, kw: f"{start + 20 * QUARTER},{kw}")
    assert kw_by_start(read(rows, time_zone="central")) == PAIRS
    epochs = table("time,kW", lambda start, kw: f"{start.replace(tzinfo=CHICAGO).timestamp():.0f},{kw}")
    assert kw_by_start(read(epochs, time_zone="America/Chicago", stamps="start")) == PAIRS


@pytest.mark.parametrize("form", ["plain", "decimal commas", "total row", "joined files", "UTF-16 with tabs"])
def test_a_large_file_is_read_in_blocks_to_the_same_result(form, monkeypatch):
    monkeypatch.setattr(layout, "_BLOCK_BYTES", 700)
    assert kw_by_start(read(SAVED[form])) == PAIRS
    with pytest.raises(UnreadableFile, match=r"line 151: .* is not a number"):
        read([*PLAIN[:150], "2024-07-13 13:15:00,x", *PLAIN[151:]])


def test_the_steel_plant(shared):
    meter = read((shared / "meters" / "uci-steel-plant" / "Steel_industry_data.csv").read_bytes())
    found = kw_by_start(meter)
    assert [start for start, _ in found] == [at("2018-01-01") + n * QUARTER for n in range(35_040)]
    assert sum(kw for _, kw in found) / 4 == pytest.approx(959_636.71, abs=0.001)
    assert (found[0][1], found[-1][1]) == (4 * 3.17, 4 * 3.67)


def test_the_lbnl_building(shared):
    folder = shared / "meters" / "lbnl-building"
    found = kw_by_start(read((folder / "test_kw.csv").read_bytes(), "test_kw.csv"))
    assert (len(found), found[0]) == (57 * 96, (at("2013-08-01"), 5.168))
    weather = read_temperatures(Document((folder / "test_temp.csv").read_bytes(), ("test_temp.csv", "")), Hints())
    assert weather.rows.drop("start").row(0) == (at("2013-08-01"), 54.23)


def test_telemetry():
    rows = lines("Time,AGC (kW),Actual (MW),Reg flag", "2024-07-01 14:00:00,500,0.7,1", "2024-07-01 14:00:06,1000,2,0")
    scans = read_telemetry(Document(rows.encode(), ("scans.csv", "")), Hints()).rows
    assert scans.select("base_point_mw", "actual_mw", "is_regulating").rows() == [(0.5, 0.7, 1), (1, 2, 0)]
