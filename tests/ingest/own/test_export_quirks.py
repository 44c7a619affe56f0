"""What real exports do that their made-up twins do not."""

import re
from datetime import timedelta

import pytest

from loadworth.ingest.documents import Document, zip_bytes
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.own.hints import Hints
from loadworth.ingest.own.meters import read_telemetry
from loadworth.ingest.own.prices import read_capacity_prices, read_prices
from loadworth.ingest.own.temperatures import read_temperatures
from tests.ingest.own.meter_tables import KW, PAIRS, PLAIN, QUARTER, STARTS, kw_by_start, read, table
from tests.support import at, lines, workbook

MIDNIGHT_IN_CALIFORNIA = 1718607600
MIDNIGHT_UTC = 1718582400


def file(*rows):
    return Document(lines(*rows).encode(), ("file.csv", ""))


def followed(reader, **hints):
    """Does what the refusal says, with its first choice."""
    with pytest.raises(UnreadableFile) as refusal:
        reader(**hints)
    option, choice = re.search(r"pass --(\S+) with one of '(.+?)'", str(refusal.value)).groups()
    return reader(**hints, **{option: choice})


def entry(own, resource, *related):
    links = "".join(f'<link rel="related" href="{href}"/>' for href in related)
    return f'<entry><link rel="self" href="{own}"/>{links}<content>{resource}</content></entry>'


def feed(*series, kind=0):
    """Each series is a unit, a direction and its readings. As in the standard's samples, the types come last."""
    entries, types = (
        [entry("P/1", f"<UsagePoint><ServiceCategory><kind>{kind}</kind></ServiceCategory></UsagePoint>")],
        [],
    )
    for n, (uom, direction, readings) in enumerate(series):
        block = "".join(
            f"<IntervalReading><timePeriod><duration>{seconds}</duration><start>{start}</start></timePeriod>"
            f"<value>{value}</value></IntervalReading>"
            for start, seconds, value in readings
        )
        entries += [
            entry(f"P/1/M/{n}", "<MeterReading/>", f"T/{n}"),
            entry(f"P/1/M/{n}/B/1", f"<IntervalBlock>{block}</IntervalBlock>"),
        ]
        types += [
            entry(f"T/{n}", f"<ReadingType><flowDirection>{direction}</flowDirection><uom>{uom}</uom></ReadingType>")
        ]
    return f'<feed xmlns="http://www.w3.org/2005/Atom">{"".join(entries + types)}</feed>'.encode()


def quarters(values, first=MIDNIGHT_IN_CALIFORNIA, seconds=900):
    return [(first + 900 * n, seconds, value) for n, value in enumerate(values)]


def kw(meter):
    return [value for _, value in kw_by_start(meter)]


def test_green_button_with_power_and_energy_on_local_epochs():
    content = feed(*((uom, 1, quarters([value] * 8, MIDNIGHT_UTC, 899)) for uom, value in ((38, 4100), (72, 1000))))
    meter = read(content, time_zone="America/New_York")
    assert (kw(meter), meter.series.rows["start"][0]) == ([4] * 8, at("2024-06-17 04:00"))
    assert kw(read(content, column="Delivered kW")) == [4.1] * 8
    assert read(content, time_zone="UTC").series.rows["start"][0] == at("2024-06-17 00:00")


def test_green_button_reads_what_was_delivered():
    content = feed((72, 19, quarters([250] * 4)), (73, 1, quarters([7] * 4)), (72, 1, quarters([1000] * 4)))
    assert (kw(read(content)), kw(read(content, column="received kwh"))) == ([4] * 4, [1] * 4)


