"""NYISO's and ISO-NE's files that were written before their day was over."""

import json
import random
import zipfile
from datetime import datetime, timedelta

import polars as pl
import pytest

from tests import layouts
from tests.layouts import nyiso_lbmp, tagged
from tests.support import at, by_start, lines, prices, reading, zipped

SPAN = ["interval_start_utc", "interval_end_utc"]
FORECAST = 9999


@pytest.fixture
def faults(shared):
    return shared / "faults" / "iso"


def file_prices(path):
    return prices(path.read_bytes(), path.name)


def member(path, name):
    return zipfile.ZipFile(path).read(name).decode()


@pytest.mark.parametrize(("name", "options"), [("realtime_zone_lbmp.csv", {}), ("latest.csv", {"market": "real_time"})])
def test_the_latest_dispatch_is_five_preliminary_minutes_even_on_the_hour(faults, name, options):
    frame = prices((faults / "nyiso-latest-interval" / "realtime_zone_lbmp.csv").read_bytes(), name, **options)
    assert frame.select(*SPAN, "revision").rows() == [(at("2026-08-01 14:55"), at("2026-08-01 15:00"), 0)]


@pytest.mark.parametrize(("stamp", "start"), [("00:00:00", "03:55"), ("00:02:00", "04:00"), ("00:15:00", "04:10")])
def test_the_latest_dispatch_near_midnight(stamp, start):
    frame = prices(nyiso_lbmp("08/01/2026", [(stamp, 1)]), "realtime_zone_lbmp.csv")
    assert by_start(frame, "revision") == {start: 0}


@pytest.mark.parametrize("is_zipped", [False, True])
def test_forecasts_that_reach_midnight_are_left_out(faults, is_zipped):
    files = {path.name: path.read_bytes() for path in (faults / "nyiso-late-forecasts").iterdir()}
    frame = prices(zipped(files)) if is_zipped else pl.concat(prices(content, name) for name, content in files.items())
    assert frame.select("lmp_usd_per_mwh", "revision").unique().rows() == [(30, 0)]
    last_ends = frame.group_by("source_file_id").agg(pl.max("interval_end_utc"))["interval_end_utc"]
    assert sorted(last_ends) == [at("2026-08-06 03:35"), at("2026-08-09 03:50")]


def test_forecasts_that_pass_midnight_leave_their_day_preliminary():
    rows = [("23:30:00", 1), ("23:35:00", 2), ("23:45:00", 90), ("07/02/2020 00:00:00", 90), ("07/02/2020 00:15:00", 9)]
    assert prices(nyiso_lbmp("07/01/2020", rows)).select("lmp_usd_per_mwh", "revision").rows() == [(1, 0), (2, 0)]


@pytest.mark.parametrize("is_zipped", [False, True])
def test_the_hour_that_was_running_is_preliminary(faults, is_zipped):
    path, name = faults / "nyiso-unfinished-hour" / "20250301rtlbmp_zone_csv.zip", "20250305rtlbmp_zone.csv"
    frame = file_prices(path) if is_zipped else prices(member(path, name), name)
    assert frame.filter(revision=0)["interval_start_utc"].to_list() == [at("2025-03-05 15:00")] * 15


def test_a_days_last_hour_is_preliminary_if_its_zip_says_that_it_was_running():
    day = {"20250305rtlbmp_zone.csv": nyiso_lbmp("03/05/2025", [("22:00", 1), ("23:00", 2)])}
    assert prices(zipped(day, (2025, 3, 5, 23, 7, 0)))["revision"].to_list() == [1, 0]
    assert prices(zipped(day, (2025, 3, 5, 23, 57, 0)))["revision"].to_list() == [1, 1]


def test_time_weighted_dispatches_give_nyisos_own_hourly_prices(faults):
    month = faults / "nyiso-unfinished-hour"
    seconds = (pl.col("interval_end_utc") - pl.col("interval_start_utc")).dt.total_seconds()
    weighted = (
        file_prices(month / "20241101realtime_zone_csv.zip")
        .group_by("location", pl.col("interval_start_utc").dt.truncate("1h"))
        .agg(weighted=(pl.col("lmp_usd_per_mwh") * seconds).sum() / 3600)
    )
    hourly = file_prices(month / "20241101rtlbmp_zone_csv.zip")
    both = hourly.join(weighted, on=["location", "interval_start_utc"])
    assert (both.height, hourly["revision"].min()) == (15 * (30 * 24 + 1), 1)
    assert (both["weighted"] - both["lmp_usd_per_mwh"]).abs().max() < 0.011


def one_zone(text):
    header, *rows = text.splitlines()
    return header, [row for row in rows if "WEST" in row]


