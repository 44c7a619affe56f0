from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from tests.mocks.system_load import ERCOT_FORECAST, NYISO_ZONES
from tests.support import at, by_start, lines, prices, problem, reading, workbook

PAL = "Time Stamp,Time Zone,Name,PTID,Load"


def native(*rows, header="Hour Ending"):
    return workbook({"Sheet1": [[header, "COAST", "ERCOT"], *([stamp, 1, load] for stamp, load in rows)]})


def zones(stamp, load, names=NYISO_ZONES):
    return [f"07/01/2019 {stamp},EDT,{zone.upper()},1,{load}" for zone in names]


@given(
    day=st.sampled_from([date(2010, 3, 14), date(2015, 11, 1), date(2021, 11, 7), date(2022, 12, 31)]),
    cells=st.lists(st.sampled_from(["text", "date", "drifted"]), min_size=25, max_size=25),
    labels_spring_by_new_clock=st.booleans(),
    header=st.sampled_from(["Hour Ending", "HourEnding", "Hour_End"]),
)
def test_native_load_in_any_mix_of_cells(day, cells, labels_spring_by_new_clock, header):
    zone = ZoneInfo("America/Chicago")
    midnight = datetime(*day.timetuple()[:3], tzinfo=zone).astimezone(UTC)
    starts = [each for n in range(25) if (each := midnight + timedelta(hours=n)).astimezone(zone).date() == day]
    rows = []
    for number, start in enumerate(starts):
        local = start.astimezone(zone)
        hour = local.hour + 1 + (labels_spring_by_new_clock and len(starts) == 23 and number == 1)
        end = datetime(*day.timetuple()[:3]) + timedelta(hours=hour)
        text = f"{day:%m/%d/%Y} {hour:02}:00{' DST' * local.fold}"
        rows.append(
            ({"text": text, "date": end, "drifted": end - timedelta(seconds=1)}[cells[number]], 30_000 + number)
        )
    read = prices(native(*rows, header=header))
    assert read["interval_start_utc"].to_list() == [start.replace(tzinfo=None) for start in starts]
    assert read["load_mw"].to_list() == [load for _, load in rows]


def test_a_blank_or_a_zero_is_a_missing_hour():
    rows = [(f"07/01/2020 0{hour}:00", load) for hour, load in enumerate((None, 0, 40_000), start=1)]
    assert by_start(prices(native(*rows)), "load_mw") == {"07:00": 40_000}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("07/01/2020 03:00,400001\n", "line 4: a load of 400,001 MW cannot be right"),
        ("07/01/2020 03:00,400", "line 4: a load of 400 MW cannot be right"),
        ("07/01/2020 03:00,-5\n", "is not a load in MW"),
        ("07/01/2020 03:15,40000\n", "is not on the hour"),
        ("07/01/2020 02:00,41000\n", "lines 3 and 4: the system has two different loads"),
    ],
)
def test_impossible_load_is_refused(row, cause):
    assert cause in problem(lines("Hour Ending,ERCOT", "07/01/2020 01:00,40000", "07/01/2020 02:00,40000") + row)


@pytest.mark.parametrize("cell", ["40123", '"40,123"', "40.123", '"40,123.00"'])
def test_thousands_may_be_grouped(cell):
    assert prices(lines("Hour Ending,ERCOT", f"07/01/2020 01:00,{cell}"))["load_mw"].to_list() == [40_123]


def test_an_unknown_column_gets_a_note():
    [note] = reading(lines("Hour Ending,COAST,PANHANDLE,ERCOT", "07/01/2020 01:00,1,2,40000")).notes
    assert "'PANHANDLE' is not known" in note.message


def test_pal_is_weighted_by_time_and_needs_every_zone_and_most_of_the_hour():
    readings = [("00:00:00", 1000), ("00:03:00", 2000), *((f"00:{minute:02}:00", 1000) for minute in range(6, 60, 6))]
    rows = [row for stamp, load in (*readings, ("01:00:00", 1000)) for row in zones(stamp, load)]
    read = prices(lines(PAL, *rows, *zones("00:31:00", 3000, NYISO_ZONES[1:])))
    assert read.select("load_mw", "is_estimated").rows() == [(11 * 1050, True)]
    assert "all 11 zones" in problem(lines(PAL, *zones("00:00:00", 1000, ["WEST"])))


def test_ercots_forecast_is_dated_by_its_name_and_keeps_the_model_in_use_for_later_days():
    rows = (
        f"07/0{day}/2026,17:00,{'1,' * 8}{load},{model},N"
        for day in (1, 2)
        for load, model in ((80_000, "A3,Y"), (70_000, "E,N"))
    )
    content = lines(f"{ERCOT_FORECAST},Model,InUseFlag,DSTFlag", *rows)
    named = prices(content, "cdr.00014837.0000000000000000.20260701.093000.LFMODWEATHERNP3565.csv")
    assert named.select("interval_start_utc", "issued_at_utc", "load_mw").rows() == [
        (at("2026-07-02 21:00"), at("2026-07-01 14:30"), 80_000)
    ]
    assert prices(content)["issued_at_utc"].to_list() == [at("2026-07-02 04:30")]


