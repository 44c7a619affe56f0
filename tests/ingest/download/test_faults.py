"""Replies that are wrong in one way or another."""

import socket
import ssl
import subprocess
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import date

import pytest

from loadworth.ingest import documents
from loadworth.ingest.download.client import Client
from loadworth.ingest.download.options import Options
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import feeds
from loadworth.ingest.download.refresh import sites as known_sites
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import zipped

FEED, DAY = "nyiso/damlbmp", "2026-01-02"


@pytest.fixture(autouse=True)
def _without_the_second_site(downloader):
    """Nothing stands in for a faulty reply here."""
    downloader.sites.unnamed.add("nyiso_postings")
    downloader.configure()


def with_content(content):
    return lambda response: replace(response, content=content(response.content))


PASSING_FAULTS = {
    "429": (Response(status=429), "HTTP 429"),
    "500": (Response(status=500), "HTTP 500"),
    "html under 200": (Response("<html>Access denied</html>"), "a web page came"),
    "truncated zip": (with_content(lambda content: content[:-40]), "not a whole zip"),
    "dropped connection": (Response(b"PK", headers={"Content-Length": 999}), "broke off"),
    "trickle": (lambda response: replace(response, seconds_per_byte=0.02), "deadline of 0.5 s"),
}


@pytest.mark.parametrize("fault", PASSING_FAULTS)
def test_a_fault_is_retried_a_bounded_number_of_times_and_nothing_of_it_is_kept(downloader, fault):
    response, message = PASSING_FAULTS[fault]
    downloader.configure("attempts = 2", *(["deadline_seconds = 0.5"] if fault == "trickle" else []))
    downloader.sites.faults.append(Fault("damlbmp", response, times=3))
    assert message in str(downloader.run(FEED, DAY).errors)
    assert (len(downloader.sites.asked), downloader.archived()) == (2, [])
    assert downloader.states(FEED) == {DAY: "failed"}
    downloader.configure("attempts = 2")
    downloader.sites.faults[0].times = int(fault != "trickle")
    assert downloader.run(FEED, DAY).errors == {}
    assert downloader.states(FEED)[DAY] == "done"


def test_retry_after_is_kept(downloader):
    downloader.sites.faults.append(Fault("damlbmp", Response(status=429, headers={"Retry-After": 1}), times=1))
    assert downloader.run(FEED, DAY).errors == {}
    first, second = downloader.sites.asked
    assert second.at - first.at >= 1


def test_a_site_that_asks_for_a_long_rest_or_keeps_failing_is_left_alone(downloader):
    downloader.sites.faults.append(Fault("damlbmp", Response(status=503, headers={"Retry-After": 7200}), times=1))
    assert "left alone for 7200 s" in str(downloader.run(FEED, "2026-01-01", "2026-09-30").errors)
    assert len(downloader.sites.asked) == 1
    downloader.sites.faults.append(Fault("damlbmp", Response(status=500)))
    downloader.run(FEED, "2026-01-01", "2026-09-30")
    assert len(downloader.sites.asked) == 3 * 4


def test_a_site_that_refuses_everything_is_soon_left_alone(downloader):
    downloader.sites.faults.append(Fault("/caiso/", Response(status=400)))
    names = [name for name in feeds() if name.startswith("caiso/")]
    downloader.new_refresh().run(names, RefreshSpan(date(2026, 1, 1), date(2026, 9, 30)))
    assert len(downloader.sites.asked) == 9


def test_a_report_whose_layout_changed_leaves_one_sample_however_often_it_is_tried(downloader):
    def changed(_):
        return Response(
            zipped({f"{len(downloader.sites.asked)}-{downloader.sites.now:%j}.csv": "When,Where,Price\n1,2,3\n"})
        )

    downloader.sites.faults.append(Fault("DLAP_PGAE", changed))
    files = [downloader.run("caiso/dam_lmp", DAY, days_later=1).files for _ in range(3)]
    assert files == [7, 0, 0]


