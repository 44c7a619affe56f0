import time
from datetime import datetime, timedelta
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from loadworth.cli import progress
from loadworth.cli.tables import TerminalColumn, table_lines
from loadworth.cli.terminal import print_table
from loadworth.processes.awaited import slow_case
from loadworth.studies.batches import run_jobs
from tests.support import lines, loadworth

words = st.text("abcdef", min_size=1, max_size=12)
texts = st.lists(words, min_size=1, max_size=12).map(" ".join)


@given(
    st.lists(st.tuples(st.lists(words, min_size=1, max_size=4), texts, texts), min_size=1, max_size=15),
    st.integers(60, 140),
)
def test_a_table_fits_its_room_and_loses_nothing(columns, room):
    table = [TerminalColumn("_".join(header), cells, False) for header, *cells in columns]
    printed = list(table_lines(table, room, keys=0))
    assert max(map(len, printed)) <= room
    for letter in "abcdef":
        assert "".join(printed).count(letter) == repr(columns).count(letter)


def test_each_block_repeats_what_names_the_rows(monkeypatch, capsys):
    monkeypatch.setenv("COLUMNS", "24")
    print_table(["iso", "value_usd", "flat_cost_usd", "hours"], [("ercot", 1234567.5, 7654321.5, 8760)])
    assert capsys.readouterr().out == lines(
        *("iso    value_usd", "-----  ---------", "ercot  1234567.5", ""),
        *("iso    flat_cost_usd", "-----  -------------", "ercot      7654321.5", ""),
        *("iso    hours", "-----  -----", "ercot   8760"),
    )


def test_a_pipe_gets_whole_lines(monkeypatch, capsys):
    monkeypatch.delenv("COLUMNS", raising=False)
    print_table(["note"], [("word " * 60,)])
    assert len(capsys.readouterr().out.splitlines()) == 3


def test_a_long_step_shows_that_it_is_alive_and_a_short_one_says_nothing(monkeypatch, capsys):
    with progress.working("Waiting"):
        pass
    assert capsys.readouterr().err == ""
    monkeypatch.setattr(progress, "FIRST_SIGN_SECONDS", 0.01)
    told = ""
    with progress.working("Waiting") as step:
        step.advance(1, 3)
        for _ in range(2000):
            if (told := told + capsys.readouterr().err).count("s so far, 1 of 3") >= 2:
                break
            time.sleep(0.01)
    assert told.count("  Waiting: ") >= 2


@pytest.mark.parametrize("workers", [1, 2])
def test_the_progress_line_names_the_case_that_is_slow(monkeypatch, capsys, workers):
    def until_named(_):
        told = ""
        for _ in range(2000):
            if "s so far; waiting for mill at WEST" in (told := told + capsys.readouterr().err):
                return True
            time.sleep(0.01)
        return False

    monkeypatch.setattr(progress, "FIRST_SIGN_SECONDS", 0.01)
    monkeypatch.setattr(progress, "SLOW_CASE_SECONDS", 0.01)
    quick = SimpleNamespace(title="pump at WEST", intervals=10**6, run=lambda _: True)
    slow = SimpleNamespace(title="mill at WEST", intervals=10**6, run=until_named)
    with progress.working("Valuing"):
        assert list(run_jobs(enumerate([quick, slow]), workers, None)) == [(0, True), (1, True)]
    assert slow_case(0) == ""


@pytest.mark.parametrize(("hours", "words"), [(168, "per MW in these hours"), (8760, "per MW-year")])
def test_a_weeks_value_is_not_called_a_years(tmp_path, hours, words):
    starts = (datetime(2023, 1, 1) + timedelta(hours=hour) for hour in range(hours))
    (tmp_path / "prices.csv").write_text(lines("start,energy", *(f"{start},{30 + start.hour}" for start in starts)))
    printed = loadworth(tmp_path, "value", "water_pumping", "--prices", tmp_path / "prices.csv").stdout
    assert words in printed
    assert ("MW-year" in printed) == (hours == 8760)
