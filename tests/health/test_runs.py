"""The record of runs."""

import os
import subprocess
import sys

import pytest

from loadworth.health import runs
from loadworth.health.runs import RunKind, RunRecord, read_runs, recording, recording_a_failure
from loadworth.home.folder import Home
from tests.support import loadworth, query

HANG = """
import sys
from pathlib import Path
from loadworth.health.runs import RunRecord, recording
from loadworth.home.folder import Home

with recording(Home(Path(sys.argv[1])), RunRecord(kind="build")):
    print(flush=True)
    sys.stdin.read()
"""


def outcomes(home):
    return [run.outcome for run in read_runs(home)]


def test_a_run_is_in_progress_while_its_process_lives_and_killed_after(tmp_path):
    with subprocess.Popen([sys.executable, "-c", HANG, tmp_path], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as run:
        run.stdout.readline()
        assert "is in progress" in loadworth(tmp_path, "status", "--check").stdout
        run.kill()
    assert outcomes(Home(tmp_path)) == ["killed"]
    assert "was killed and published nothing" in loadworth(tmp_path, "status", "--check", status=1).stdout


def test_the_record_is_bounded_in_runs_and_in_faults(tmp_path, monkeypatch):
    home = Home(tmp_path)
    monkeypatch.setattr(runs, "RUNS_KEPT", 3)
    for number in range(5):
        with recording(home, RunRecord(run_id=str(number), kind=RunKind.BUILD)) as run:
            run.errors = [f"{line}\udcff" + "x" * 5000 for line in range(500)]
        os.utime(home.history / "runs" / f"{number}.json", (number, number))
    assert [run.run_id for run in read_runs(home)] == ["2", "3", "4"]
    assert sum(path.stat().st_size for path in (home.history / "runs").iterdir()) < 3 * 25_000
    assert read_runs(home)[0].errors[-1] == "and 480 more faults"


def test_a_damaged_record_stops_no_run(tmp_path):
    home = Home(tmp_path)
    home.history.write_text("a file, where the folder should be")
    with recording(home, RunRecord(kind=RunKind.BUILD)):
        assert read_runs(home) == []
    home.history.unlink()
    (home.history / "runs" / "folder.json").mkdir(parents=True)
    for name, content in {"cut": b'{"kind": "bu', "zeros": b"\0" * 99, "bytes": b"\xff\xfe", "list": b"[]"}.items():
        (home.history / "runs" / f"{name}.json").write_bytes(content)
    with recording(home, RunRecord(kind=RunKind.BUILD)):
        pass
    assert outcomes(home) == ["succeeded"]


def test_a_command_that_is_stopped_is_recorded_once(tmp_path):
    home = Home(tmp_path)
    home.create()
    with pytest.raises(KeyboardInterrupt), recording_a_failure(home, RunKind.BUILD):
        raise KeyboardInterrupt
    with (
        pytest.raises(OSError, match="full"),
        recording_a_failure(home, RunKind.DOWNLOAD),
        recording(home, RunRecord(kind=RunKind.BUILD)),
    ):
        raise OSError("full")
    assert [run.errors for run in read_runs(home)] == [[runs.STOPPED], ["full"]]


@pytest.mark.parametrize(("options", "kind"), [(["--offline"], "build"), ([], "download")])
def test_a_refresh_that_a_wrong_setting_stops_is_on_record(tmp_path, options, kind):
    (tmp_path / "loadworth.toml").write_text("valuaton = {}")
    loadworth(tmp_path, "refresh", *options, status=1)
    [run] = read_runs(Home(tmp_path))
    assert (run.kind, run.outcome, "valuaton" in run.errors[0]) == (kind, "failed", True)


def test_the_warehouse_has_the_run_that_published_it_under_dagsters_id(edge_home):
    [(run_id, *row)] = query(edge_home, "select run_id, kind, started_by, outcome, has_published from marts.runs")
    assert row == ["build", "command_line", "succeeded", True]
    assert (edge_home / "dagster" / "history" / "runs" / f"{run_id}.db").exists()


def test_a_folder_with_files_that_were_set_aside_is_not_built_again_and_that_is_on_record(scratch_home, edge_home):
    files = edge_home.with_name("files")
    told = loadworth(scratch_home, "import", files / "nyiso", files / "broken.csv", status=1).stderr
    assert ("Nothing has changed" in told, "warning" in told) == (True, False)
    assert outcomes(Home(scratch_home)) == ["succeeded", "unchanged"]
    assert "New warnings" not in loadworth(scratch_home, "status", "--check").stdout
