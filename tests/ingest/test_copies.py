"""The ISOs' prices as the Energy Information Administration and gridstatus pass them on."""

import io
from datetime import timedelta

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.home import reference
from loadworth.ingest import documents
from tests.copy_layouts import eia, gridstatus
from tests.layouts import nyiso_lbmp
from tests.support import at, by_start, lines, prices, problem, reading, workbook, zipped

NOON = "2024-06-17 16:00"
LMP = "Market,Location,Location Type,LMP,Energy,Congestion,Loss"
HOURLY = gridstatus("Eastern", 60, LMP, [(NOON, "DAY_AHEAD_HOURLY,CAPITL,Zone,50,40,8,2")])


def told(content, name="file.csv", **options):
    """The ISO, and each market and place."""
    result = reading(content, name, **options)
    assert (result.problems, result.notes) == ([], [])
    [source] = result.sources
    assert source.is_copy
    frame = prices(content, name, **options)
    return source.iso, *frame.select("market", frame.columns[2]).unique(maintain_order=True).rows()


def untitled(content):
    return content.split("\n", 3)[3]


def parquet(frame):
    content = io.BytesIO()
    frame.write_parquet(content)
    return content.getvalue()


@pytest.mark.parametrize(
    ("iso", "market", "minutes", "places", "label", "expected"),
    [
        ("CAISO", "Day-Ahead", 60, "Zones", "SP-15", ("day_ahead", "TH_SP15_GEN-APND")),
        ("CAISO", "Real-Time", 5, "Zones", "ZP-26", ("real_time", "TH_ZP26_GEN-APND")),
        ("CAISO", "Real-Time", 15, "Interfaces", "PALOVRDE_ASR-APND", ("real_time_15min", "PALOVRDE_ASR-APND")),
        ("ERCOT", "Day-Ahead", 60, "Hubs", "Houston", ("day_ahead", "HB_HOUSTON")),
        ("ERCOT", "Real-Time", 15, "Load Zones", "Houston", ("real_time_15min", "LZ_HOUSTON")),
        ("ISONE", "Day-Ahead", 60, "Zones", "Western/Central Massachusetts", ("day_ahead", ".Z.WCMASS")),
        ("ISONE", "Real-Time", 5, "Zones", "Northeast Massachusetts", ("real_time", ".Z.NEMASSBOST")),
        ("NYISO", "Real-Time", 5, "Zones", "B - Genessee", ("real_time", "GENESE")),
        ("NYISO", "Day-Ahead", 60, "Zones", "J - New York City", ("day_ahead", "N.Y.C.")),
    ],
)
def test_eia_markets_and_places(iso, market, minutes, places, label, expected):
    content = eia(iso, market, minutes, places, f"{label} LMP", [(NOON, 7)])
    assert told(content) == (iso.lower(), expected)
    assert prices(content).select("interval_start_utc", "interval_end_utc").row(0) == (
        at(NOON),
        at(NOON) + timedelta(minutes=minutes),
    )


def test_eia_without_its_title_is_read_only_as_far_as_the_rest_tells():
    content = untitled(eia("ERCOT", "Day-Ahead", 60, "Hubs", "North LMP", [(NOON, 7)]))
    assert told(content, "ercot_lmp_da_hr_hubs_2024.csv") == ("ercot", ("day_ahead", "HB_NORTH"))
    assert "pass --market" in problem(content)
    assert "hubs or zones" in problem(content, market="day_ahead")
    assert "which ISO" in problem(untitled(eia("MISO", "Day-Ahead", 60, "Hubs", "Indiana Hub LMP", [(NOON, 7)])))


def test_an_eia_place_that_is_not_known_is_kept_with_a_note():
    content = eia("ISONE", "Day-Ahead", 60, "Interfaces", "Far Away LMP,Far Away (Tax)", [(NOON, "7,1")])
    assert prices(content)["location"].to_list() == ["FAR AWAY"]
    first, second = (note.message for note in reading(content).notes)
    assert "own name for 'FAR AWAY' is not known" in first
    assert "'Far Away (Tax)' is not known" in second


