"""Sites that have changed, moved, or turn programs away."""

import struct
from dataclasses import replace
from datetime import date

import pytest

from loadworth.home.downloads import stale_feeds
from loadworth.ingest.download import client
from loadworth.ingest.download.ledger import Caveat, Ledger
from loadworth.ingest.download.standing import standings
from loadworth.ingest.download.transport import Unreachable
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import zipped

DAY = "2026-11-02"
NYISO = ["damlbmp", "rtlbmp", "realtime", "damasp", "rtasp", "palIntegrated", "isolf"]


def warnings(downloader, name):
    standing = standings(Ledger(downloader.home.downloads).books())[name]
    return {warning.code: warning for warning in standing.warnings}


def with_content(change):
    return lambda response: replace(response, content=change(response.content))


def test_pjms_reserves_outlast_a_new_service_which_is_a_warning_while_it_comes(downloader, credentials):
    name = "pjm/reserve_market_results"
    downloader.sites.faults.append(Fault("/pjm/", with_content(lambda text: text.replace(b",REG,", b",REGUP,")), 1))
    report = downloader.run(name, DAY)
    assert (report.errors, downloader.states(name)) == ({}, {DAY: "done"})
    assert set(downloader.prices()["product"]) == {"spin", "nonspin", "thirty_minute"}
    assert "288 with service 'REGUP'" in report.all_notes[0]
    assert "288 with service 'REGUP'" in warnings(downloader, name)[Caveat.ROWS_LEFT_OUT].message
    downloader.run(name, DAY, days_later=1)
    assert warnings(downloader, name) == {}


def test_a_stray_member_of_a_zip_is_a_note(downloader):
    def with_readme(content):
        return zipped({"month.zip": content, "README.txt": "These files are moving.\n"})

    downloader.sites.faults.append(Fault("_csv.zip", with_content(with_readme)))
    report = downloader.run("nyiso/damlbmp", "2026-01-01", "2026-04-30")
    assert (report.errors, Ledger(downloader.home.downloads).stops()) == ({}, [])
    assert "README.txt" in report.all_notes[0]
    assert downloader.sites.urls("nyiso_postings") == []


def test_one_odd_entry_does_not_cost_ercots_listing(downloader):
    odd = with_content(lambda text: text.replace(b'"DocumentList": [', b'"DocumentList": [{"Notice": 1}, '))
    downloader.sites.faults.append(Fault("IceDocListJsonWS", odd))
    report = downloader.run("ercot/dam_spp", DAY)
    assert (report.errors, downloader.states("ercot/dam_spp")[DAY]) == ({}, "done")
    assert "entries of an unknown shape" in report.all_notes[0]


@pytest.mark.parametrize(("failures", "files"), [(2, 1), (3, 0)])
def test_a_first_connection_is_tried_three_times(downloader, monkeypatch, failures, files):
    exchange, tries = client.exchange, []

    def after_a_boot(*arguments, **options):
        tries.append(arguments)
        if len(tries) <= failures:
            raise Unreachable("it cannot be reached")
        return exchange(*arguments, **options)

    monkeypatch.setattr(client, "exchange", after_a_boot)
    report = downloader.run("isone/rt_lmp_preliminary", DAY)
    assert (report.files, len(tries), downloader.refresh.is_offline) == (files, 3, not files)


def test_ercots_waiting_page_is_retried_and_not_followed(downloader, credentials):
    elsewhere = {"Location": f"http://127.0.0.1:{downloader.sites.port}/waiting/"}
    downloader.sites.faults.append(Fault("/ercot_api/", Response("<html>Loading</html>", 302, elsewhere), times=2))
    report = downloader.run("ercot/dam_ancillary", DAY)
    assert (report.errors, report.all_warnings, report.files) == ({}, [], 1)
    assert {asked.site for asked in downloader.sites.asked} == {"ercot_login", "ercot_api"}


@pytest.mark.parametrize("status", [202, 403])
def test_a_bot_filter_is_a_warning_with_a_way_round_until_it_goes(downloader, status):
    name, months = "nyiso/capacity", ("2026-06-01", "2026-09-30")
    downloader.sites.faults.append(Fault("nyiso_documents", Response("<html>Challenge</html>", status)))
    for _ in range(2):
        report = downloader.run(name, *months, days_later=1)
        assert (report.errors, set(downloader.states(name).values())) == ({}, {"blocked"})
        assert len(downloader.sites.asked) == 3
    assert report.all_warnings == [warnings(downloader, name)[Caveat.TURNED_AWAY].message]
    assert "in a browser and `loadworth import` it" in report.all_warnings[0]
    assert (Ledger(downloader.home.downloads).stops(), stale_feeds(downloader.home)) == ([], [])
    [finding] = downloader.new_refresh().check([name], lambda *_: None).values()
    assert (finding.result, finding.is_failure) == ("turned away", False)
    downloader.sites.faults.clear()
    assert downloader.run(name, *months, days_later=1).files
    assert warnings(downloader, name) == {}


