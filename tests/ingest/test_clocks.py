"""The generator's files through the real readers, on any day and on both clock changes."""

from datetime import UTC, date, datetime, timedelta
from zoneinfo import ZoneInfo

import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.ingest import clock
from loadworth.ingest.synthetic import WRITERS, synthetic_files
from loadworth.ingest.synthetic.market import SyntheticMarket
from tests.support import problem, reading

SERIES = [
    ("caiso", "day_ahead", "DLAP_SCE-APND", 60),
    ("caiso", "hour_ahead", "DLAP_SCE-APND", 15),
    ("caiso", "real_time", "DLAP_SCE-APND", 5),
    ("ercot", "day_ahead", "LZ_HOUSTON", 60),
    ("ercot", "real_time_15min", "LZ_HOUSTON", 15),
    ("ercot", "real_time", "LZ_HOUSTON", 5),
    ("isone", "day_ahead", ".H.INTERNAL_HUB", 60),
    ("isone", "real_time", ".H.INTERNAL_HUB", 5),
    ("nyiso", "day_ahead", "WEST", 60),
    ("nyiso", "real_time", "WEST", 5),
    ("pjm", "day_ahead", "WESTERN HUB", 60),
    ("pjm", "real_time", "WESTERN HUB", 5),
]


@pytest.mark.parametrize("day", ["2006-04-02", "2006-10-29", "2024-03-10", "2024-11-03", "2024-12-31"])
def test_every_layout_gives_back_the_generators_prices(day):
    first, last = (date.fromisoformat(day) + timedelta(days=offset) for offset in (-1, 1))
    energy = []
    for name, content in synthetic_files(first, last, real_time_days=3):
        result = reading(content, name, synthetic=True)
        assert result.problems == []
        energy += [
            frame.with_columns(iso=pl.lit(iso), location=pl.col("location").replace("4000", ".H.INTERNAL_HUB"))
            for (iso, _, kind), frames in result.frames.items()
            for frame in frames
            if kind == "energy"
        ]
    length = (pl.col("interval_end_utc") - pl.col("interval_start_utc")).dt.total_minutes().fill_null(5)
    for iso, name, location, minutes in SERIES:
        market = SyntheticMarket(WRITERS[iso].CLIMATE, first, last)
        found = pl.concat(energy).filter(length == minutes, iso=iso, market=name, location=location)
        found = found.select(pl.col("interval_start_utc").dt.truncate("5m"), "lmp_usd_per_mwh").sort(pl.first())
        expected = zip(market.clock(minutes)["utc"], market.energy(name, location, minutes)["lmp"], strict=True)
        assert found.rows() == list(expected), (iso, name)


def test_a_seed_gives_the_same_bytes_and_another_seed_does_not():
    day = date(2024, 7, 1)
    first, again, other = (dict(synthetic_files(day, day, 1, seed)) for seed in (1, 1, 2))
    assert first == again
    assert all(first[name] != other[name] for name in first)


def test_no_synthetic_file_passes_for_a_real_one():
    for name, content in synthetic_files(date(2024, 7, 1), date(2024, 7, 1), 1):
        assert "synthetic prices" in problem(content, name), name


def test_no_real_file_enters_the_demos_home():
    assert "real prices" in problem("Date,Hour,DA_LMP,RegCP\n2008-07-01,1,3,4\n", synthetic=True)


@given(
    zone=st.sampled_from(["America/New_York", "America/Chicago", "America/Los_Angeles"]),
    change=st.sampled_from(["2004-04-04", "2004-10-31", "2021-03-14", "2021-11-07"]),
    steps=st.lists(st.integers(60, 900), min_size=1, max_size=20),
    order=st.sampled_from([1, -1]),
)
def test_irregular_stamps_come_back_from_the_wall_clock(zone, change, steps, order):
    instants = [datetime.fromisoformat(change).replace(tzinfo=ZoneInfo(zone)).astimezone(UTC)]
    while instants[-1] - instants[0] < timedelta(hours=5):
        instants.append(instants[-1] + timedelta(seconds=steps[len(instants) % len(steps)]))
    instants = instants[::order]
    local = pl.Series([instant.astimezone(ZoneInfo(zone)).replace(tzinfo=None) for instant in instants])
    second_pass = clock.second_pass_by_order(local, pl.Series(["one"] * len(local)), zone)
    assert clock.to_utc(local, zone, second_pass).to_list() == [instant.replace(tzinfo=None) for instant in instants]