@pytest.mark.parametrize("sign", [1, -1])
def test_eia_congestion_gets_nyisos_sign_whichever_it_had(sign):
    columns = (
        "A - West LMP,F - Capital LMP,A - West (Congestion),F - Capital (Congestion),A - West (Loss),F - Capital (Loss)"
    )
    content = eia("NYISO", "Day-Ahead", 60, "Zones", columns, [(NOON, f"40,50,{sign},{9 * sign},-1,1")])
    assert prices(content)["congestion_usd_per_mwh"].to_list() == [-1, -9]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (eia("MISO", "Day-Ahead", 60, "Hubs", "Indiana Hub LMP", [(NOON, 7)]), "the prices of MISO, and not"),
        (eia("ERCOT", "Actual", 60, "Zones", "Coast Actual Load (MW)", [(NOON, 7)]), "EIA file without prices"),
        (eia("ERCOT", "Real-Time", 15, "Hubs", "North LMP", [("2024-06-17 16:05", 7)]), "not end a 15-minute"),
        (eia("ERCOT", "Real-Time", 1440, "Hubs", "North LMP", [(NOON, 7)]), "intervals of 5, 15 or 60"),
        (eia("ERCOT", "Real-Time", 15, "Hubs", "North LMP", []), "it holds no prices"),
        (HOURLY.replace("CAPITL,Zone", "ALTW.ALTW,ZONE"), "does not show itself to be of CAISO"),
        (gridstatus("Central", 60, LMP, [(NOON, "DAY_AHEAD_HOURLY,SPPNORTH_HUB,Hub,5,5,0,0")]), "does not show itself"),
        (gridstatus("Eastern", 5, "Location,LMP", [(NOON, f"{zone},5") for zone in ("WEST", "TORONTO")]), "not show"),
        (HOURLY + HOURLY.replace("CAPITL", "LZ_WEST"), "prices of ercot and nyiso"),
        (HOURLY.replace("-04:00", ""), "has lost its UTC offset"),
        (HOURLY.replace("DAY_AHEAD_HOURLY", "REAL_TIME_SOON"), "left out: 1 with Market 'REAL_TIME_SOON'"),
        (HOURLY.replace("13:00", "12:05"), "its market's length"),
        (gridstatus("Pacific", 15, "Location,LMP,GHG", [(NOON, "X,5,0")]), "--market hour_ahead or real_time"),
        (gridstatus("Eastern", 15, LMP, [(NOON, "REAL_TIME_15_MIN,WEST,Zone,5,5,0,0")]), "are forecasts"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals(content, message):
    assert message in problem(content)


@pytest.mark.parametrize(
    ("clock", "minutes", "cells", "expected"),
    [
        ("Eastern", 60, "DAY_AHEAD_HOURLY,N.Y.C.,Zone", ("nyiso", ("day_ahead", "N.Y.C."))),
        ("Eastern", 60, "DAY_AHEAD_HOURLY,SOME PLANT,Generator", ("nyiso", ("day_ahead", "SOME PLANT"))),
        ("Eastern", 5, "REAL_TIME_5_MIN,.Z.MAINE,LOAD ZONE", ("isone", ("real_time", ".Z.MAINE"))),
        ("Pacific", 15, "REAL_TIME_15_MIN,SOME_NODE,Node", ("caiso", ("real_time_15min", "SOME_NODE"))),
        ("Eastern", 5, "REAL_TIME_5_MIN,DLAP_SCE-APND,DLAP", ("caiso", ("real_time", "DLAP_SCE-APND"))),
        (
            "Central",
            15,
            "REAL_TIME_15_MIN,LZ_WEST,Load Zone Energy Weighted",
            ("ercot", ("real_time_15min", "LZ_WEST_EW")),
        ),
        ("Central", 60, "REAL_TIME_15_MIN,HB_PAN,Trading Hub", ("ercot", ("real_time_15min", "HB_PAN"))),
    ],
)
def test_gridstatus_markets_and_isos(clock, minutes, cells, expected):
    content = gridstatus(clock, minutes, "Market,Location,Location Type,LMP", [(NOON, f"{cells},7")])
    assert told(content) == expected
    assert by_start(prices(content)) == {"16:00": 7}


def test_a_table_of_two_markets():
    rows = [(NOON, f"{market},LZ_WEST,{price}") for market, price in (("DAY_AHEAD_HOURLY", 1), ("REAL_TIME_15_MIN", 2))]
    day_ahead, real_time = (
        gridstatus("Central", n, "Market,Location,SPP", [row]) for n, row in zip((60, 15), rows, strict=True)
    )
    found = prices(day_ahead + real_time.split("\n", 1)[1]).select("market", "lmp_usd_per_mwh").rows()
    assert found == [("day_ahead", 1), ("real_time_15min", 2)]


def test_gridstatus_congestion_of_before_and_after_it_turned_the_sign():
    rows = [
        (NOON, "DAY_AHEAD_HOURLY,CAPITL,Zone,50,40,-8,2"),
        ("2024-06-20 16:00", "DAY_AHEAD_HOURLY,CAPITL,Zone,50,40,8,2"),
    ]
    assert prices(gridstatus("Eastern", 60, LMP, rows))["congestion_usd_per_mwh"].to_list() == [-8, -8]
    untold = gridstatus("Eastern", 60, "Market,Location,LMP,Congestion", [(NOON, "DAY_AHEAD_HOURLY,CAPITL,50,8")])
    assert prices(untold)["congestion_usd_per_mwh"].to_list() == [None]
    assert "sign of its congestion" in reading(untold).notes[0].message


@given(st.sets(st.integers(1, 3599), max_size=4), st.integers(0, 3))
def test_gridstatus_gives_nyisos_own_intervals_and_none_of_its_forecasts(extra_dispatches, forecasts):
    seconds = [*sorted({*range(300, 3601, 300), *extra_dispatches}), *range(4500, 4500 + 900 * forecasts, 900)]
    ends = [at("2024-06-17") + timedelta(seconds=each) for each in seconds]
    own = nyiso_lbmp("06/17/2024", [(f"{end:%T}", price) for price, end in enumerate(ends)])
    rows = [(str(end + timedelta(hours=4, minutes=-5)), f"REAL_TIME_5_MIN,WEST,{n}") for n, end in enumerate(ends)]
    columns = ("market", "interval_start_utc", "interval_end_utc", "revision", "lmp_usd_per_mwh")
    copied = prices(gridstatus("Eastern", 5, "Market,Location,LMP", rows)).select(columns)
    assert copied.equals(prices(own, "20240617realtime_zone.csv").select(columns))
    assert copied["interval_end_utc"].max() <= at("2024-06-17 05:00")


@pytest.mark.parametrize(("start", "revision"), [(NOON, 0), ("2024-06-18 03:00", 1)])
def test_nyisos_last_real_time_hour_is_final_only_if_it_ends_the_day(start, revision):
    frame = prices(gridstatus("Eastern", 60, "Market,Location,LMP", [(start, "REAL_TIME_HOURLY,WEST,7")]))
    assert frame.select("market", "interval_start_utc", "revision").row(0) == ("real_time", at(start), revision)


def test_sced_runs_start_at_their_own_stamps():
    row = (NOON, "2024-06-17 11:00:17-05:00,REAL_TIME_SCED,HB_PAN,7")
    frame = prices(gridstatus("Central", 5, "SCED Timestamp,Market,Location,LMP", [row]))
    assert frame.select("interval_start_utc", "interval_end_utc").row(0) == (at("2024-06-17 16:00:17"), None)


@pytest.mark.parametrize(("name", "revision"), [("prices.csv", 0), ("isone_lmp_real_time_hourly_final.csv", 1)])
def test_isones_real_time_prices_are_preliminary_unless_called_final(name, revision):
    content = gridstatus("Eastern", 60, LMP, [(NOON, "REAL_TIME_HOURLY,.Z.MAINE,LOAD ZONE,5,5,0,0")])
    assert prices(content, name)["revision"].to_list() == [revision]


@pytest.mark.parametrize(
    ("clock", "minutes", "columns", "cells", "expected"),
    [
        (
            "Eastern",
            60,
            "Zone,10 Min Spin Reserves,10 Min Non-Spin Reserves,30 Min Reserves,Regulation Capacity",
            "CAPITL,1,2,3,4",
            ("day_ahead", "CAPITL", {"spin": 1, "nonspin": 2, "thirty_minute": 3, "regulation": 4}),
        ),
        (
            "Pacific",
            15,
            "Region,Non-Spinning Reserves,Regulation Mileage Up,Regulation Up,Spinning Reserves",
            "AS_CAISO_EXP,1,0.5,2,3",
            ("real_time_15min", "AS_CAISO_EXP", {"nonspin": 1, "regulation_up": 2, "spin": 3}),
        ),
        (
            "Central",
            60,
            "Market,Regulation Down,Responsive Reserves,ERCOT Contingency Reserve Service",
            "DAM,1,2,",
            ("day_ahead", "system", {"regulation_down": 1, "spin": 2}),
        ),
        ("Central", 15, "AS Type,MCPC", "ECRS,1", ("real_time_15min", "system", {"ecrs": 1})),
        ("Eastern", 5, "Reg Capacity Clearing Price", "9", ("real_time", "7000", {"regulation": 9})),
    ],
)
def test_gridstatus_ancillary_prices(clock, minutes, columns, cells, expected):
    content = gridstatus(clock, minutes, columns, [(NOON, cells)])
    assert told(content, "day-ahead.csv")[1:] == (expected[:2],)
    assert dict(prices(content, "day-ahead.csv").select("product", "price_usd_per_mw_hour").rows()) == expected[2]


def _as_frame(time_zone):
    stamps = pl.col("Time", "Interval Start", "Interval End").str.to_datetime("%F %T%:z", time_unit="ns")
    frame = pl.read_csv(HOURLY.encode()).with_columns(stamps.dt.convert_time_zone(time_zone))
    return frame.cast({"Location Type": pl.Categorical, "LMP": pl.Float32}).rename(
        {frame.columns[0]: "__index_level_0__"}
    )


@pytest.mark.parametrize(
    "content",
    [
        parquet(_as_frame("US/Eastern")),
        parquet(_as_frame("UTC").with_columns(Remark=float("nan"))),
        zipped({"prices.parquet": parquet(_as_frame("UTC"))}),
        workbook({"Sheet1": [row.split(",") for row in HOURLY.splitlines()]}),
        "Unnamed: 0" + HOURLY,
        lines(
            "interval_start_utc,interval_end_utc,market,location,location_type,lmp,energy,congestion,loss",
            "2024-06-17T16:00:00,2024-06-17T17:00:00Z,DAY_AHEAD_HOURLY,CAPITL,Zone,50,40,8,2",
        ),
    ],
    ids=["parquet", "parquet in UTC", "zipped parquet", "workbook", "saved twice", "hosted"],
)
def test_the_same_prices_however_saved(content):
    assert told(content) == told(HOURLY)
    assert prices(content).drop("source_file_id").equals(prices(HOURLY).drop("source_file_id"))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (pl.select(LMP=pl.zeros(200_000)), "limit of 1 MiB"),
        (pl.select(Location=pl.repeat("x" * 2000, 1000)), "limit of 1 MiB"),
        (pl.DataFrame({str(number): [1] for number in range(501)}), "limit of 500"),
        (pl.DataFrame({"LMP": [[1]]}), "'LMP' holds lists"),
        (_as_frame("UTC").with_columns(LMP=1e9), "record 1: LMP '1000000000.0' is past the limit"),
    ],
)
def test_parquet_has_the_limits_of_other_files(monkeypatch, frame, message):
    monkeypatch.setattr(documents, "MAX_BYTES", 2**20)
    assert message in problem(parquet(frame))


