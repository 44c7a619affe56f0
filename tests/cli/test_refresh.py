"""`loadworth refresh` against the mock sites, on the real clock."""

import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, date, datetime, timedelta

import duckdb
import pytest

from loadworth.cli import downloading
from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.refresh import feeds
from tests.edge_cases import LOAD
from tests.mocks.downloading import CREDENTIALS
from tests.mocks.replies import Response
from tests.mocks.server import ZONES, Fault
from tests.support import loadworth, loadworth_json, query, zipped


def only(*names):
    return f"skip = {json.dumps([name for name in feeds() if name not in names])}"


def new_home(folder, settings):
    (folder / "loads").mkdir()
    (folder / "loads" / "tank.toml").write_text(LOAD + "products = []")
    (folder / "loadworth.toml").write_text(settings)
    return folder


def test_a_first_refresh_plans_last_year_and_this_with_day_ahead_first(tmp_path):
    home = Home(tmp_path)
    first = downloads.usual_first_month(home)
    assert first == date(downloads.today().year - 1, 1, 1)
    span = downloads.span_of(first, downloads.today().replace(day=1))
    plan = downloads.new_refresh(home).plan(downloads.wanted_feeds(home), span)
    assert len(plan) == 4
    for tasks in plan.values():
        assert min(day for task in tasks for day in task.days) == first
        order = [task.feed.is_day_ahead for task in tasks]
        assert order[0]
        assert order == sorted(order, reverse=True)


@pytest.mark.slow
def test_nights_with_an_outage_a_correction_an_open_reader_and_two_runs_at_once(sites, tmp_path, credentials):
    wanted = ("nyiso/damlbmp", "nyiso/capacity", "isone/rt_lmp_preliminary", "isone/reserves_day_ahead")
    wanted += ("caiso/dam_ancillary", "ercot/dam_ancillary")
    hook = f'webhook_url = "http://127.0.0.1:{sites.port}/hook/secret-path"'
    home = new_home(tmp_path, sites.settings(only(*wanted), hook))
    yesterday = sites.today("caiso") - timedelta(days=1)
    since = ("--since", f"{yesterday - timedelta(days=33):%Y-%m}")
    isos = "select distinct iso from marts.price_coverage order by iso"
    price = "select min(lmp_usd_per_mwh) from marts.energy_prices_hourly where iso = 'nyiso' and "
    price += "interval_start_local::date = ?"

    sites.faults.append(Fault("/caiso/", Response(status=503)))
    first = loadworth(home, "refresh", *since, status=1, own_process=True).stderr
    assert first.index("Downloading day-ahead prices, in about") < first.index("Downloading real-time")
    assert "error: caiso/dam_ancillary" in first
    assert "Feeds that are behind: caiso/dam_ancillary (nothing yet)" in first
    assert query(home, isos) == [("ercot",), ("isone",), ("nyiso",)]
    [told] = [json.loads(asked.body) for asked in sites.asked if asked.site == "hook"]
    assert "HTTP 503" in told["text"]
    standing = {row["dataset"]: row for row in loadworth_json(home, "status")}
    assert "HTTP 503" in standing["caiso/dam_ancillary"]["last_error"]
    assert standing["caiso/dam_ancillary"]["failed_days"] > 30
    assert [standing["nyiso/damlbmp"][key] for key in ("coverage", "failed_days", "not_published_days")] == [1, 0, 1]
    assert "caiso/dam_ancillary is stopped" in loadworth(home, "status").stdout
    [(old,)] = query(home, price, yesterday)

    sites.faults.clear()
    sites.asked.clear()
    sites.corrections["nyiso", yesterday] = 100
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as reader, ThreadPoolExecutor() as pool:
        both = list(pool.map(lambda _: loadworth(home, "refresh", *since, own_process=True).stderr, range(2)))
        assert reader.execute(price, [yesterday]).fetchall() == [(old,)]
    assert query(home, price, yesterday) == [(old + 100,)]
    assert len(query(home, isos)) == 4
    assert query(
        home,
        "select distinct iso, interval_start_local::date, new_price_usd - old_price_usd from marts.price_revisions",
    ) == [("nyiso", yesterday, 100)]
    assert query(home, "select count(distinct (auction, locality)) from marts.capacity_prices_monthly") == [(12,)]
    assert sites.urls("/hook/") == []

    secrets = [*CREDENTIALS.values(), "secret-token", "secret-path"]
    written = [path.read_bytes() for path in home.rglob("*") if path.is_file() and path.name != "loadworth.toml"]
    for content in (*written, *(text.encode() for text in (first, *both))):
        assert not [secret for secret in secrets if secret.encode() in content]