def test_a_changed_header_fails_by_name_and_the_file_is_kept_for_a_later_reader(downloader):
    changed = Response(zipped({"20260102damlbmp_zone.csv": "When,Where,Price\n01/02/2026 00:00,WEST,5\n"}))
    downloader.sites.faults.append(Fault("damlbmp", changed))
    [error] = downloader.run(FEED, DAY).errors
    assert "20260102damlbmp_zone.csv: no row is the header of a price report" in error
    assert len(downloader.archived()) == 1


@pytest.mark.parametrize(
    ("member", "content", "message"),
    [
        ("big.csv", "0" * 2**21, "limit of 1 MiB"),
        ("../../up.csv", "x", "../../up.csv: its path leads out of the zip"),
        ("a.xml", '<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "a.xml: its XML declares entities"),
    ],
    ids=["bomb", "climbing path", "entities"],
)
def test_hostile_zips_are_refused_by_name(downloader, monkeypatch, member, content, message):
    monkeypatch.setattr(documents, "MAX_BYTES", 2**20)
    downloader.sites.faults.append(Fault("damlbmp", Response(zipped({member: content}))))
    [error] = downloader.run(FEED, DAY).errors
    assert "20260101damlbmp_zone_csv.zip" in error
    assert message in error
    assert not list(downloader.home.root.parent.rglob("up.csv"))


def test_a_reply_that_declares_too_much_is_refused_unread(downloader):
    downloader.sites.faults.append(Fault("damlbmp", Response(b"PK", headers={"Content-Length": 2**31})))
    assert "larger than the limit" in str(downloader.run(FEED, DAY).errors)


def test_a_certificate_that_cannot_be_verified_is_refused(downloader, tmp_path):
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=127.0.0.1 -keyout key.pem -out cert.pem"
    subprocess.run(request.split(), cwd=tmp_path, check=True, capture_output=True)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(tmp_path / "cert.pem", tmp_path / "key.pem")
    with context.wrap_socket(socket.create_server(("127.0.0.1", 0)), server_side=True) as server:
        ThreadPoolExecutor(1).submit(server.accept)
        downloader.home.settings.write_text(f'refresh.urls.nyiso = "https://127.0.0.1:{server.getsockname()[1]}"')
        assert "TLS" in str(downloader.run(FEED, DAY).errors)


def test_an_isos_own_site_never_gets_a_shorter_pause_than_it_asks_for(tmp_path):
    client = Client(Options(pause_seconds=dict.fromkeys(known_sites(), 0)), tmp_path, None)
    pauses = {name: client.pause_seconds(site) for name, site in known_sites().items()}
    assert (pauses["caiso"], pauses["ercot_mis"]) == (6, 3)
    assert 60 / pauses["ercot_api"] < 30


@pytest.mark.parametrize(
    ("path", "as_zip", "message"),
    [
        ("caiso/throttle_429.html", False, "a web page came"),
        ("caiso/INVALID_REQUEST.xml", True, "OASIS error 1001, Invalid Parameters"),
        ("caiso/20200515_20200515_PUB_BID_RTM_v3.xml", True, "OASIS error 1000, No data"),
    ],
)
def test_caisos_real_error_replies(downloader, shared, path, as_zip, message):
    content = (shared / "replies" / path).read_bytes()
    downloader.sites.faults.append(Fault("DLAP_PGAE", Response(zipped({"x.xml": content}) if as_zip else content)))
    assert message in str(downloader.run("caiso/dam_lmp", DAY).errors)


def test_ercots_real_listing_is_understood(downloader, shared):
    listing = (shared / "replies" / "ercot" / "listing_13061_two_documents.json").read_text()
    documents = listing.replace("{", '{"Document": {').replace("}", "}}")
    downloader.sites.faults += [
        Fault("reportTypeId=13061", Response(f'{{"ListDocsByRptTypeRes": {{"DocumentList": {documents}}}}}')),
        Fault("mirDownload", Response(zipped({"a.csv": "x"}))),
    ]
    assert "the listing says 1292145" in str(downloader.run("ercot/rt_spp", "2010-12-02").errors)
    assert downloader.sites.urls("doclookupId=318479603")
