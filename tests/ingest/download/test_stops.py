"""A feed that keeps failing, and windows that are too wide."""

from dataclasses import replace
from datetime import datetime

import pytest

from loadworth.ingest.download.ledger import Ledger
from tests.mocks import caiso
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import loadworth, loadworth_json, zipped

FEED, MONTHS = "caiso/dam_lmp", ("2025-11-01", "2026-02-28")
LASTING_FAULTS = {
    "layout": lambda sites: Response(
        zipped({f"{len(sites.asked)}.csv": f"When,Where,Price\n{len(sites.asked)},2,3\n"})
    ),
    "error": lambda sites: caiso.error(1001, "Invalid Parameters"),
    "no data": lambda sites: caiso.error(1000),
    "moved": lambda sites: Response(b"gone", 404),
}


@pytest.mark.parametrize("fault", LASTING_FAULTS)
def test_a_feed_is_stopped_after_three_requests_tried_with_one_a_night_and_goes_on_when_mended(downloader, fault):
    sites, home = downloader.sites, downloader.home
    sites.faults.append(Fault("/caiso/", lambda _: LASTING_FAULTS[fault](sites)))
    assert downloader.run(FEED, *MONTHS).errors
    assert len(sites.asked) == 3
    for _ in range(2):
        [error] = downloader.run(FEED, *MONTHS, days_later=1).errors
        assert error.startswith("stopped since 2026-11-04")
        assert len(sites.asked) == 1
    [stop] = Ledger(home.downloads).stops()
    assert stop.reply.read_bytes()
    assert len(downloader.archived()) == (fault == "layout")
    assert f"{FEED} is stopped since 2026-11-04" in loadworth(home.root, "status").stdout
    assert [row["stopped"] for row in loadworth_json(home.root, "status") if row["stopped"]] == [stop.message]

    sites.faults.clear()
    assert downloader.run(FEED, MONTHS[0], days_later=1).errors == {}
    assert not stop.reply.exists()
    assert " is stopped since" not in loadworth(home.root, "status").stdout


def test_one_bad_node_does_not_keep_the_others_from_their_prices(downloader):
    downloader.sites.faults.append(Fault("DLAP_PGAE", caiso.error(1001)))
    for _ in range(2):
        assert downloader.run(FEED, "2026-01-01", "2026-04-30", days_later=1).errors
    assert downloader.prices().group_by("location").len()["len"].to_list() == [120 * 24 - 1] * 6
    assert len(downloader.sites.urls("node=DLAP_PGAE-APND&")) == 3
    assert Ledger(downloader.home.downloads).stops() == []


def test_a_site_out_of_reach_stops_no_feed(downloader):
    downloader.home.settings.write_text(downloader.sites.settings().replace(f":{downloader.sites.port}/", ":1/"))
    assert "cannot be reached" in str(downloader.run(FEED, *MONTHS).errors)
    assert Ledger(downloader.home.downloads).stops() == []


def days_asked(asked):
    start, end = (datetime.strptime(asked.query[f"{edge}datetime"][:8], "%Y%m%d") for edge in ("start", "end"))
    return (end - start).days


@pytest.mark.parametrize(
    "too_wide", [lambda _: caiso.error(1004), lambda response: replace(response, seconds_per_byte=0.05)]
)
def test_windows_that_are_refused_or_hang_are_halved_and_stay_so(downloader, too_wide):
    sites = downloader.sites
    downloader.configure("deadline_seconds = 1")
    sites.faults.append(Fault("/caiso/", lambda right: too_wide(right) if days_asked(sites.asked[-1]) > 5 else right))
    assert downloader.run(FEED, "2026-01-01", "2026-01-16").errors == {}
    assert list(map(days_asked, sites.asked)) == [16, 8] + [4] * 4 * 7
    assert set(downloader.states(FEED).values()) == {"done"}


def test_a_403_from_a_site_that_throttles_so_is_retried(downloader):
    downloader.sites.faults.append(Fault("/caiso/", Response(status=403), times=2))
    assert downloader.run(FEED, "2026-01-01").errors == {}