@given(st.integers(4, 2000), st.binary(min_size=1, max_size=3))
def test_damaged_parquet_gives_prices_or_a_foreseen_error(position, damage):
    content = parquet(_as_frame("UTC"))
    assert "damaged or cut short" in problem(content[:position])
    result = reading(content[:position] + damage + content[position + len(damage) :])
    assert bool(result.frames) != bool(result.problems)
    assert not any("its reader failed" in each.message for each in result.problems)


def _real(shared, path, **options):
    return prices((shared / path).read_bytes(), path.rpartition("/")[2], "energy", **options)


@pytest.mark.parametrize(
    ("copy", "own", "intervals"),
    [
        ("eia/ercot_lmp_rt_15min_hubs_2024Q3.csv", "archives/ercot/rt-15min/July_2024.csv", 11896),
        ("eia/isone_lmp_rt_hr_hubs_2023.csv", "archives/isone/workbooks/2023_smd_hourly.xlsx", 2850),
    ],
)
def test_the_eia_agrees_with_the_iso_to_the_cent(shared, copy, own, intervals):
    named = _real(shared, own).with_columns(pl.col("location").replace("4000", ".H.INTERNAL_HUB"))
    both = _real(shared, copy).join(named, ["market", "location", "interval_start_utc", "interval_end_utc"])
    assert both.height == intervals
    for column in ("lmp_usd_per_mwh", "congestion_usd_per_mwh", "loss_usd_per_mwh"):
        assert both[column].equals(both[f"{column}_right"])


