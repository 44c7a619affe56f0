"""Runs that change a home."""

import json
import shutil
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from graphlib import TopologicalSorter

import dagster as dg
import duckdb
import polars as pl
import pytest

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.pipeline import definitions
from loadworth.warehouse.build import Build
from loadworth.warehouse.dbt_setup import DbtSetup
from tests.edge_cases import LOAD, NO_MARKET_NAMED
from tests.layouts import ERCOT_DAILY
from tests.support import lines, loadworth, query


def ercot_file(folder, name, *rows):
    (folder / name).write_text(lines(ERCOT_DAILY, *rows))
    return folder / name


def materialize(home, *keys):
    job = definitions(Home(home)).resolve_job_def(BUILD_JOB)
    return job.execute_in_process(asset_selection=[dg.AssetKey(key) for key in keys], raise_on_error=False)


def test_a_bad_file_is_named_and_set_aside_while_the_rest_load(edge_run):
    home, printed = edge_run
    assert "broken.csv, line 3: SettlementPointPrice 'oops' is not a number" in printed
    assert "pass --market" in printed
    rejected = dict(query(home, "select file_name, archive_path from marts.rejected_files"))
    assert sorted(rejected) == ["broken.csv", "download.csv"]
    assert b"oops" in (home / rejected["broken.csv"]).read_bytes()
    assert query(home, "from marts.energy_prices_hourly where iso = 'ercot' and year(interval_start_utc) = 2020") == []
    assert query(home, "select count(distinct iso) from marts.annual_value") == [(4,)]


def test_importing_again_changes_nothing_even_under_another_name(scratch_home, edge_home, tmp_path):
    before = (scratch_home / "warehouse.duckdb").read_bytes()
    files = edge_home.with_name("files")
    copy = shutil.copy(files / "ercot" / "a_first_undated.csv", tmp_path / "copy.csv")
    assert "Nothing has changed" in loadworth(scratch_home, "import", files / "nyiso", copy).stderr
    assert (scratch_home / "warehouse.duckdb").read_bytes() == before


@pytest.mark.slow
def test_only_changed_cases_are_solved_and_no_value_outlives_its_prices(scratch_home, tmp_path):
    def value():
        where = "iso = 'ercot' and year = 2023 and strategy = 'perfect_foresight'"
        return query(scratch_home, f"select value_usd from marts.annual_value where {where}")

    [(cases,)] = query(scratch_home, "select count(distinct case_id) from marts.annual_value")
    assert value() == [(pytest.approx(30 * (100 - 20)),)]
    correction = ercot_file(tmp_path, "new.csv", "08/01/2023,24:00,LZ_HOUSTON,300,N")
    # An analyst's open client holds up nothing, and keeps seeing one whole warehouse.
    with duckdb.connect(scratch_home / "warehouse.duckdb", read_only=True) as analyst:
        loadworth(scratch_home, "import", correction, "--prices-only", own_process=True)
        assert analyst.sql("select count(distinct case_id) from marts.annual_value").fetchall() == [(cases,)]
    assert value() == []
    assert f"1 cases valued, {cases - 1} unchanged" in loadworth(scratch_home, "refresh", "--offline").stderr
    assert value() == [(pytest.approx(10 * (300 - 20) + 20 * (100 - 20)),)]


