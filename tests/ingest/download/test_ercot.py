"""ERCOT's feeds, against a mock that serves each report's own layout."""

from datetime import datetime

import pytest

from loadworth.ingest.archive import Archive
from loadworth.ingest.reader import read_file
from tests.support import at, lines

POSTED = "2026-11-03"


def notes(downloader):
    archive = Archive(downloader.home.archive)
    return [note for each in downloader.archived() for note in read_file(archive.document(each)).notes]


@pytest.mark.parametrize(
    ("feed", "market", "series", "start"),
    [
        ("dam_corrections", "day_ahead", "HB_NORTH", "15:00"),
        ("dam_ancillary_corrections", "day_ahead", "spin", "15:00"),
        ("rt_corrections", "real_time_15min", "HB_NORTH", "15:00"),
        ("rt_ancillary_corrections", "real_time_15min", "spin", "15:00"),
        ("sced_corrections", "real_time", "HB_NORTH", "15:00:12"),
        ("sced_ancillary_corrections", "real_time", "spin", "15:00:12"),
    ],
)
def test_each_kind_of_correction_is_fetched_once_and_no_other_with_it(downloader, feed, market, series, start):
    report = downloader.run(f"ercot/{feed}", POSTED)
    assert (report.errors, report.notes) == ({}, {})
    assert len(downloader.sites.urls("mirDownload")) == 1
    columns = ("market", "^(location|product)$", "interval_start_utc", "revision", "^(lmp|price)_usd.*$")
    assert downloader.prices().select(columns).rows() == [(market, series, at(f"2026-11-01 {start}"), 2, 30)]
    downloader.run(f"ercot/{feed}", POSTED, days_later=1)
    assert downloader.sites.urls("mirDownload") == []


def test_a_posting_day_that_is_done_for_energy_still_gives_its_ancillary_corrections(downloader):
    downloader.run("ercot/dam_corrections", POSTED)
    assert downloader.states("ercot/dam_corrections")[POSTED] == "done"
    assert downloader.run("ercot/dam_ancillary_corrections", POSTED, days_later=1).files == 1


@pytest.mark.parametrize(
    ("feed", "report", "title", "named"),
    [
        ("rt_corrections", 13045, "pricecorrection_RTM_SPP_ADDER_20261103_to_20261103_NP4197_csv", "RTM_SPP_ADDER"),
        ("rt_corrections", 13045, "Market_Notice", "Market_Notice"),
        ("dam_spp", 12331, "Market_Notice", "Market_Notice"),
        ("dam_spp", 13060, "Read_Me", "Read_Me"),
    ],
)
def test_a_listed_document_of_an_unknown_kind_is_a_note(downloader, feed, report, title, named):
    downloader.sites.state[f"ercot_{report}"] = [(title, datetime(2026, 11, 3, 1), lines("When,What", "1,2"))]
    result = downloader.run(f"ercot/{feed}", POSTED)
    assert result.errors == {}
    [note] = result.notes
    assert f"unknown kind, {named}:" in note


@pytest.mark.parametrize(
    ("feed", "day", "prices_per_day"),
    [
        ("dam_ancillary", "2026-10-31", 5 * 24),
        ("rt_ancillary", "2026-10-31", 96),
        ("sced_ancillary", "2026-10-31", 288),
    ],
)
def test_the_yearly_workbooks_with_their_titles_and_footers(downloader, feed, day, prices_per_day):
    assert downloader.run(f"ercot/{feed}", day).errors == {}
    assert notes(downloader) == []
    prices = downloader.prices()
    assert (prices.height, prices["price_usd_per_mw_hour"].max()) == (70 * prices_per_day, 20 + 31 + 23)


def test_the_files_of_the_repeated_hour_are_final(downloader):
    downloader.run("ercot/rt_ancillary", "2026-11-01")
    day = downloader.prices(downloader.archived()[-1])
    assert (day["interval_start_utc"].max(), set(day["revision"])) == (at("2026-11-02 05:45"), {1})


def test_the_api_is_asked_for_as_many_days_as_a_page_holds(downloader, credentials):
    assert downloader.run("ercot/dam_ancillary", "2026-08-01", "2026-09-15").errors == {}
    asked = [each.query for each in downloader.sites.asked if each.site == "ercot_api"]
    assert {(query["deliveryDateFrom"], query["deliveryDateTo"]) for query in asked} == {("2026-08-01", "2026-09-15")}
    assert notes(downloader) == []


@pytest.mark.slow
def test_a_backlog_of_interval_files_is_spread_over_nights_and_no_day_expires(downloader):
    name = "ercot/sced_lmp"
    assert downloader.run(name, "2026-10-31", "2026-11-03").errors == {}
    assert list(downloader.states(name).values()) == ["done", "done", "not_published", "not_published"]
    assert downloader.run(name, "2026-10-31", "2026-11-03", days_later=1).errors == {}
    assert set(downloader.states(name).values()) == {"done"}
