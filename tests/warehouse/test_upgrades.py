"""An upgrade rebuilds what its changes reach."""

import ast
import shutil

import pytest

from loadworth.home import fingerprint
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.warehouse.build import PRICE_CODE, Build
from loadworth.warehouse.due import DueKind, Extent
from tests.support import ROOT


@pytest.fixture
def package(tmp_path, monkeypatch):
    """The fingerprints are taken of this copy, which a test may edit."""
    copy = shutil.copytree(ROOT / "loadworth", tmp_path / "package", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(fingerprint, "_PACKAGE", copy)
    yield copy
    fingerprint.code_fingerprint.cache_clear()


def edit(package, *names):
    for name in names:
        (package / name).write_bytes((package / name).read_bytes() + b"\n")
    fingerprint.code_fingerprint.cache_clear()


def test_other_code_keeps_the_price_marts_and_outdates_the_results(scratch_home, package):
    edit(package, "cli/__init__.py", "report/document.py", "optimize/load.py", "warehouse/value_columns.py")
    with Build.locked(Home(scratch_home)) as build:
        with pytest.raises(UserError, match="earlier version"):
            build.publish()
        assert build.due.begin_raw(())
        build.due.end_raw(marts_are_current=True)
        assert build.due.dbt_extent() == Extent.NOTHING
        build.due.end_dbt(build.due.begin_dbt((), ["values"], is_part=False))
        assert build.due.steps() == {(DueKind.RESULTS, "values")}
        with build.connect() as connection:
            assert connection.sql("from marts.energy_prices_hourly").fetchall()
            assert not connection.sql("from raw.price_digests").fetchall()


@pytest.mark.parametrize("changed", ["dbt_project/macros/spans.sql", "warehouse/changes.py", "DuckDB"])
def test_the_prices_own_code_or_duckdb_starts_the_file_again(scratch_home, package, monkeypatch, changed):
    if changed == "DuckDB":
        monkeypatch.setattr(fingerprint, "_duckdb_version", lambda: "99.0.0")
    edit(package, *{changed} - {"DuckDB"})
    with Build.locked(Home(scratch_home)) as build, build.connect() as connection:
        assert connection.sql("from duckdb_tables() where schema_name = 'marts'").fetchall() == []
        assert build.repairs == []


def test_the_price_code_has_every_module_of_the_warehouse_that_loads_the_raw_tables():
    reached, waiting = set(), {"raw"}
    while waiting:
        reached.add(name := waiting.pop())
        for node in ast.walk(ast.parse((ROOT / "loadworth" / "warehouse" / f"{name}.py").read_bytes())):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("loadworth.warehouse"):
                waiting |= set(node.module.split(".")[2:] or [alias.name for alias in node.names]) - reached
    assert {f"warehouse/{name}.py" for name in reached} - set(PRICE_CODE) == set()
    assert [name for name in PRICE_CODE if not (ROOT / "loadworth" / name).exists()] == []