@pytest.mark.slow
def test_settings_and_loads_choose_the_cases_and_a_bad_load_stops_only_itself(scratch_home):
    (scratch_home / "loads" / "tank.toml").unlink()
    (scratch_home / "loads" / "odd.TOML").write_text('name = "=x\'; -- <b>"\n' + LOAD, encoding="utf-16")
    (scratch_home / "loads" / "stuck.toml").write_text(
        LOAD.replace("20", "10") + "storage_start_mwh = 9\nstorage_loss_per_hour = 0.5"
    )
    (scratch_home / "loads" / "typo.toml").write_text(LOAD + "storage = 1")
    (scratch_home / "loadworth.toml").write_text(
        '[valuation]\nmarkets = ["day_ahead"]\nlocations = { nyiso = "all", ercot = ["lz_west", "LZ_WETS"] }'
    )
    errors = loadworth(scratch_home, "refresh", "--offline", status=1).stderr
    assert "typo.toml: storage is not a key of a load" in errors
    assert "stuck at WEST in 2021, day_ahead: the load is infeasible" in errors
    assert "LZ_WETS, which has no ercot prices; the nearest are LZ_WEST" in errors
    for table in ("annual_value", "schedules_hourly"):
        rows = query(
            scratch_home, f"select distinct load, market, location from marts.{table} where iso in ('nyiso', 'ercot')"
        )
        locations = ("CAPITL", "GENESE", "LZ_WEST", "N.Y.C.", "SOME_PLANT", "WEST")
        assert sorted(rows) == [("=x'; -- <b>", "day_ahead", location) for location in locations]
    page = (scratch_home / "report.html").read_text("utf-8")
    assert ("=x&#39;; -- &lt;b&gt;" in page, "-- <b>" in page, "PARTIAL YEAR" in page) == (True, False, True)
    assert ("NYISO Genesee" in page, "NYISO SOME_PLANT" in page) == (True, True)


@pytest.mark.slow
def test_two_imports_at_once_both_land_and_a_refused_file_gets_another_try(scratch_home, tmp_path):
    nameless = tmp_path / "download.csv"
    nameless.write_text(NO_MARKET_NAMED)
    imports = [(nameless, "--market", "day_ahead"), (ercot_file(tmp_path, "b.csv", "01/01/2019,01:00,HB_WEST,8,N"),)]
    with ThreadPoolExecutor() as pool:
        list(pool.map(lambda arguments: loadworth(scratch_home, "import", *arguments, own_process=True), imports))
    sql = "select lmp_usd_per_mwh from marts.energy_prices_hourly where year(interval_start_local) = 2019 order by 1"
    assert query(scratch_home, sql) == [(7,), (8,)]


@pytest.mark.slow
def test_a_parsed_file_that_was_changed_is_parsed_again_with_a_word(scratch_home, tmp_path):
    sql = "from marts.energy_prices_hourly where year(interval_start_local) > 2019 order by all"
    before = query(scratch_home, sql)
    [part] = (scratch_home / "parsed" / "ercot" / "settlement_point_prices" / "2023-08").iterdir()
    pl.read_parquet(part, glob=False).with_columns(lmp_usd_per_mwh=float("inf")).write_parquet(part)
    new = ercot_file(tmp_path, "new.csv", "01/01/2019,01:00,HB_WEST,8,N")
    assert f"{part.name} was damaged, and is parsed again" in loadworth(scratch_home, "import", new).stderr
    assert query(scratch_home, sql) == before


def test_a_mart_that_fails_pandera_is_not_published_even_by_a_later_run(scratch_home):
    before = (scratch_home / "warehouse.duckdb").read_bytes()
    with Build.locked(Home(scratch_home)) as build, build.connect() as connection:
        connection.execute("update marts.annual_value set energy_saved_usd = energy_saved_usd + 5")
    result = materialize(scratch_home, ["marts", "annual_value"], ["marts", "schedules_hourly"], "warehouse")
    [failed] = [check for check in result.get_asset_check_evaluations() if not check.passed]
    assert "parts_add_up" in failed.description
    assert not materialize(scratch_home, "warehouse").success
    assert (scratch_home / "warehouse.duckdb").read_bytes() == before
    with Build.locked(Home(scratch_home)) as build, pytest.raises(UserError, match="annual_value"):
        build.publish()


@pytest.mark.slow
def test_single_assets_can_be_materialized_and_show_their_rows(scratch_home):
    for key in (["parsed", "ercot", "sced_lmp"], ["marts", "energy_prices_5min"], ["marts", "annual_value"]):
        result = materialize(scratch_home, key)
        assert result.success
        [event] = result.get_asset_materialization_events()
        metadata = event.materialization.metadata
        assert metadata["dagster/row_count"].value > 0
        assert " to 202" in metadata["date_range"].value
        _header, _rule, first_row, *_ = metadata["preview"].value.splitlines()
        assert "20" in first_row
    # None of them found anything new, so none leaves work that the next must wait for.
    for key in (["raw", "files"], "warehouse", ["marts", "programme_rates"], ["marts", "load_allocation"], "report"):
        assert materialize(scratch_home, key).success


