import json
import shutil
from datetime import UTC, datetime, timedelta

import duckdb
import pytest

from loadworth.alerts.peak_calls import post_called_days
from loadworth.home import downloads
from loadworth.home.folder import Home
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import at, lines, loadworth, query


def ercot_forecast(heights):
    """Each day of July 2024 has that height in the hour from 16:00, and 40,000 MW in the others."""
    rows = (
        f"{datetime(2024, 7, day, hour) + timedelta(hours=6)},{height if hour == 16 else 40_000},1"
        for day, height in heights.items()
        for hour in range(24)
    )
    return lines("UTC Timestamp (Interval Ending),SystemTotal Forecast Load (MW),Houston Forecast Load (MW)", *rows)


def hooked(folder, sites):
    folder.mkdir()
    (folder / "loadworth.toml").write_text(lines("[refresh]", f'webhook_url = "http://127.0.0.1:{sites.port}/hook"'))
    return folder


def posted(sites):
    return [json.loads(asked.body) for asked in sites.asked]


@pytest.mark.slow
def test_calls_are_kept_through_tomorrow_and_each_called_day_is_posted_once(sites, tmp_path, monkeypatch):
    home, file = hooked(tmp_path / "home", sites), tmp_path / "forecast.csv"
    file.write_text(ercot_forecast({1: 70_000, 2: 60_000, 3: 75_000, 4: 80_000}))
    july = "select interval_start_local, interval_start_utc, basis from marts.peak_calls where day >= '2024-07-01'"
    # It is still 2 July in Texas.
    monkeypatch.setattr(downloads, "now", lambda: datetime(2024, 7, 3, 4, 30, tzinfo=UTC))

    sites.faults.append(Fault("/hook", Response(status=500), times=1))
    assert "HTTP 500, so the next run posts" in loadworth(home, "import", file).stderr
    assert query(home, july) == [(at(f"2024-07-0{n} 16:00"), at(f"2024-07-0{n} 21:00"), "forecast") for n in (1, 3)]
    assert query(home, "select distinct basis from marts.peak_calls where day < '2024-07-01'") == [("calendar",)]

    for _ in range(2):
        assert "Nothing has changed" in loadworth(home, "import", file).stderr
        assert [body["day"] for body in posted(sites)] == ["2024-07-03"] * 2
    assert "curtail from 16:00 to 17:00" in posted(sites)[-1]["text"]

    monkeypatch.setattr(downloads, "now", lambda: datetime(2024, 7, 3, 9, tzinfo=UTC))
    shutil.rmtree(home / "parsed")
    (home / "build" / "warehouse.duckdb").unlink()
    loadworth(home, "import", file)
    assert len(query(home, july)) == 3
    assert [body["interval_starts_local"] for body in posted(sites)[2:]] == [["2024-07-04T16:00:00"]]


@pytest.mark.parametrize(("is_synthetic", "texts"), [(True, 0), (False, 1)])
def test_only_real_calls_are_posted_and_hours_in_a_row_are_one_span(sites, tmp_path, monkeypatch, is_synthetic, texts):
    monkeypatch.setattr(downloads, "now", lambda: datetime(2024, 7, 3, 12, tzinfo=UTC))
    with duckdb.connect() as warehouse:
        warehouse.execute(f"""
            create schema marts; create schema reference;
            create table reference.isos as select 'pjm' as iso, 'America/New_York' as time_zone;
            create table marts.peak_calls as
            select 'pjm' as iso, date '2024-07-03' as day, 'past load' as basis, {is_synthetic} as is_synthetic,
                day + to_hours(unnest([17, 14, 15])) as interval_start_local
        """)
        assert post_called_days(Home(hooked(tmp_path / "home", sites)), warehouse) == []
    assert ["from 14:00 to 16:00 and 17:00 to 18:00" in body["text"] for body in posted(sites)] == [True] * texts
