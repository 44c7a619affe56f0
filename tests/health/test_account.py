"""The account of health, and where it is shown."""

import json
import shutil
import subprocess
import sys
from datetime import UTC, date, datetime, timedelta

import duckdb
import pytest

from loadworth.alerts import webhook
from loadworth.health.account import health_of
from loadworth.health.runs import RunRecord, save
from loadworth.health.standing_warnings import AUDIT_TABLES
from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.warehouse.dbt_setup import DbtSetup
from tests.edge_cases import LOAD
from tests.mocks.replies import Response
from tests.mocks.server import Fault
from tests.support import loadworth, loadworth_json, query

WHOLE = {"has_published": True, "is_whole": True}
TYPO = {**WHOLE, "case_faults": {"values": ["typo"]}}
DAY_AHEAD = {"kind": "download", "feeds": ["nyiso/damlbmp"]}
REAL_TIME = {"kind": "download", "feeds": ["nyiso/rtlbmp"]}


def record(home, day, *runs):
    """The runs follow one another by a minute, on that day of January."""
    for minute, fields in enumerate(runs):
        start = datetime(2026, 1, day, 9, minute, tzinfo=UTC)
        save(home, RunRecord(**{"kind": "build", **fields}, started_at=start, ended_at=start + timedelta(seconds=30)))


@pytest.fixture
def published(edge_home, tmp_path):
    """A home with the edge cases' warehouse, and nothing else."""
    shutil.copy(edge_home / "warehouse.duckdb", tmp_path)
    return Home(tmp_path)


@pytest.mark.parametrize(
    ("runs", "faults"),
    [
        ([TYPO, WHOLE], []),
        ([TYPO, {"has_published": True}], ["typo"]),
        ([TYPO, {"has_published": True, "case_faults": {"meters": []}}], ["typo"]),
        ([TYPO, {"case_faults": {"values": []}}], []),
        ([TYPO, {"is_whole": True, "errors": ["disk"]}], ["disk", "typo"]),
        ([{"errors": ["disk"]}, {}], ["disk"]),
        ([{"errors": ["disk"]}, {"errors": ["dbt"]}], ["dbt"]),
        ([{"errors": ["disk"]}, {"is_unchanged": True}], []),
        ([{**DAY_AHEAD, "errors": ["503"]}, REAL_TIME, WHOLE], ["503"]),
        ([{**DAY_AHEAD, "errors": ["503"]}, DAY_AHEAD], []),
        ([{"kind": "download", "errors": ["setting"]}, WHOLE], ["setting"]),
        ([{"kind": "download", "errors": ["setting"]}, REAL_TIME], []),
    ],
)
def test_a_fault_stands_until_its_work_is_done_again(published, runs, faults):
    record(published, 1, *runs)
    health = health_of(published)
    assert (health.faults, health.needs_a_person) == (faults, bool(faults))


def test_imported_prices_that_are_years_old_are_told_by_their_age_and_are_no_alarm(published):
    newest = "select max(interval_start_local)::date from marts.energy_prices_hourly where iso = ? and market = ?"
    [(day,)] = query(published.root, newest, "nyiso", "day_ahead")
    rows = {(row["iso"], row["dataset"]): row for row in loadworth_json(published.root, "status", "--check")}
    row = rows["nyiso", "day_ahead energy"]
    assert (row["age_days"], row["note"]) == ((date.today() - day).days, "not downloaded")
    assert row["age_days"] > 365


def test_a_warning_names_its_table_and_rows_and_is_new_for_one_night(published):
    def gaps():
        return next(each for each in health_of(published).warnings if each.key == "audit.price_gaps")

    [(count, iso)] = query(published.root, "select count(*), min(iso) from audit.price_gaps")
    assert f": {count}, in audit.price_gaps, such as iso {iso}," in str(gaps())
    stood = {**WHOLE, "warnings": {"audit.price_gaps": count}}
    record(published, 1, {**WHOLE, "warnings": {"audit.price_gaps": count - 1}})
    record(published, 2, DAY_AHEAD, stood, REAL_TIME, stood)
    assert gaps().is_new
    record(published, 3, stood)
    assert not gaps().is_new
    assert f"Older warnings:\n- {gaps()}" in loadworth(published.root, "status").stdout


def test_the_warnings_are_the_dbt_tests_that_warn(edge_home):
    nodes = json.loads(DbtSetup(Home(edge_home)).manifest().read_bytes())["nodes"].values()
    warn = [node for node in nodes if node["config"].get("severity", "").lower() == "warn"]
    assert {node["name"]: node["config"]["meta"]["description"] for node in warn} == AUDIT_TABLES


def test_a_feed_that_failed_or_is_behind_needs_a_person_until_it_is_skipped(published, downloader, monkeypatch):
    def warnings():
        return {each.key: each for each in health_of(published).warnings if each.needs_a_person}

    monkeypatch.setattr(downloads, "now", lambda: downloader.sites.now)
    downloader.run("nyiso/damlbmp", "2026-11-01", "2026-11-04")
    assert warnings() == {}
    downloader.sites.now += timedelta(days=10)
    assert "nyiso/damlbmp (to 2026-11-04)" in warnings()["feeds_behind"].text
    downloader.sites.faults.append(Fault("damlbmp", Response(status=503)))
    downloader.run("nyiso/damlbmp", "2026-11-01", "2026-11-10")
    assert "HTTP 503" in warnings()["nyiso/damlbmp"].text
    assert health_of(downloader.home).needs_a_person
    downloader.configure('skip = ["nyiso/damlbmp"]')
    assert not health_of(downloader.home).needs_a_person


def test_a_faulty_load_is_named_in_status_the_report_and_the_webhook(published, sites):
    published.create()
    published.settings.write_text(f'refresh.webhook_url = "http://127.0.0.1:{sites.port}/hook"')
    (published.loads / "tank.toml").write_text(LOAD + "storage = 1")
    with duckdb.connect(published.database) as connection:
        connection.execute("alter table marts.annual_value add column if not exists is_out_of_date boolean")
        connection.execute("update marts.annual_value set is_out_of_date = true")
    fault = "tank.toml: storage is not a key of a load"
    assert fault in loadworth(published.root, "status").stdout
    assert fault in loadworth(published.root, "status", "--check", "--format", "csv", status=1).stdout
    loadworth(published.root, "report", "--iso", "ercot")
    page = published.report.read_text("utf-8")
    assert fault in page[page.index("<header>") : page.index("</header>")]
    assert ("OUT OF DATE" in page, "(out of date)</h2>" in page) == (True, True)
    assert webhook.report_failure(published, ["the night failed"]) is None
    body = json.loads(sites.asked[-1].body)
    assert (fault in body["text"], body["health"]["needs_a_person"]) == (True, True)
    assert any("such as load tank" in line for line in body["health"]["new_warnings"])


def test_a_damaged_warehouse_is_a_fault_and_an_empty_folder_fails_the_check(tmp_path):
    loadworth(tmp_path, "status", "--check", status=1)
    (tmp_path / "warehouse.duckdb").write_bytes(b"not a database" * 1000)
    [fault] = health_of(Home(tmp_path)).faults
    assert "warehouse.duckdb cannot be opened" in fault


def test_status_runs_without_dagster(downloader):
    downloader.run("nyiso/damlbmp", "2026-11-01", "2026-11-02")
    command = [sys.executable, "-X", "importtime", "-m", "loadworth", "--home", downloader.home.root, "status"]
    imported = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    assert (" loadworth.home.downloads" in imported, " dagster" in imported) == (True, False)