@pytest.mark.parametrize(
    ("since", "until", "limit"), [("1990-01", "1999-12", "begin on 1999-11-18"), ("2009-03", "2009-04", "39 months")]
)
def test_offline_it_fails_at_once_and_points_to_import_and_demo(sites, tmp_path, since, until, limit):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        home = new_home(tmp_path, sites.settings().replace(str(sites.port), str(closed.getsockname()[1])))
        errors = loadworth(home, "refresh", "--since", since, "--until", until, status=1).stderr
    for words in ("no ISO's site can be reached", "loadworth import", "loadworth demo", limit):
        assert words in errors
    assert "Preparing the pipeline" not in errors


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ('skip = ["nyiso/damlmp"]', "choose from nyiso/damlbmp"),
        ('nodes.isone = ["UN.MILL"]', "go by their Location ID"),
    ],
)
def test_wrong_settings_stop_it_before_any_request(sites, tmp_path, setting, message):
    assert message in loadworth(new_home(tmp_path, sites.settings(setting)), "refresh", status=1).stderr
    assert sites.asked == []


def test_real_files_come_through_the_sites_as_they_do_by_import(downloader, shared):
    archives, sites = shared / "archives", downloader.sites
    downloader.configure('nodes.caiso = ["CATALYST_7_N002"]')
    for text, path in [
        ("20221101realtime_zone_csv.zip", "nyiso/realtime/20221101realtime_zone_csv.zip"),
        ("20220301rtasp_csv.zip", "nyiso/rtasp/20220301rtasp_csv.zip"),
        ("2019/02/2019_smd_hourly.xlsx", "isone/workbooks/2019_smd_hourly.xlsx"),
        ("node=CATALYST_7_N002", "caiso/dam-energy/20240412_20240420_PRC_LMP_DAM_20240418_14_20_28_v1.zip"),
    ]:
        sites.faults.append(Fault(text, Response((archives / path).read_bytes())))
    for name, first, last in [
        ("nyiso/realtime", "2022-11-01", "2022-11-30"),
        ("nyiso/rtasp", "2022-03-01", "2022-03-31"),
        ("isone/smd_hourly", "2019-01-01", "2019-02-28"),
        ("caiso/dam_lmp", "2024-04-13", "2024-04-19"),
    ]:
        assert downloader.run(name, first, last).errors == {}
        states = downloader.states(name)
        assert (states[first], states[last]) == ("done", "done")

    name = "rpt.00013060.0000000000000000.DAMLZHBSPP_2025.xlsx"
    for folder, last in (
        (shared / "replies/ercot/earlier-edition", "2025-03-31"),
        (archives / "ercot/dam-energy", "2025-12-31"),
    ):
        sites.state["ercot_13060"] = [("DAMLZHBSPP_2025", sites.now, zipped({name: (folder / name).read_bytes()}))]
        report = downloader.run("ercot/dam_spp", "2025-01-01", last)
        assert (report.files, report.errors) == (1, {})


def test_a_first_refresh_takes_under_two_hours_and_its_first_stage_minutes(tmp_path):
    home = Home(tmp_path)
    span = downloads.span_of(downloads.usual_first_month(home), downloads.today().replace(day=1))
    first, *whole = downloading.stages_of(home, downloads.new_refresh(home), downloads.wanted_feeds(home), span)
    assert len(first.seconds) == 4
    assert 0 < min(first.seconds.values()) <= first.longest <= 6 * 60
    assert sum(stage.longest for stage in whole) < 2 * 3600


def test_a_feed_of_many_hours_is_off_unless_it_is_included_or_the_home_has_it(downloader):
    name, home = "caiso/rt_ancillary", downloader.home
    assert name not in downloads.wanted_feeds(home)
    downloader.configure(f'include = ["{name}"]')
    assert name in downloads.wanted_feeds(home)
    downloader.run(name, "2026-10-01")
    downloader.configure()
    assert name in downloads.wanted_feeds(home)
    downloader.configure(f'skip = ["{name}"]')
    assert name not in downloads.wanted_feeds(home)


@pytest.mark.slow
def test_three_nights_of_every_default_feed_pass(sites, tmp_path, monkeypatch):
    """Over New Year, and from a few days before it: the two years of a real first night take the mocks too long."""
    home = new_home(tmp_path, sites.settings())
    monkeypatch.setattr(downloads, "now", lambda: sites.now)
    monkeypatch.setattr(
        downloads, "span_of", lambda first, last, **holes: RefreshSpan(date(2026, 12, 28), date.max, **holes)
    )
    for night in range(3):
        sites.now = datetime(2026, 12, 31, 9, tzinfo=UTC) + timedelta(days=night)
        told = loadworth(home, "refresh", "--prices-only").stderr
        assert 'add "caiso/rt_ancillary" to include' in told
        assert "was left out" not in told
        assert "emitted no result" not in told
        assert told.count("LOADWORTH_PJM_SUBSCRIPTION_KEY") == 1
    newest = "select iso, max(interval_start_local)::date from marts.energy_prices_hourly where market = 'day_ahead' "
    assert dict(query(home, newest + "group by iso")) == dict.fromkeys(set(ZONES) - {"pjm"}, date(2027, 1, 2))
    assert query(home, "from marts.rejected_files") == []
