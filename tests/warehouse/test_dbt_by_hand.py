"""An analytics engineer can read all of staging, and run one model without harm to the home."""

import shutil

import duckdb
import pytest

from loadworth.home.folder import Home
from tests.support import query
from tools import dbt_sandbox


def test_staging_shows_all_hours_whatever_the_last_run_changed(edge_home, tmp_path):
    with duckdb.connect(shutil.copy(edge_home / "warehouse.duckdb", tmp_path)) as connection:
        connection.execute("delete from raw.changed_hours")
        staged, raw = (
            connection.sql(f"select count(*) from {table}").fetchall()
            for table in ("staging.stg_ercot__energy_prices", "raw.ercot_energy")
        )
    assert staged == raw != [(0,)]


@pytest.mark.slow
def test_one_model_is_rebuilt_whole_in_a_copy(scratch_home, monkeypatch):
    home, sql = Home(scratch_home), "from marts.energy_prices_5min order by all"
    with duckdb.connect(home.database) as connection:
        prices = connection.sql(sql).fetchall()
        connection.execute("delete from raw.changed_spans; delete from raw.changed_hours")
        connection.execute("update marts.energy_prices_5min set lmp_usd_per_mwh = 0")
    before = home.database.read_bytes(), home.build_database.read_bytes()
    monkeypatch.setenv("LOADWORTH_HOME", str(scratch_home))
    assert dbt_sandbox.main(["run", "--select", "energy_prices_5min"]) == 0
    assert query(home.build / "sandbox", sql) == prices
    assert (home.database.read_bytes(), home.build_database.read_bytes()) == before
