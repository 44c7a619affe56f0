"""The realistic values that a run publishes from real files, beside ERCOT's battery fleet."""

import shutil

import duckdb
import pytest

from tests.support import loadworth, loadworth_json, query


@pytest.fixture(scope="module")
def realistic_home(real_home, shared, tmp_path_factory):
    """ERCOT's and ISO-NE's realistic values, with ERCOT's system load."""
    home = shutil.copytree(real_home, tmp_path_factory.mktemp("realistic") / "home")
    (home / "loads" / "swing.toml").unlink()
    (home / "loadworth.toml").write_text(
        '[valuation]\nmarkets = ["day_ahead"]\nstrategies = ["perfect_foresight", "realistic"]\n'
        'compare_programmes = false\nlocations = { ercot = ["LZ_HOUSTON"], caiso = [], nyiso = [] }\n'
    )
    loadworth(home, "import", *(shared / "system-load" / "ercot").glob("*202[234]*"))
    return home


def test_the_bridge_leads_from_the_upper_bound_to_the_realistic_value(realistic_home):
    rows = query(
        realistic_home,
        "select any_value(realistic.value_usd), sum(step_usd), any_value(bound.value_usd), "
        "arg_min(step_usd, bridge.position), "
        "any_value(realistic.low_value_usd), any_value(realistic.high_value_usd) "
        "from marts.annual_value realistic join marts.annual_value bound using (load, iso, location, year, market) "
        "left join marts.value_bridge bridge using (load, iso, location, year, market) "
        "where realistic.strategy = 'realistic' and bound.strategy = 'perfect_foresight' "
        "group by load, iso, location, year",
    )
    assert len(rows) >= 18
    for value, steps, bound, first_step, low, high in rows:
        assert (first_step, steps) == pytest.approx((bound, value), abs=0.01)
        assert low <= value <= high


def test_a_battery_earns_within_20_percent_of_ercots_fleet(realistic_home):
    where = "location = 'LZ_HOUSTON' and year in (2023, 2024)"
    rows = query(realistic_home, f"select realistic_usd_per_kw from marts.fleet_comparison where {where} order by year")
    assert [usd for (usd,) in rows] == pytest.approx([192, 55], rel=0.2)


def test_a_load_that_drops_out_at_all_four_peaks_saves_the_whole_rate(realistic_home, tmp_path):
    load = tmp_path / "mine.toml"
    # Its production is cheap enough to give up even in the called hours that are least likely to hold a peak.
    load.write_text("average_mw = 10\nmin_mw = 0\nmax_mw = 10\nlost_production_usd_per_mwh = 30\nproducts = []\n")
    place = ("--iso", "ercot", "--location", "LZ_HOUSTON", "--year", 2024, "--strategy", "realistic")
    [row] = loadworth_json(realistic_home, "value", load, *place)
    available = 0.95
    assert row["actual_peak_saving_usd"] == pytest.approx(10_000 * 68.55 * available, rel=1e-3)
    assert row["coincident_peak_saved_usd"] == pytest.approx(row["actual_peak_saving_usd"])
    [point] = loadworth_json(realistic_home, "sweep", load, *place, "--vary", "max_mw=10")
    assert point["value_usd"] == pytest.approx(row["value_usd"])


@pytest.mark.slow
def test_a_value_with_peaks_is_not_printed_as_a_share_of_foresight(realistic_home):
    command = ("value", "electrolyser", "--location", "LZ_HOUSTON", "--strategy", "realistic", "--year", 2024)
    for more in ((), ("--year", 2023)):
        printed = loadworth(realistic_home, *command, *more).stdout
        assert "  of perfect foresight" not in printed
        assert "  of foresight" not in printed
    assert loadworth_json(realistic_home, *command)[0]["share_of_foresight"] > 1


@pytest.mark.parametrize("pays_peaks", [True, False])
def test_a_sweeps_mean_leaves_out_a_year_without_peaks_if_the_load_pays_them(realistic_home, tmp_path, pays_peaks):
    shutil.copy(realistic_home / "warehouse.duckdb", tmp_path)
    with duckdb.connect(tmp_path / "warehouse.duckdb") as connection:
        connection.execute("delete from marts.system_peaks where year = 2015")
    load = tmp_path / "mine.toml"
    load.write_text(
        "average_mw = 10\nmin_mw = 0\nmax_mw = 10\nlost_production_usd_per_mwh = 100\nproducts = []\n"
        f"capacity_programmes = false\npeak_charges = {str(pays_peaks).lower()}\n"
    )
    command = ("sweep", load, "--vary", "min_mw=2", "--location", "LZ_HOUSTON", "--year", 2015, "--year", 2023)
    old, new = loadworth_json(tmp_path, *command, "--strategy", "realistic")
    mean = new["value_usd"] if pays_peaks else (old["value_usd"] + new["value_usd"]) / 2
    assert new["mean_value_usd"] == pytest.approx(mean)
    printed = loadworth(tmp_path, *command, "--strategy", "realistic").stdout
    assert ("capacity price: LZ_HOUSTON 2015." in printed) == pays_peaks