def with_forecasts(rows):
    """Up to ten quarter hours, as far as midnight."""
    stamp = rows[-1].partition(",")[0].strip('"')
    last = datetime.strptime(stamp, "%m/%d/%Y %H:%M:%S")
    quarter = last.replace(minute=last.minute // 15 * 15, second=0)
    ends = [quarter + step * timedelta(minutes=15) for step in range(1, 11)]
    row = f"{rows[-1].partition('61752')[0]}61752" + f",{FORECAST}" * rows[-1].partition("61752")[2].count(",")
    today = [end for end in ends if (end - timedelta(seconds=1)).date() == last.date()]
    return rows + [row.replace(stamp, f"{end:%m/%d/%Y %H:%M:%S}") for end in today]


def assert_gives_way(cut, whole):
    """Each of the cut's prices is the whole's own, or is preliminary where the whole has a final one."""
    facts = [column for column in whole.columns if column != "source_file_id"]
    assert whole["revision"].min() == 1
    assert set(cut.filter(revision=1).select(facts).rows()) <= set(whole.select(facts).rows())
    assert set(cut["interval_end_utc"]) <= set(whole["interval_end_utc"])


@pytest.mark.parametrize(
    ("month", "name", "every"),
    [
        ("realtime/20221201realtime_zone_csv.zip", "20221224realtime_zone.csv", 1),
        ("realtime/20221101realtime_zone_csv.zip", "20221106realtime_zone.csv", 12),
        ("rtasp/20220301rtasp_csv.zip", "20220313rtasp.csv", 12),
    ],
)
@pytest.mark.slow
def test_a_real_day_cut_at_any_dispatch(shared, month, name, every):
    header, rows = one_zone(member(shared / "archives" / "nyiso" / month, name))
    whole, rng = prices(lines(header, *rows), name), random.Random(12)
    for count in range(1, len(rows)):
        if count < len(rows) - 8 and rng.randrange(every):
            continue
        # Forecasts are made up away from the clock changes. One that follows 23:55 looks like the day's last dispatch.
        has_forecasts = (every == 1 or count > 48) and count < len(rows) - 1
        for cut in [rows[:count], with_forecasts(rows[:count])][: 1 + has_forecasts]:
            [[frame]] = reading(lines(header, *cut), name).frames.values()
            assert_gives_way(frame, whole)
            assert frame["revision"].max() == 0
            assert frame.select("^(lmp|price)_usd.*$").to_series().max() < FORECAST


def test_a_real_day_cut_in_any_hour(faults):
    name = "20241103rtlbmp_zone.csv"
    header, rows = one_zone(member(faults / "nyiso-unfinished-hour" / "20241101rtlbmp_zone_csv.zip", name))
    whole = prices(lines(header, *rows), name)
    for count, row in enumerate(rows[:-1]):
        running = f"{row.partition('61752')[0]}61752,{FORECAST},0,0"
        assert_gives_way(prices(lines(header, *rows[:count], running), name), whole)


def test_a_real_reply_of_isone_cut_in_any_hour(shared):
    records = json.loads((shared / "replies" / "isone" / "isone-2025-11-02.json").read_text())["HourlyLmps"][
        "HourlyLmp"
    ]

    def reply(hours):
        return prices(json.dumps({"HourlyLmps": {"HourlyLmp": hours}}), "reply.json", market="real_time")

    whole = reply(records)
    for count, record in enumerate(records[:-1]):
        assert_gives_way(reply([*records[:count], record | {"LmpTotal": FORECAST}]), whole)


@pytest.mark.parametrize("title_rows", [0, 2])
def test_isones_current_hours_are_preliminary_hours(faults, title_rows):
    [path] = (faults / "isone-current-hourly").iterdir()
    frame = prices(lines(*path.read_text().splitlines()[2 - title_rows :]), path.name)
    hours = [at("2025-03-01 03:00") + timedelta(hours=count) for count in range(4)]
    assert frame.select(*SPAN, "lmp_usd_per_mwh", "market", "revision").rows() == [
        (hours[index], hours[index + 1], price, "real_time", 0) for index, price in enumerate((51, 61, 71))
    ]


def test_isones_current_day_ahead_hour_is_final_and_tells_its_age():
    content = tagged(
        "Hourly Final Day-Ahead Locational Marginal Prices",
        "Local Date,Local Time,Location ID,Energy Component,Congestion Component,Loss Component,LMP",
        "2026-11-18,22,4000,5,0,1,6",
        comments=["Report generated 2026-11-18 21:09:23 EST"],
    )
    assert prices(content).select("market", SPAN[0], "revision").rows() == [("day_ahead", at("2026-11-19 02:00"), 1)]
    assert reading(content).sources[0].written_at_utc == at("2026-11-19 02:09:23")


@pytest.mark.parametrize(("stem", "revision"), [("lmp_5min_final", 1), ("lmp_5min_", 0)])
def test_isones_five_minute_blocks_are_final_only_if_they_say_so(stem, revision):
    comments = [f"Filename: {stem}20261110_00-04.csv", "Report for: 11/10/2026 - 11/10/2026"]
    content = tagged("Five-Minute LMPs", layouts.ISONE_FIVE_MINUTE, "4000,00:00:00,1,0,0,1", comments=comments)
    assert prices(content, "lmp_5min_20261110_00-04.csv")["revision"].to_list() == [revision]
