"""Ctrl-C and SIGTERM end a command that would otherwise never end, and all that it started."""

import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress

import psutil
import pytest

from tests.cli.test_import import day, written
from tests.support import loadworth, query

# The main thread has swapped the handlers, as Dagster does, and is in C code that looks for no signal.
STUCK = """
import hashlib, signal, subprocess, sys, time
from pathlib import Path
from loadworth import cli
from loadworth.ingest import atomic
from loadworth.processes.pool import process_pool

def stuck():
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: None)
    with process_pool(1, "") as pool, atomic.replacing(Path(sys.argv[1])) as partial:
        partial.write_text("half")
        pool.submit(int).result()
        pool.submit(time.sleep, 3600)
        subprocess.Popen(["sh", "-c", "trap '' INT TERM; sleep 3600 & echo ready; wait"], start_new_session=True)
        hashlib.pbkdf2_hmac("sha512", b"", b"", 2**31 - 1)

cli.app = stuck
cli.main()
"""


@contextmanager
def started(*arguments):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, *arguments], text=True, start_new_session=True, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def stop(process, number):
    """Signal it as a terminal or `kill` would, and give what it said since."""
    children = psutil.Process(process.pid).children(recursive=True)
    assert children
    (os.killpg if number == signal.SIGINT else os.kill)(process.pid, number)
    told = process.communicate(timeout=60)[1]
    assert process.returncode == 128 + number
    assert not any(map(is_alive, children))
    return told


@pytest.mark.parametrize(("number", "name"), [(signal.SIGINT, "Ctrl-C"), (signal.SIGTERM, "SIGTERM")])
def test_a_command_that_hears_no_signal_is_stopped_with_its_children(tmp_path, number, name):
    with started("-c", STUCK, tmp_path / "file") as process:
        assert process.stdout.readline() == "ready\n"
        assert stop(process, number) == f"Stopped by {name}. Nothing is left half written.\n"
    assert list(tmp_path.iterdir()) == []


def test_a_command_leaves_the_handlers_as_it_found_them(tmp_path):
    before = [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)]
    loadworth(tmp_path, "settle", "dadrp", "--example")
    assert [signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)] == before


@pytest.mark.slow
def test_a_build_that_is_stopped_in_dbt_is_finished_by_the_next(scratch_home, tmp_path):
    file, before = written(tmp_path / "five.csv", day(5)), (scratch_home / "warehouse.duckdb").read_bytes()
    with started("-m", "loadworth", "--home", scratch_home, "import", file, "--prices-only") as process:
        assert any(line.startswith("Building the price tables") for line in process.stderr)
        time.sleep(1)
        told = stop(process, signal.SIGTERM)
    assert ("Stopped by SIGTERM" in told, "error" in told) == (True, False)
    assert (scratch_home / "warehouse.duckdb").read_bytes() == before
    loadworth(scratch_home, "import", file, "--prices-only")
    assert query(scratch_home, "from marts.energy_prices_hourly where lmp_usd_per_mwh = 220")