def test_real_eia_files_have_the_isos_names_and_signs(shared):
    known = {row["location"] for row in reference.seed("locations")}
    new_york = _real(shared, "eia/nyiso_lmp_rt_hr_zones_2023.csv")
    california = _real(shared, "eia/caiso_lmp_rt_15min_zones_2024Q4.csv")
    assert [len(set(frame["location"]) & known) for frame in (new_york, california)] == [11, 3]
    lmp, energy, loss, congestion = (pl.col(f"{part}_usd_per_mwh") for part in ("lmp", "energy", "loss", "congestion"))
    rest = lmp - loss + congestion
    assert new_york.select((rest.max() - rest.min()).over("interval_start_utc").max()).item() < 0.031
    assert california.select((lmp - energy - loss - congestion).abs().max()).item() < 0.001
    on_the_long_day = pl.col("interval_start_utc").is_between(at("2023-11-05 04:00"), at("2023-11-06 04:00"))
    assert new_york.filter(on_the_long_day, location="WEST").height == 25


def test_the_hosted_apis_table_needs_its_market_named(shared):
    assert _real(shared, "faults/own/gridstatus_lmp.csv", market="day_ahead")[
        "lmp_usd_per_mwh"
    ].mean() == pytest.approx(43.1829, abs=1e-4)
    assert "pass --market" in problem((shared / "faults/own/gridstatus_lmp.csv").read_bytes())