def test_joined_forecasts_of_nyiso_are_refused():
    assert "joins several" in problem(lines("Time Stamp,Capitl,NYISO", "07/01/2019 00:00,1,9", "07/21/2019 00:00,1,9"))


def test_a_reshaped_file_is_told_by_its_column_or_its_folder():
    def isos(column, folder):
        content = lines(f"Time,{column}", "2020-06-01 00:00:00-04:00,9203.81")
        return [source.iso for source in reading(content, "plprob_rto_act.csv", folder=folder).sources]

    assert (isos("NYISO", "isone"), isos("RTO", "ISO-NE"), isos("RTO", "data")) == (["nyiso"], ["isone"], [])


def test_a_fault_in_the_workbooks_load_does_not_cost_its_prices():
    result = reading(lines("Date,Hr_End,DA_LMP,System_Load", "07/01/2019,1,20,oops"))
    assert [kind for *_, kind in result.frames] == ["energy"]
    assert "system load was left out" in result.notes[0].message


@pytest.mark.parametrize(
    ("path", "hours", "peak_utc", "peak_mw"),
    [
        ("system-load/ercot/Native_Load_2016.xlsx", 8783, "2016-08-11 21:00", 71_110),
        ("system-load/nyiso/20190701pal_csv.zip", 744, "2019-07-20 20:00", 30_397),
        ("archives/isone/sheets-as-csv/2019_smd_hourly_ISONE CA.csv", 8760, "2019-07-30 21:00", 24_361),
    ],
)
def test_real_files_give_the_published_peak(shared, path, hours, peak_utc, peak_mw):
    read = prices((shared / path).read_bytes(), path.rpartition("/")[2], "load")
    assert read.height == hours
    [load] = read.filter(interval_start_utc=at(peak_utc))["load_mw"]
    assert load == pytest.approx(peak_mw, rel=1e-3) == read["load_mw"].max()


@pytest.mark.parametrize("name", ["nyiso/isolf", "ercot/load_forecast", "isone/load_forecast"])
def test_each_day_is_downloaded_with_the_forecast_of_the_day_before(downloader, credentials, name):
    downloader.run(name, "2026-11-02", "2026-11-03")
    hour = downloader.prices().filter(pl.col("interval_start_utc") == at("2026-11-03 18:00")).sort("issued_at_utc")
    assert [issued.day for issued in hour["issued_at_utc"]] == [1, 2]
    assert hour["issued_at_utc"][-1] <= at("2026-11-02 17:00")


EIA_FORECAST = (
    "UTC Timestamp (Interval Ending),Local Timestamp Central Time (Interval Beginning),Hour Number,"
    "SystemTotal Forecast Load (MW),Houston Forecast Load (MW)"
)


@pytest.mark.parametrize("title", [(), ("ERCOT Hourly Forecast Load (megawatt) by Region",)])
def test_the_eias_ercot_forecast_goes_by_its_utc_ends_and_is_taken_as_the_eves(title):
    rows = (
        "2021-11-07 05:00:00,2021-11-06 23:00:00,24,33000.5,9000",
        "2021-11-07 07:00:00,2021-11-07 01:00:00,2,32000,9000",
        "2021-11-07 08:00:00,2021-11-07 01:00:00,3,31000,9000",
        "2021-11-08 07:00:00,2021-11-08 00:00:00,1,30000,9000",
    )
    read = prices(lines(*title, EIA_FORECAST, *rows))
    assert read.select("market", "interval_start_utc", "issued_at_utc", "load_mw").rows() == [
        ("day_ahead", at("2021-11-07 04:00"), at("2021-11-05 14:30"), 33000.5),
        ("day_ahead", at("2021-11-07 06:00"), at("2021-11-06 14:30"), 32000),
        ("day_ahead", at("2021-11-07 07:00"), at("2021-11-06 14:30"), 31000),
        ("day_ahead", at("2021-11-08 06:00"), at("2021-11-07 15:30"), 30000),
    ]


def test_an_eia_forecast_that_is_not_known_to_be_ercots_is_refused():
    header = EIA_FORECAST.replace("Houston", "Central")
    assert "only ERCOT's" in problem(lines(header, "2021-07-07 05:00:00,2021-07-06 23:00:00,24,33000,9000"))


def test_an_eia_forecast_whose_dates_were_saved_day_first_is_refused():
    row = "07/11/2021 00:00:00,06/11/2021 18:00:00,19,33000,9000"
    assert "is not the hour of its UTC stamp" in problem(lines(EIA_FORECAST, row))
