"""`loadworth refresh --check` against the mock sites."""

import base64

from loadworth.ingest.download.refresh import feeds
from tests.mocks import isone
from tests.mocks.downloading import CREDENTIALS
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import loadworth, zipped


def check(sites, home, *options, status=0):
    (home / "loadworth.toml").write_text(sites.settings())
    result = loadworth(home, "refresh", "--check", *options, status=status)
    return dict(line.split(maxsplit=1) for line in result.stdout.splitlines()), result.stderr


def test_each_feed_gets_a_line_for_a_few_requests_and_nothing_is_kept(sites, tmp_path):
    lines, _ = check(sites, tmp_path)
    assert set(lines) == set(feeds())
    others = {name: line.partition(":")[0] for name, line in lines.items() if not line.startswith("fine")}
    assert others == {
        "isone/regulation_hourly": "needs an account",
        "isone/load_forecast": "needs an account",
        "nyiso/hamlbmp": "no prices",
        "nyiso/hamasp": "no prices",
        **{name: "needs an account" for name in feeds() if name.startswith("pjm/")},
    }
    assert len(sites.asked) < 3 * len(feeds())
    assert {path.parent.name for path in tmp_path.rglob("*") if path.is_file()} == {tmp_path.name, "pace"}


def test_what_failed_is_named_and_saved_without_a_credential(sites, tmp_path, credentials):
    login = base64.b64encode(f"{isone.USERNAME}:{isone.PASSWORD}".encode())
    sites.faults += [
        Fault("damasp_csv", Response(zipped({"20260102damasp.csv": "When,Where,Price\n1,2,3\n"}))),
        Fault("/rtasp/", Response("Keep out", 403)),
        Fault("hourlyrcp", Response(f'{{"Rcps": [{{"BeginDate": 1}}], "user": "{isone.USERNAME}"}}')),
        Fault("fiveminutercp", Response(b"No entry for " + login, 500)),
    ]
    lines, told = check(sites, tmp_path, "--iso", "nyiso", "--iso", "ISONE", status=1)
    assert lines["nyiso/damasp"].startswith("layout not understood")
    assert lines["nyiso/rtasp"].startswith("turned away")
    assert lines["isone/regulation_5min"].startswith("refused")
    assert lines["nyiso/damlbmp"] == lines["isone/da_lmp"] == "fine"
    folder = tmp_path / "downloads" / "check"
    assert str(folder) in told
    assert (folder / "nyiso-rtasp.txt").read_text() == "Keep out"
    assert "When, Where, Price" in (folder / "report.txt").read_text()
    saved = b"".join(path.read_bytes() for path in folder.iterdir())
    assert b"[removed]" in saved
    assert not [secret for secret in (login, *map(str.encode, CREDENTIALS.values())) if secret in saved]

    sites.faults.clear()
    check(sites, tmp_path, "--iso", "nyiso")
    assert not folder.exists()


def test_ercots_api_is_checked_where_there_is_an_account(sites, tmp_path, credentials):
    lines, _ = check(sites, tmp_path, "--iso", "ercot")
    assert {line.partition(":")[0] for line in lines.values()} == {"fine"}
    assert sites.urls("/ercot_api/")


def test_pjm_is_checked_where_there_is_a_key(sites, tmp_path, credentials):
    lines, _ = check(sites, tmp_path, "--iso", "pjm")
    assert set(lines.values()) == {"fine"}


def test_it_takes_no_months(tmp_path):
    assert "--iso only" in " ".join(loadworth(tmp_path, "refresh", "--check", "--offline", status=2).stderr.split())
