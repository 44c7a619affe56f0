"""CAISO's feeds, against a mock that serves each report's own layout."""

from datetime import date

import pytest

from loadworth.ingest.archive import Archive
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import feeds
from loadworth.ingest.reader import read_file
from tests.mocks import caiso
from tests.mocks.replies import Response
from tests.mocks.server import Fault

DAY = "2026-10-01"
NAMES = [name for name in feeds() if name.startswith("caiso/")]


def nodes_asked(downloader):
    return [len(asked.query["node"].split(",")) for asked in downloader.sites.asked]


def hours_by_node(downloader):
    return downloader.prices().group_by("location").len()["len"].to_list()


@pytest.mark.parametrize("name", NAMES)
def test_every_column_is_known_and_every_price_is_final(downloader, name):
    assert downloader.run(name, DAY).errors == {}
    readings = [read_file(Archive(downloader.home.archive).document(each)) for each in downloader.archived()]
    assert [note for reading in readings for note in reading.notes] == []
    assert downloader.prices().select("market", "revision").unique().rows() == [(feeds()[name][1].market, 1)]


def test_a_month_of_the_hourly_zone_prices_takes_two_requests(downloader):
    assert downloader.run("caiso/rt_lap", DAY, "2026-10-30").errors == {}
    assert nodes_asked(downloader) == [1, 4]
    assert hours_by_node(downloader) == [30 * 24] * 4
    assert downloader.prices().sort("interval_start_utc")["lmp_usd_per_mwh"][[0, -1]].to_list() == [21, 73]


def test_days_that_a_reply_for_several_nodes_lacks_come_node_by_node(downloader):
    downloader.sites.state["caiso_days_of_several_nodes"] = 2
    assert downloader.run("caiso/dam_lmp", DAY, "2026-10-05").errors == {}
    assert nodes_asked(downloader) == [1, 7] + [1] * 6
    assert hours_by_node(downloader) == [5 * 24] * 7


@pytest.mark.parametrize("refusal", [caiso.error(1017), caiso.error(1001)])
def test_several_nodes_are_asked_for_once_where_that_is_refused(downloader, refusal):
    downloader.sites.faults.append(Fault("APND,", refusal))
    report = downloader.run("caiso/dam_lmp", "2026-11-04", "2026-11-05")
    assert (report.errors, report.warnings, nodes_asked(downloader)) == ({}, {}, [1, 7] + [1] * 6)
    assert downloader.states("caiso/dam_lmp") == {"2026-11-04": "done", "2026-11-05": "not_published"}


def test_an_extra_node_is_asked_for_alone(downloader):
    downloader.configure('nodes.caiso = ["BAYSHOR2_1_N001"]')
    assert downloader.run("caiso/dam_lmp", DAY).errors == {}
    assert (nodes_asked(downloader), downloader.prices()["location"].n_unique()) == ([1, 7, 1], 8)


def test_a_403_is_throttling(downloader):
    downloader.sites.faults.append(Fault("/caiso/", Response(status=403), times=2))
    report = downloader.run("caiso/rt_lap", DAY)
    assert (report.errors, report.warnings, nodes_asked(downloader)) == ({}, {}, [1, 1, 1, 4])


def test_imbalance_reserves_are_kept_for_the_zones_and_the_extra_nodes_from_one_reply(downloader):
    downloader.configure('nodes.caiso = ["BAYSHOR2_1_N001"]')
    assert downloader.run("caiso/dam_imbalance_reserves", "2026-04-30", "2026-05-01").errors == {}
    assert len(downloader.sites.asked) == 1
    assert set(downloader.prices()["location"]) == set(caiso.NODES_OF_GROUPS) - {"MIL1_3_PASGNODE"}
    assert downloader.prices().group_by("product").len()["len"].to_list() == [4 * 24] * 4


def test_two_years_of_the_feeds_that_are_on_take_few_requests(downloader):
    names = [name for name in NAMES if not feeds()[name][1].is_optional]
    [tasks] = downloader.new_refresh().plan(names, RefreshSpan(date(2025, 1, 1), date(2026, 12, 31))).values()
    seconds_per_request = {"mock": 1.02, "real": 7}
    assert sum(task.seconds for task in tasks) / seconds_per_request["mock"] * seconds_per_request["real"] < 75 * 60
    assert set(NAMES) - set(names) == {"caiso/rt_ancillary", "caiso/dam_imbalance_reserves"}
