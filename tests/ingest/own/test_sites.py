import pytest

from loadworth.ingest.errors import UnreadableFile
from tests.ingest.own.meter_tables import ENDS, KW, PAIRS, STARTS, day_rows, kw_by_start, read, table
from tests.support import workbook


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


@pytest.mark.parametrize(("header", "total"), [("start,a,b,feeder_total", "feeder_total"), (None, "column 4")])
def test_a_total_is_known_by_its_size(header, total):
    assert read(table(header, lambda start, kw: f"{start},{kw},5,{kw + 5}"), unit="kW").totals == [total]


def test_a_named_total_hides_no_other_sum():
    meter = read(table("start,a,b,Works,Total", lambda start, kw: f"{start},{kw},5,{kw + 5},{kw + 5}"), unit="kW")
    assert (meter.totals, meter.sum_of_the_others) == (["Total"], "Works")
