"""Dagster's events and lineage say what happened, and what a table is made from."""

import dagster as dg
import pytest

from loadworth.home.folder import Home
from loadworth.ingest.archive import Archive
from loadworth.orchestration.automation import BUILD_JOB
from loadworth.orchestration.pipeline import definitions
from loadworth.warehouse.raw import SMALL_TABLES, price_tables
from tests.layouts import ERCOT_YEARLY_ANCILLARY
from tests.support import lines, query

WARNINGS = {"price_gaps", "odd_energy_prices", "outranked_imports"}
OF_OLD_HOURS = {"dropped_price_parts", "unused_caiso_prices", "nyiso_zones_differ_within_region"}


@pytest.mark.slow
def test_only_what_ran_has_an_event_and_every_warning_stands(scratch_home):
    home = Home(scratch_home)
    Archive(home.archive).add(lines(ERCOT_YEARLY_ANCILLARY, "08/09/2023,01:00,N,1,2,3,4,").encode(), "new.csv")
    result = definitions(home).resolve_job_def(BUILD_JOB).execute_in_process()
    made = {event.asset_key.path[-1] for event in result.get_asset_materialization_events()}
    assert {"ancillary_prices_hourly", "price_coverage", "warehouse"} <= made
    assert not {"energy_prices_hourly", "stg_ercot__ancillary_prices", "isos"} & made
    checks = result.get_asset_check_evaluations()
    checked = {check.asset_key.path[-1] for check in checks if check.check_name == "pandera_schema"}
    assert ("ancillary_prices_hourly" in checked, {"energy_prices_hourly", "lbmp"} & checked) == (True, set())
    assert "hourly_parts_add_up" not in {check.check_name for check in checks}
    warned = {check.check_name: check for check in checks if not check.passed}
    for name in WARNINGS | OF_OLD_HOURS:
        [(rows,)] = query(scratch_home, f"select count(*) from audit.{name}")
        assert warned[name].description.endswith(f": {rows}, in audit.{name}")
    assert "25,000.00" in warned["odd_energy_prices"].metadata["rows"].value


def test_a_raw_table_shows_what_fills_it(edge_home):
    graph = definitions(Home(edge_home)).resolve_asset_graph()

    def parents(table):
        return {key.to_user_string() for key in graph.get(dg.AssetKey(["raw", table])).parent_keys}

    assert parents("product_terms") == parents("peak_periods") == {"published_rules", "settings_file"}
    assert parents("own_peaks") == parents("placed_nodes") == {"settings_file"}
    assert (parents("isone_unvalued"), parents("ercot_unvalued")) == ({"parsed/isone/reserves"}, set())
    filled = "select distinct iso, dataset from raw.files semi join raw.{iso}_{kind} using (source_file_id)"
    for table, (iso, kind) in price_tables().items():
        for its_iso, dataset in query(edge_home, filled.format(iso=iso, kind=kind.value)):
            assert f"parsed/{its_iso}/{dataset}" in parents(table)
    assert "prices" not in graph.get(dg.AssetKey(["raw", "ercot_load"])).description


def test_every_raw_column_has_a_description(edge_home):
    bare = "select table_name, column_name from duckdb_columns() where schema_name = 'raw' and comment is null"
    assert [row for row in query(edge_home, bare) if row[0] in {*SMALL_TABLES, *price_tables()}] == []