def test_a_raw_table_shows_the_dates_of_its_rows(scratch_home):
    [event] = materialize(scratch_home, ["raw", "ercot_energy"]).get_asset_materialization_events()
    [ends] = query(scratch_home, "select min(interval_start_utc), max(interval_start_utc) from raw.ercot_energy")
    assert event.materialization.metadata["date_range"].value == "{} to {}".format(*ends)


def test_the_raw_tables_alone_mend_a_parsed_file_that_was_changed(scratch_home):
    [part] = (scratch_home / "parsed" / "ercot" / "settlement_point_prices" / "2023-08").iterdir()
    written = part.read_bytes()
    pl.read_parquet(part, glob=False).with_columns(lmp_usd_per_mwh=float("inf")).write_parquet(part)
    [check] = materialize(scratch_home, ["raw", "parts"]).get_asset_check_evaluations()
    assert (check.passed, part.name in check.description, part.read_bytes()) == (False, True, written)


def test_only_a_run_that_will_publish_copies_the_warehouse_ahead(scratch_home, monkeypatch):
    copies = []
    monkeypatch.setattr(Build, "prepare_to_publish", lambda build: copies.append(build))
    assert materialize(scratch_home, ["raw", "files"]).success
    assert not copies
    assert materialize(scratch_home, "warehouse").success
    assert len(copies) == 1


@pytest.mark.slow
def test_dbt_does_not_run_when_nothing_changed_unless_it_failed_by_hand(scratch_home):
    def run_all():
        return definitions(Home(scratch_home)).resolve_job_def(BUILD_JOB).execute_in_process(raise_on_error=False)

    log = scratch_home / "build" / "dbt" / "target" / "dbt.log"
    log.unlink()
    assert run_all().success
    assert not log.exists()
    with Build.locked(Home(scratch_home)) as build, build.connect() as connection:
        connection.execute("update marts.energy_prices_hourly set lmp_usd_per_mwh = lmp_usd_per_mwh + 5")
    before = (scratch_home / "warehouse.duckdb").read_bytes()
    assert not materialize(scratch_home, ["marts", "energy_prices_hourly"]).success
    assert not run_all().success
    assert (scratch_home / "warehouse.duckdb").read_bytes() == before


def test_new_values_are_not_published_before_their_programmes(scratch_home):
    (scratch_home / "loads" / "tank.toml").write_text(LOAD.replace("30", "31"))
    assert materialize(scratch_home, ["marts", "annual_value"]).success
    with Build.locked(Home(scratch_home)) as build, pytest.raises(UserError, match="programmes"):
        build.publish()


def test_one_lineage_runs_from_every_dataset_to_the_published_file(edge_home):
    graph = definitions(Home(edge_home)).resolve_asset_graph()
    assert dg.AssetSelection.assets("report").upstream().resolve(graph) == graph.materializable_asset_keys
    behind_values = dg.AssetSelection.assets(["marts", "annual_value"]).upstream().resolve(graph)
    assert {key for key in graph.get_all_asset_keys() if key.path[0] in ("download", "parsed")} <= behind_values
    assert [node.key for node in graph.asset_nodes if not node.description] == []


def test_the_groups_read_in_the_order_that_the_data_flows(edge_home):
    graph, before = definitions(Home(edge_home)).resolve_asset_graph(), defaultdict(set)
    for node in graph.asset_nodes:
        before[node.group_name] |= {graph.get(key).group_name for key in node.parent_keys} - {node.group_name}
    order = list(TopologicalSorter(before).static_order())
    stages = ["nyiso", "raw", "staging", "marts", "value", "programmes", "published"]
    assert [group for group in order if group in stages] == stages


def test_every_data_test_of_dbt_is_a_check_on_an_asset(edge_home):
    nodes = json.loads(DbtSetup(Home(edge_home)).manifest().read_bytes())["nodes"].values()
    checks = {key.name for key in definitions(Home(edge_home)).resolve_asset_graph().asset_check_keys}
    assert {node["name"] for node in nodes if node["resource_type"] == "test"} - checks == set()
