"""ISO-NE's routes, against its mock."""

from dataclasses import replace
from datetime import UTC, date, datetime

import pytest

from loadworth.home.downloads import new_refresh
from loadworth.ingest.archive import Archive
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import feeds
from loadworth.ingest.reader import read_file
from tests.mocks.isone_reports import FORECAST_ENERGY_PRICE
from tests.mocks.replies import Response
from tests.mocks.server import Fault

WORKBOOK = "isone/smd_hourly"
FEEDS = {name: feed for name, (_, feed) in feeds().items() if name.startswith("isone/")}
ROUTES = [(name, route.site.name) for name, feed in FEEDS.items() for route in feed.routes if name != WORKBOOK]


def only_reading(downloader):
    [receipt] = downloader.archived()
    return read_file(Archive(downloader.home.archive).document(receipt))


@pytest.mark.parametrize(("name", "site"), ROUTES)
def test_each_layout_is_read_whole_with_its_standing(downloader, request, name, site):
    if site == "isone_web_services":
        request.getfixturevalue("credentials")
    report = downloader.run(name, "2026-11-01")
    reading = only_reading(downloader)
    assert (report.errors, report.warnings, reading.notes) == ({}, {}, [])
    frames = {kind: frames for (_, _, kind), frames in reading.frames.items()}
    assert {revision for frame in frames[FEEDS[name].kind] for revision in frame["revision"]} == {
        0 if "preliminary" in name else 1
    }
    if name == "isone/reserves_day_ahead":
        [frame] = frames["unvalued"]
        kept = frame.select("market", "location", "product", "price_usd_per_mw_hour").rows()
        assert kept == [("day_ahead", "system", "forecast_energy_requirement", FORECAST_ENERGY_PRICE)] * 25


def test_a_new_years_workbook_is_found_in_the_listing_once_it_is_out(downloader):
    assert downloader.run(WORKBOOK, "2027-01-15", days_later=80).errors == {}
    assert downloader.states(WORKBOOK) == {"2027-01-15": "not_published"}
    assert downloader.run(WORKBOOK, "2027-01-15", days_later=40).files == 1
    assert downloader.sites.urls()[-1].endswith("/100040/2027_smd_hourly.xlsx")
    assert only_reading(downloader).notes == []


def test_a_workbook_that_has_moved_is_found_in_the_listing(downloader):
    downloader.sites.now = datetime(2026, 3, 5, 9, tzinfo=UTC)
    downloader.sites.state["isone_folders"] = {2026: "100099"}
    assert downloader.run(WORKBOOK, "2026-01-15").files == 1


@pytest.mark.parametrize("reply", [Response(status=403), Response("<html></html>"), Response('{"files": []}')])
def test_without_the_listing_a_note_asks_for_the_folder_and_the_setting_serves(downloader, reply):
    downloader.sites.faults.append(Fault("docWidgetGetMore", reply))
    report = downloader.run(WORKBOOK, "2027-01-15", days_later=120)
    assert report.errors == {}
    assert "[refresh.folders.isone]" in str(report)
    downloader.configure("folders.isone.2027 = 100040")
    assert downloader.run(WORKBOOK, "2027-01-15").files == 1
    assert downloader.sites.urls("docWidgetGetMore") == []


@pytest.mark.parametrize(("days_served", "requests"), [(None, 1), (3, 3)])
def test_five_minute_reports_come_many_days_at_once_or_else_in_halves(downloader, days_served, requests):
    downloader.sites.state["isone_days"] = days_served
    assert downloader.run("isone/regulation_5min", "2026-09-01", "2026-09-06").errors == {}
    assert list(downloader.states("isone/regulation_5min").values()) == ["done"] * 6
    assert len(downloader.sites.urls("fiveminrcp")) <= requests


def test_the_cookie_is_renewed_when_it_expires(downloader):
    downloader.sites.faults.append(Fault("start=20261002", Response(status=403), times=1))
    assert downloader.run("isone/reserves_hourly", "2026-09-01", "2026-10-03").errors == {}
    assert len(downloader.sites.urls("isoexpress")) == 2


def test_a_first_refresh_is_estimated_at_under_an_hour(downloader):
    downloader.home.settings.write_text("")
    refresh = replace(new_refresh(downloader.home), now=datetime(2026, 12, 31, 9, tzinfo=UTC))
    names = [name for name, feed in FEEDS.items() if not feed.is_optional]
    [tasks] = refresh.plan(names, RefreshSpan(date(2025, 1, 1), date(2026, 12, 31))).values()
    assert 0 < sum(task.seconds for task in tasks) < 3600


def test_recent_five_minute_prices_are_not_fetched_twice_in_a_home_that_has_their_history(downloader):
    downloader.run("isone/lmp_5min", "2026-11-02")
    downloader.run("isone/lmp_5min_recent", "2026-11-02")
    assert downloader.sites.asked == []