@pytest.mark.parametrize(
    ("slots", "right"),
    [
        ([0, 1, 1, 3, 4], [1, 2, 3, 4, 5]),
        ([0, 2, 2, 3, 4], [1, 2, 3, 4, 5]),
        ([0, 1, 1, 2, 3], [1, 3, 4, 5]),
        ([0, 1, 2, 3, 0, 1, 2, 3, 8], list(range(1, 10))),
    ],
)
def test_green_button_with_a_repeated_start(slots, right):
    meter = read(
        feed((72, 1, [(MIDNIGHT_IN_CALIFORNIA + 900 * slot, 900, 250 * n) for n, slot in enumerate(slots, 1)]))
    )
    assert kw(meter) == right
    assert re.search("repeat a start|came again", " ".join(meter.series.notes))


def test_green_button_whose_meter_changed_its_interval():
    hours = [(MIDNIGHT_IN_CALIFORNIA - 3600 * n, 3600, 3000) for n in (2, 1)]
    assert kw(read(feed((72, 1, hours + quarters([500] * 8))))) == [3, 3, 2, 2]


def test_a_zip_of_green_button_leaves_out_gas_and_its_stylesheet():
    gas, electric = feed((72, 1, quarters([9] * 4)), kind=1), feed((72, 1, quarters([1000] * 4)))
    assert kw(read(zip_bytes([("gas.xml", gas), ("power.xml", electric), ("view.xslt", b"<x/>")]))) == [4] * 4


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b'<!DOCTYPE a [<!ENTITY b "c">]><feed>&b;</feed>', "declares entities"),
        (feed((72, 1, quarters([1])))[:-30], "damaged or cut short"),
        (feed((72, 1, quarters(["lots"]))), "'lots', which is no number"),
        (feed((72, 1, [(5, 900, 1)])), "start is '5'"),
        (feed((72, 1, [(MIDNIGHT_UTC, 86400, 1)])), "download the interval data"),
        (b"%PDF-1.7\n\xe2\xe3", "it is a PDF"),
        (b"\x89PNG\r\n", "it is a picture"),
        (b"\x1f\x8b\x08\0", "the gzip file is damaged or cut short"),
        (b"\x07\0\0\x91\xfa" * 9, "it is a binary file"),
        (b'{"kw": 1}', "it is JSON"),
        (
            zip_bytes([("a.csv", lines(*PLAIN).encode()), ("b.csv", b"start,load (kW)\n2024-07-14,x\n")]),
            "b.csv, line 2",
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_is_named_for_what_it_is(content, message):
    with pytest.raises(UnreadableFile, match=message):
        read(content)


def opower(service, pairs, kind="Electric usage"):
    title = ["Name,MILL", 'Address,"1 WAY, OAKLAND CA 946071234"', "Account Number,7", f"Service,{service}", ""]
    rows = (
        f"{kind},{start:%F,%R},{start + QUARTER - timedelta(minutes=1):%R},{kw / 4},0.1,$1.00," for start, kw in pairs
    )
    return lines(*title, "TYPE,DATE,START TIME,END TIME,IMPORT (kWh),EXPORT (kWh),COST,NOTES", *rows).encode()


def test_a_zip_of_two_services_and_gas():
    members = [(f"{service}{n}.csv", opower(service, PAIRS[n : n + 96])) for service in "AB" for n in (0, 96)]
    content = zip_bytes([*members, ("gas.csv", opower("C", PAIRS, "Natural gas usage"))])
    assert [kw_by_start(read(content), site) for site in ("7 A", "7 B")] == [PAIRS, PAIRS]
    assert list(read(content, site="7 b").sites) == ["7 B"]


def test_unlike_files_or_sheets_are_chosen_by_name():
    other = ["start,temperature", *(f"{start},5" for start in STARTS)]
    zipped = zip_bytes([("a.csv", lines(*PLAIN).encode()), ("b.csv", lines(*other).encode())])
    book = workbook({"Load": [["start", "kW"], *map(list, PAIRS)], "Air": [["start", "°C"], *map(list, PAIRS)]})
    for content in (zipped, book):
        assert kw_by_start(followed(lambda content=content, **hints: read(content, **hints))) == PAIRS


@pytest.mark.parametrize(
    ("title", "header", "row"),
    [
        (
            ["Energy Usage Information", "", "Detailed Usage"],
            "Date,Energy Consumption time Period Start,Energy Consumption time Period End,Delivered,Received",
            lambda start, kw: (
                f'"{start:%m/%d/%Y} ","{start:%m/%d/%Y %I:%M%p}\xa0","{start + QUARTER:%D %I:%M%p} ","{kw / 4}","1"'
            ),
        ),
        (
            ["Name,MILL", "Meter Number,09", "Reading Start,7/12/2024 00:00", "Total Usage,817.4", "UOM,kWh"],
            "Meter Number,Date,Start Time,Duration,Consumption,Generation,Net",
            lambda start, kw: f'"09","{start:%m/%d/%Y}","{start:%I:%M %p}","15","{kw / 4}","1","{kw / 4 - 1}"',
        ),
    ],
)
def test_californias_other_tables(title, header, row):
    meter = read([*title, *table(header, row)])
    assert (kw_by_start(meter), meter.series.zone) == (PAIRS, "America/Los_Angeles")


def lse(channel, values):
    triples = [f"{value},A," for value in values]
    records = (f"{10_000_000 + n},{','.join(triples[4 * n : 4 * n + 4])}," for n in range(len(values) // 4))
    first = f"00000001,10443720001234567,{channel},20241103000000,20241103235959,Y,N"
    return [first, "00000002,0,0,0,,0,,900,01,1,-1,0.0,0.0,CST", "00000003,ID", "00000004,20241104070000,M", *records]


def test_an_lse_file_of_the_25_hour_day():
    rows = read([*lse(1, [0.5] * 100), *lse(4, list(range(100)))]).series.rows
    assert rows["start"].to_list() == [at("2024-11-03 05:00") + n * QUARTER for n in range(100)]
    assert (250 * rows[:, -1]).round(6).to_list() == list(range(100))
    with pytest.raises(UnreadableFile, match="line 1: its 96 readings do not fill"):
        read(lse(4, [1] * 96))


@pytest.mark.parametrize("header", ["Usage (K Wh)", "Usage (k\u202fW\xa0h)", "usage_k_wh", "K-Wh"])
def test_a_unit_with_a_space_in_it(header):
    assert kw(read(table(f"start,{header}", lambda start, kw: f"{start},{kw / 4}"))) == KW


@pytest.mark.parametrize("header", ["Line M Wh", "Usage (G Wh)", "Usage (kWh x 1000)", "Usage (1000 kWh)"])
def test_a_unit_that_is_not_certain_is_refused(header):
    rows = table(f"start,{header}", lambda start, kw: f"{start},{kw / 4}")
    with pytest.raises(UnreadableFile, match="pass --unit"):
        read(rows, name="usage_kwh.csv")
    assert kw(read(rows, unit="kWh")) == KW


def test_open_meteo_keeps_its_offset_through_the_spring_change():
    place = ["latitude,longitude,utc_offset_seconds,timezone", "30,-97,-21600,America/Chicago", ""]
    hours = [f"2024-03-10T{hour:02}:00,{hour}" for hour in range(6)]
    series = read_temperatures(
        file(*place, "time,temperature_2m (°F)", *hours, "", "time,rain_sum", "2024-03-10,3"), Hints()
    )
    assert ([start.hour for start in series.rows["local_start"]], series.unit) == ([0, 1, 3, 4, 5, 6], "F")
    assert series.rows["start"][0].hour == 6


@pytest.mark.parametrize("header", ["REPORT_TYPE,HourlyDryBulbTemperature", "REPORTTPYE,HOURLYDRYBULBTEMPF"])
def test_older_noaa_files_are_in_fahrenheit_and_standard_time(header):
    reports = ["00:53,FM-15,50", "01:10,FM-16,49", "01:53,FM-15,48", "02:53,FM-15,90s", "03:53,FM-15,*", "23:59,SOD  ,"]
    rows = (f"72254013904,2019-07-01 {report}" for report in reports)
    series = read_temperatures(file(f"STATION,DATE,{header}", *rows), Hints(), "America/Chicago")
    assert series.rows.select("local_start", "temperature").rows() == [
        (at("2019-07-01 01:53"), 50),
        (at("2019-07-01 02:53"), 48),
    ]
    assert series.unit == "F"


def test_wind_is_no_temperature():
    series = read_temperatures(file("time,WindDirDegrees,Outdoor Temp (C)", "2024-07-01 00:00,90,21"), Hints())
    assert (series.rows["temperature"][0], series.unit) == (21, "C")


def test_a_part_of_a_price_is_not_the_price():
    assert read_prices(file("start,Energy,Congestion,LMP", "2024-07-01,20,5,25"), Hints()).rows["energy"][0] == 25
    with pytest.raises(UnreadableFile, match="parts of a price; export the whole LMP"):
        read_prices(file("start,system_energy_price_da,congestion_price_da", "2024-07-01,20,5"), Hints())


def test_each_reader_can_be_told_its_column():
    prices = file("start,DA price,RT price,spin", "2024-07-01,20,25,3")
    assert followed(lambda **hints: read_prices(prices, Hints(**hints))).rows.row(0)[2:] == (20, 3)
    hubs = file("start,HB_NORTH,HB_WEST", "2024-07-01,20,25")
    assert read_prices(hubs, Hints(), location="hb_west").rows["energy"][0] == 25
    scans = file("time,AGC (MW),Setpoint (MW)", "2024-07-01 00:00:06,4,5")
    assert followed(lambda **hints: read_telemetry(scans, Hints(**hints))).rows["base_point_mw"][0] == 4
    months = file("month,spot ($/kW-month),strip ($/kW-month)", "2024-07,4,5")
    assert followed(lambda **hints: read_capacity_prices(months, Hints(**hints))).rows["usd_per_kw_month"][0] == 4


@pytest.mark.parametrize(("skipped", "zone"), [(0, "America/Los_Angeles"), (8, None)])
def test_a_reading_in_the_skipped_hour_refutes_the_usual_zone(skipped, zone):
    starts = [at("2024-03-10") + n * QUARTER for n in range(16)]
    meter = read(opower("A", [(start, skipped if start.hour == 2 else 4) for start in starts]))
    assert (meter.series.zone, sum(kw(meter))) == (zone, 12 * 4 + 4 * skipped)


def test_smart_meter_texas_with_its_surplus_and_a_row_of_units():
    header = "ESIID,USAGE_DATE,USAGE_START_TIME,USAGE_END_TIME,USAGE_KWH,CONSUMPTION_SURPLUSGENERATION"
    rows = [
        f"'1044,{start:%m/%d/%Y,%R},{start + QUARTER:%R},{kwh},{channel}"
        for start, kw in PAIRS
        for kwh, channel in ((kw / 4, "Consumption" if start.hour else "CONSUMPTION"), (1, "Surplus Generation"))
    ]
    assert kw_by_start(read([header, ",,,,kWh,", *rows]), "1044") == PAIRS
    assert set(kw(read([header, *rows], column="surplus generation"))) == {4}


def test_open_meteo_for_two_places_under_a_title():
    places = ["Saved for the mill", "location_id,utc_offset_seconds,timezone", "0,-18000,GMT", "1,3600.0,GMT", ""]
    weather = file(*places, "location_id,time,temperature_2m (°C)", "0,2024-07-01T00:00,20", "1,2024-07-01T00:00,9")
    assert followed(lambda **hints: read_temperatures(weather, Hints(**hints))).rows["start"][0] == at(
        "2024-07-01 05:00"
    )
    assert read_temperatures(weather, Hints(site="1")).rows.row(0)[::2] == (at("2024-06-30 23:00"), 9)
