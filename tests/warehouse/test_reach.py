"""dbt runs what a change reaches and nothing else, on a project that is parsed once."""

import json
import os
import shutil

import pytest

from loadworth.home.folder import Home
from loadworth.warehouse.dbt_reach import reached_nodes
from loadworth.warehouse.dbt_setup import DbtSetup

WITH_ANY_PRICES = {"files", "parts", "changed_months", "changed_hours"}


@pytest.fixture
def reached(tmp_path):
    manifest = json.loads(DbtSetup(Home(tmp_path)).manifest().read_bytes())
    return lambda *tables: {manifest["nodes"][node]["name"] for node in reached_nodes(manifest, tables)}


def test_a_file_reaches_the_marts_and_tests_of_its_own_kind(reached):
    energy = {"energy_prices_5min", "energy_prices_annual", "hourly_parts_add_up"}
    ancillary = {"ancillary_prices_5min", "reserve_revenue_bounds", "odd_ancillary_prices"}
    both = {"market_prices_hourly", "every_energy_hour_is_in_market_prices", "price_coverage", "source_files"}
    watched = energy | ancillary | both | {"isos", "int_energy_spans", "product_rules"}
    assert reached("ercot_energy", *WITH_ANY_PRICES) & watched == energy | both
    assert reached("ercot_ancillary", *WITH_ANY_PRICES) & watched == ancillary | both


def test_a_setting_reaches_what_is_made_from_it(reached):
    assert {"price_locations", "market_prices_hourly"} <= reached("placed_nodes")
    assert "product_rules" in reached("product_terms")
    assert reached() == set()


def test_homes_share_one_parse(tmp_path):
    first = DbtSetup(Home(tmp_path / "first")).manifest()
    written = first.stat().st_mtime_ns
    assert DbtSetup(Home(tmp_path / "second")).manifest() == first
    assert first.stat().st_mtime_ns == written


@pytest.mark.slow
def test_a_stored_parse_is_used_as_it_is_and_a_damaged_one_is_made_again(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    setup = DbtSetup(Home(tmp_path / "home"))
    stored = setup.manifest().parent / "target" / "partial_parse.msgpack"

    def listed():
        with setup.running(["list", "--select", "energy_prices_annual"]) as process:
            return b"energy_prices_annual" in process.stdout.read() and process.wait() == 0

    written = stored.stat().st_mtime_ns
    assert listed()
    assert stored.stat().st_mtime_ns == written
    stored.write_bytes(b"damaged")
    assert listed()
    assert stored.stat().st_size > 100_000


@pytest.mark.slow
def test_a_manifest_that_was_cut_short_is_made_again_with_a_word(tmp_path, monkeypatch, caplog):
    shared = DbtSetup(Home(tmp_path / "home")).manifest().parent
    shutil.copytree(shared, tmp_path / "loadworth" / "dbt" / shared.name)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    setup = DbtSetup(Home(tmp_path / "home"))
    whole = setup.read_manifest()
    os.truncate(setup.manifest(), 5000)
    assert setup.read_manifest()["nodes"].keys() == whole["nodes"].keys()
    assert "manifest.json was damaged" in caplog.text


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_gives_way_to_the_home_and_unused_parses_go(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "file"))
    setup = DbtSetup(Home(tmp_path / "home"))
    old, recent = (setup.folder / "parsed" / name for name in ("old", "recent"))
    old.mkdir(parents=True)
    recent.mkdir()
    os.utime(old, (0, 0))
    assert setup.manifest().is_relative_to(tmp_path / "home")
    assert (old.exists(), recent.exists()) == (False, True)