def with_wrong_directory(content):
    at = content.rindex(b"PK\x01\x02") + 16
    checksum, packed, size = struct.unpack_from("<3L", content, at)
    return content[:at] + struct.pack("<3L", checksum ^ 1, packed - 50, size - 70) + content[at + 12 :]


def test_a_zip_with_a_wrong_directory_is_read_by_its_members_headers(downloader):
    downloader.sites.faults.append(Fault("files/docs", with_content(with_wrong_directory)))
    report = downloader.run("ercot/native_load", "2026-09-15")
    assert (report.errors, report.all_warnings) == ({}, [])
    assert downloader.states("ercot/native_load")["2026-09-15"] == "done"


@pytest.mark.parametrize(
    "damage",
    [lambda content: content[:-40], lambda content: content[:300] + bytes(50) + content[350:]],
    ids=["cut", "zeroed"],
)
def test_a_file_that_stays_damaged_fails_one_run_and_is_then_a_warning(downloader, damage):
    name, day = "ercot/native_load", "2026-08-15"
    downloader.sites.faults.append(Fault("files/docs", with_content(damage)))
    assert [bool(downloader.run(name, day, days_later=1).errors) for _ in range(3)] == [True, False, False]
    assert downloader.states(name) == {day: "blocked"}
    assert list(warnings(downloader, name)) == [Caveat.DAMAGED_AT_SOURCE]
    downloader.sites.faults.clear()
    downloader.run(name, day, days_later=1)
    assert (downloader.states(name)[day], warnings(downloader, name)) == ("done", {})


def test_a_report_that_comes_an_hour_at_a_time_is_stopped_until_it_comes_whole(downloader):
    name, months, sites = "caiso/hasp_lmp", ("2026-10-01", "2026-10-10"), downloader.sites
    sites.state["caiso_hourly_report"] = "PRC_HASP_LMP"
    assert "stopped since" in str(downloader.run(name, *months).errors)
    assert len(sites.asked) < 15
    assert "only 4% of" in str(downloader.run(name, *months, days_later=1).errors)
    assert len(sites.asked) < 8
    sites.state.clear()
    assert downloader.run(name, months[0], days_later=1).errors == {}


def test_a_day_that_is_given_up_is_a_warning_until_it_comes(downloader):
    name, march = "nyiso/damlbmp", ("2026-03-09", "2026-03-11")
    downloader.sites.holes.add(("nyiso", date(2026, 3, 10)))
    reports = [downloader.run(name, *march, days_later=1) for _ in range(4)]
    assert [(len(each.errors), len(each.all_warnings)) for each in reports] == [(1, 0), (1, 0), (0, 1), (0, 0)]
    assert reports[2].all_warnings[0].startswith("2026-03-10: the site has lacked")
    assert warnings(downloader, name)[Caveat.DAYS_LACKING].days == [date(2026, 3, 10)]
    downloader.sites.holes.clear()
    downloader.run(name, *march, days_later=31)
    assert warnings(downloader, name) == {}


def test_days_that_a_report_may_never_have_had_are_a_note(downloader):
    report = downloader.run("nyiso/hamlbmp", "2025-01-01", "2025-01-31")
    assert "nothing for 31 days from 2025-01-01 to 2025-01-31" in report.all_notes[0]
    assert warnings(downloader, "nyiso/hamlbmp") == {}


@pytest.mark.parametrize("feed", NYISO)
def test_nyisos_second_site_gives_the_prices_of_the_first(downloader, feed):
    name = f"nyiso/{feed}"
    downloader.configure('nodes.nyiso = ["PLANT_A"]')
    downloader.sites.faults.append(Fault("/nyiso/", Response(status=404)))
    assert downloader.run(name, "2026-11-01").errors == {}
    assert downloader.states(name)["2026-11-01"] == "done"
    downloader.sites.faults.clear()
    # A file is archived only if its prices differ.
    assert downloader.run(name, "2026-11-01", days_later=1).files == 0
    assert {asked.site for asked in downloader.sites.asked} == {"nyiso"}


def test_no_night_fails_while_nyisos_first_site_is_down(downloader):
    downloader.sites.faults.append(Fault("/nyiso/", Response(status=503)))
    for _ in range(3):
        report = downloader.run("nyiso/damlbmp", "2026-11-01", "2026-11-30", days_later=1)
        assert report.errors == {}
        assert "another route stood in" in report.all_warnings[0]
    assert list(downloader.states("nyiso/damlbmp").values()) == ["done"] * 7 + ["not_published"]


def test_no_night_fails_while_nyisos_second_site_is_down(downloader):
    downloader.sites.faults.append(Fault("/nyiso_postings/", Response(status=503)))
    report = downloader.run("nyiso/damlbmp", "2026-11-04", "2026-11-05")
    assert (report.errors, report.all_warnings) == ({}, [])
    assert downloader.sites.urls("nyiso_postings")
