import random
from datetime import UTC, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.ingest.errors import UnreadableFile
from tests.ingest.own.meter_tables import (
    PAIRS,
    QUARTER,
    SAVED,
    kw_by_start,
    read,
    table,
)
from tests.support import at

CHICAGO = ZoneInfo("America/Chicago")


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


def test_closing_midnights_in_shuffled_rows_need_the_option():
    header, *rows = SAVED["00:00 closes"]
    assert kw_by_start(read([header, *random.Random(2).sample(rows, 192)], stamps="end")) == PAIRS


def test_seconds_that_a_spreadsheet_cut():
    with pytest.raises(UnreadableFile, match="cut its seconds"):
        read(["start,kW", *(f"7/15/2024 0:{n // 2:02},{n}" for n in range(20))])


@pytest.mark.parametrize(("day", "count"), [("2024-03-10", 92), ("2024-11-03", 100)])
def test_numbered_intervals_on_a_short_or_long_day(day, count):
    found = kw_by_start(read(["Date,Interval,kW", *(f"{day},{n},{n}" for n in range(1, count + 1))]))
    assert ([kw for _, kw in found], found[-1][0]) == (list(range(1, count + 1)), at(f"{day} 23:45"))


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
