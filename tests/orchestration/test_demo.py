from loadworth.orchestration.loads import DEFAULT_PRESETS
from tests.support import loadworth, query


def test_the_demo_values_the_presets_in_every_iso_and_says_what_to_do_next(demo_run):
    home, result = demo_run
    rows = query(home, "select distinct load, iso from marts.annual_value where coverage = 1 and value_usd > 0")
    assert len(rows) == 4 * len(DEFAULT_PRESETS)
    shares = "select min(share_of_foresight), max(share_of_foresight) from marts.annual_value where strategy = ?"
    assert query(home, shares, "perfect_foresight") == [(1, 1)]
    [(least, most)] = query(home, shares, "day_ahead_rolling")
    assert 0.5 < least < most < 1
    assert result.stdout.index("SYNTHETIC") < result.stdout.index("LZ_HOUSTON") < result.stdout.index("Next")
    assert "warning" not in result.stderr


def test_its_prices_are_believable(demo_run):
    sql = """
        select avg(lmp_usd_per_mwh), avg(lmp_usd_per_mwh) filter (hour(interval_start_local) = 18),
            avg(lmp_usd_per_mwh) filter (hour(interval_start_local) = 3), avg(spin_usd_per_mw_hour)
        from marts.market_prices_hourly where market = 'day_ahead' group by location
    """
    for mean, evening, night, spin in query(demo_run[0], sql):
        assert 20 < mean < 80
        assert evening > 1.3 * night
        assert 1 < spin < mean / 3


def test_every_row_and_every_output_is_marked(demo_run):
    home, _ = demo_run
    tables = query(
        home, "select table_name from duckdb_columns() where schema_name = 'marts' and column_name like '%_usd%'"
    )
    for (table,) in {*tables, ("price_coverage",), ("source_files",)}:
        assert query(home, f"from marts.{table} where is_synthetic is not true") == []
    assert "SYNTHETIC" in loadworth(home, "sql", "select 1").stdout
    assert "SYNTHETIC" in loadworth(home, "sql", "select 1", "--format", "json").stderr
    assert "SYNTHETIC" in loadworth(home, "value", "water_pumping", "--iso", "ercot").stdout


def test_it_never_mixes_with_real_prices(demo_run, edge_home, tmp_path):
    home, _ = demo_run
    assert "demo's home" in loadworth(home, "import", edge_home.with_name("files"), status=1).stderr
    assert "demo's home" in loadworth(home, "refresh", status=1).stderr
    [(path,)] = query(home, "select archive_path from marts.source_files where iso = 'ercot' limit 1")
    assert "synthetic prices" in loadworth(tmp_path, "import", home / path, status=1).stderr
    assert not (tmp_path / "warehouse.duckdb").exists()
