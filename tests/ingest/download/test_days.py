"""Which days are asked for, and how each comes to stand."""

from datetime import date

import pytest

from tests.layouts import nyiso_lbmp
from tests.mocks.replies import Response, static
from tests.mocks.server import Fault
from tests.support import zipped

FEED = "nyiso/damlbmp"


def test_the_three_states_of_a_missing_day(downloader):
    downloader.sites.faults.append(Fault("20261103", Response(status=500)))
    downloader.sites.faults.append(Fault("20261101damlbmp_zone_csv", Response(status=500)))
    downloader.run(FEED, "2026-11-03", "2026-11-04")
    downloader.sites.faults.clear()
    downloader.run(FEED, "2026-11-05")
    downloader.run("nyiso/hamlbmp", "2025-01-01")
    assert downloader.states("nyiso/hamlbmp") == {"2025-01-01": "never_existed"}
    assert downloader.states(FEED)["2026-11-05"] == "not_published"
    downloader.sites.faults.append(Fault("202608", Response(status=500)))
    downloader.run(FEED, "2026-08-01")
    assert downloader.states(FEED)["2026-08-01"] == "failed"


def test_an_overdue_hole_fails_until_the_site_is_believed_and_is_still_tried_again(downloader):
    downloader.sites.holes.add(("nyiso", date(2026, 3, 10)))
    for expected in ("failed", "failed", "never_existed"):
        report = downloader.run(FEED, "2026-03-01", "2026-03-31", days_later=1)
        assert downloader.states(FEED)["2026-03-10"] == expected
        assert bool(report.errors) == (expected == "failed")
    downloader.sites.holes.clear()
    downloader.run(FEED, "2026-03-01", "2026-03-31", days_later=1)
    assert downloader.sites.asked == []
    downloader.run(FEED, "2026-12-01", days_later=30, with_old_holes=True)
    assert downloader.states(FEED)["2026-03-10"] == "done"


def test_a_report_that_stops_coming_keeps_failing(downloader):
    downloader.sites.faults.append(Fault("damlbmp", Response(status=404)))
    for _ in range(5):
        assert "overdue" in str(downloader.run(FEED, "2026-11-01", days_later=1).errors)


def test_a_night_fetches_the_new_day_and_asks_after_the_correction_window_conditionally(downloader):
    downloader.run(FEED, "2026-06-01", "2026-12-31")
    report = downloader.run(FEED, "2026-06-01", "2026-12-31", days_later=1)
    assert report.files == 1
    assert downloader.archived()[-1].name == "20261105damlbmp_zone.csv"
    zips = [asked for asked in downloader.sites.asked if asked.path.endswith(".zip")]
    assert [asked.path[8:14] for asked in zips] == ["202611", "202609", "202610"]
    assert all(asked.headers["If-None-Match"] for asked in zips)


@pytest.mark.parametrize("name", [FEED, "caiso/dam_ancillary", "isone/reserves_hourly"])
def test_a_correction_is_archived_and_so_is_its_undoing_but_no_unchanged_reply(downloader, name):
    iso, day = name.partition("/")[0], "2026-11-02"

    def newest_price():
        frame = downloader.prices(downloader.archived()[-1])
        return frame.select("^.*_usd_.*$").max_horizontal().max()

    downloader.run(name, day)
    published = newest_price()
    assert downloader.run(name, day, days_later=1).files == 0
    for change in (5, 0):
        downloader.sites.corrections[iso, date.fromisoformat(day)] = change
        assert downloader.run(name, day, days_later=1).files > 0
        assert newest_price() == published + change


def test_a_machine_that_was_off_still_checks_once_for_corrections(downloader):
    downloader.run(FEED, "2026-11-02")
    downloader.sites.corrections["nyiso", date(2026, 11, 2)] = 5
    assert downloader.run(FEED, "2026-11-02", days_later=300).files == 1


def test_a_failed_check_for_corrections_fails_the_run_and_keeps_the_day(downloader):
    downloader.run(FEED, "2026-11-02")
    downloader.sites.faults.append(Fault("damlbmp", Response(status=503)))
    assert downloader.run(FEED, "2026-11-02", days_later=1).errors
    assert downloader.states(FEED)["2026-11-02"] == "done"


def test_a_file_that_left_the_archive_is_fetched_again(downloader):
    downloader.run(FEED, "2026-01-02")
    [receipt] = downloader.archived()
    (downloader.home.archive / receipt.sha256[:2] / receipt.sha256).unlink()
    assert downloader.run(FEED, "2026-01-02").files == 1


def test_a_day_that_came_before_it_was_wanted_is_taken_from_the_same_file_later(downloader):
    hours = [(f"{hour:02}:00", 5) for hour in range(24)]
    month = zipped({f"202611{day}damlbmp_zone.csv": nyiso_lbmp(f"11/{day}/2026", hours) for day in (13, 30)})
    downloader.sites.faults.append(Fault("_csv.zip", lambda _: static(downloader.sites.asked[-1], month)))
    downloader.run(FEED, "2026-11-13", days_later=20)
    downloader.run(FEED, "2026-11-30", days_later=60)
    assert downloader.states(FEED) == {"2026-11-13": "done", "2026-11-30": "done"}


def test_old_days_that_keep_failing_do_not_hold_up_new_ones(downloader):
    name = "isone/regulation_5min"
    downloader.sites.faults += [Fault(f"start=2026110{day}", Response(status=500)) for day in (1, 2, 3)]
    downloader.run(name, "2026-11-01", "2026-12-31")
    downloader.run(name, "2026-11-01", "2026-12-31", days_later=1)
    assert list(downloader.states(name).values()) == ["failed"] * 3 + ["done"]


def test_one_run_with_the_clock_ahead_does_not_stop_the_next(downloader):
    downloader.sites.faults.append(Fault("damlbmp", Response(status=404), times=1))
    downloader.run(FEED, "2026-11-05", days_later=365)
    downloader.run(FEED, "2026-11-05", days_later=-364)
    assert downloader.states(FEED)["2026-11-05"] == "done"


def test_a_feed_that_had_prices_and_stops_is_a_failure_even_if_its_history_is_unsure(downloader):
    downloader.run("isone/rt_lmp_preliminary", "2026-11-03")
    downloader.sites.faults.append(Fault("prelim", Response(status=404)))
    assert downloader.run("isone/rt_lmp_preliminary", "2026-11-04", days_later=5).errors


def test_a_hole_on_new_years_eve_is_believed_as_soon_as_any_other(downloader):
    downloader.sites.holes.add(("nyiso", date(2026, 12, 31)))
    for days_later in (65, 1, 1):
        downloader.run(FEED, "2026-12-30", "2027-01-02", days_later=days_later)
    assert downloader.states(FEED)["2026-12-31"] == "never_existed"
