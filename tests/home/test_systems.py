"""Any path serves as a home or is refused, and what Windows does otherwise is handled. Stand-ins play Windows."""

import os
import subprocess
from pathlib import Path

import dagster as dg
import pytest

from loadworth.cli import ui
from loadworth.home.folder import Home
from loadworth.ingest import atomic
from tests.cli.test_import import day, written
from tests.support import loadworth, query

ODD = "a [1] %20 #\"é' {{b}} $HOME;*"


@pytest.mark.parametrize("name", ["[1]", "a%20b"])
def test_dagster_reads_its_settings_and_keeps_its_history_in_the_home(tmp_path, name):
    home = Home.at(tmp_path / name)
    home.create()
    with dg.DagsterInstance.from_config(str(home.dagster)) as instance:
        assert not instance.telemetry_enabled
    assert (tmp_path / name / "dagster" / "history" / "runs.db").exists()
    assert [path.name for path in tmp_path.iterdir()] == [name]


@pytest.mark.slow
def test_the_pipeline_runs_in_a_home_with_every_odd_character(tmp_path):
    loadworth(tmp_path / ODD, "import", written(tmp_path / "day.csv", day()), own_process=True)
    assert query(tmp_path / ODD, "select avg(lmp_usd_per_mwh) from marts.energy_prices_hourly") == [(32.5,)]
    assert sorted(path.name for path in tmp_path.iterdir()) == [ODD, "day.csv"]


def test_a_path_that_cannot_serve_is_refused_before_anything_is_written(tmp_path, monkeypatch):
    def as_on_windows(*_, **__):
        raise OSError("A required privilege is not held by the client")

    monkeypatch.setattr(os, "symlink", as_on_windows)
    file = written(tmp_path / "day.csv", day())
    assert "misread the '['" in loadworth(tmp_path / "a[1]", "import", file, status=1).stderr
    assert "with a '?'" in loadworth(tmp_path / "a?b", "import", file, status=1).stderr
    assert "UTF-8" in loadworth(tmp_path / os.fsdecode(b"caf\xe9"), "import", file, status=1).stderr
    assert list(tmp_path.iterdir()) == [file]


def test_the_ui_is_a_child_whose_status_is_passed_on(tmp_path, monkeypatch):
    calls = []
    monkeypatch.delattr(os, "execve")
    monkeypatch.setattr(ui.DbtSetup, "manifest", lambda _: None)
    monkeypatch.setattr(subprocess, "call", lambda _, **options: calls.append(options) or 3)
    loadworth(tmp_path / ODD, "ui", status=3)
    [options] = calls
    assert Path(options["env"]["DAGSTER_HOME"]).samefile(tmp_path / ODD / "dagster")
    assert options["env"]["DAGSTER_DISABLE_TELEMETRY"]


@pytest.fixture
def published(tmp_path, monkeypatch):
    monkeypatch.setattr(atomic, "_READER_PATIENCE_SECONDS", 0.2)
    return written(tmp_path / "warehouse.duckdb", "old")


def hold_as_on_windows(monkeypatch, file, *, lets_it_move=False, refusals=10**6):
    """An open file cannot be replaced there. It can be renamed only if its reader allows that."""
    held, left, replace = file.stat().st_ino, iter(range(refusals)), os.replace

    def replace_unless_held(source, target):
        touched = [target] if lets_it_move else [source, target]
        if any(Path(path).exists() and Path(path).stat().st_ino == held for path in touched):
            for _ in left:
                raise PermissionError(13, "Access is denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", replace_unless_held)


@pytest.mark.parametrize("reader", [{"lets_it_move": True}, {"refusals": 3}], ids=["shares", "leaves"])
def test_a_file_that_a_reader_holds_is_still_replaced(published, monkeypatch, reader):
    hold_as_on_windows(monkeypatch, published, **reader)
    atomic.write_bytes(published, b"new")
    assert [path.read_text() for path in published.parent.iterdir()] == ["new"]


def test_a_reader_that_never_lets_go_keeps_the_old_file_which_is_named(published, monkeypatch):
    hold_as_on_windows(monkeypatch, published)
    with pytest.raises(PermissionError, match=r"another program has it open.*warehouse\.duckdb"):
        atomic.write_bytes(published, b"new")
    assert [path.read_text() for path in published.parent.iterdir()] == ["old"]
