"""A file is taken out by one command, and put back by another."""

import shlex
import shutil
from datetime import date

import pytest

from loadworth.cli import import_files, remove
from loadworth.ingest.archive import Archive
from tests.cli.test_import import day, written
from tests.support import loadworth, marts

FEED = "nyiso/damlbmp"


@pytest.fixture
def home(tmp_path, monkeypatch):
    """It has two files of one name, and its commands stop short of the pipeline."""
    for module in (import_files, remove):
        monkeypatch.setattr(module, "build", lambda *_, **__: [])
    written(tmp_path / "in" / "a" / "day.csv", day())
    written(tmp_path / "in" / "b" / "day.csv", day(5))
    loadworth(tmp_path / "the home", "import", tmp_path / "in")
    return tmp_path / "the home"


def folders(home):
    return [receipt.folder for receipt in Archive(home / "archive").receipts()]


def test_the_command_that_it_prints_undoes_it_even_if_the_original_is_gone(home, tmp_path):
    before = Archive(home / "archive").receipts()
    told = loadworth(home, "remove", tmp_path / "in" / "a" / "day.csv").stderr
    assert folders(home) == ["b"]
    shutil.rmtree(tmp_path / "in")
    _, _, *undoing = shlex.split(told.rpartition("run: ")[2])
    loadworth(*undoing)
    assert Archive(home / "archive").receipts() == before


def test_a_file_goes_by_its_old_path_its_hash_or_a_name_that_only_it_has(home, tmp_path):
    first, second = Archive(home / "archive").receipts()
    shutil.rmtree(tmp_path / "in")
    for name in (tmp_path / "in" / "a" / "day.csv", first.sha256, f"archive/{first.sha256[:2]}/{first.sha256}"):
        loadworth(home, "remove", name)
        assert folders(home) == ["b"]
        loadworth(home, "remove", "--undo", "day.csv")
    loadworth(home, "remove", second.short_id)
    loadworth(home, "remove", "day.csv")
    assert folders(home) == []


def test_a_name_that_is_ambiguous_or_unknown_changes_nothing(home, tmp_path):
    first, second = Archive(home / "archive").receipts()
    told = loadworth(home, "remove", "day.csv", status=1).stderr
    assert all(
        f"{each.short_id}  day.csv, imported from the folder '{each.folder}'" in told for each in (first, second)
    )
    assert "the nearest are day.csv" in loadworth(home, "remove", first.short_id, "dya.csv", status=1).stderr
    loadworth(home, "remove", written(tmp_path / "c" / "day.csv", day(2)), status=1)
    assert "is not removed" in loadworth(home, "remove", "--undo", first.short_id, status=1).stderr
    assert folders(home) == ["a", "b"]


def test_a_removed_file_comes_back_by_its_own_name_but_not_with_its_folder(home, tmp_path):
    file = tmp_path / "in" / "a" / "day.csv"
    loadworth(home, "remove", file)
    assert "removed already" in loadworth(home, "remove", file, status=1).stderr
    assert "stays out" in loadworth(home, "import", tmp_path / "in").stderr
    assert "takes it back" in loadworth(home, "import", file, "--dry-run").stderr
    assert folders(home) == ["b"]
    assert "takes it back" in loadworth(home, "import", file).stderr
    assert (folders(home), Archive(home / "archive").removed()) == (["a", "b"], [])


def test_a_removed_download_is_not_fetched_again_and_stays_out_if_it_comes(downloader):
    downloader.run(FEED, "2026-01-02")
    [receipt] = downloader.archived()
    Archive(downloader.home.archive).remove(receipt)
    downloader.run(FEED, "2026-01-02", days_later=1)
    assert downloader.sites.asked == []
    shutil.rmtree(downloader.home.downloads)
    [warning] = downloader.run(FEED, "2026-01-02").warnings
    assert f"remove --undo {receipt.short_id}" in warning
    assert downloader.archived() == []


def test_a_new_edition_of_a_removed_download_comes_with_a_warning(downloader):
    downloader.sites.holes.add(("nyiso", date(2026, 3, 10)))
    downloader.run(FEED, "2026-03-01", "2026-03-31")
    [receipt] = downloader.archived()
    Archive(downloader.home.archive).remove(receipt)
    downloader.sites.holes.clear()
    [warning] = downloader.run(FEED, "2026-03-01", "2026-03-31", days_later=1).warnings
    [edition] = downloader.archived()
    assert (receipt.name in warning, f"loadworth remove {edition.short_id}" in warning) == (True, True)


@pytest.mark.slow
def test_the_warehouse_is_as_if_the_file_had_never_come(scratch_home, tmp_path):
    def prices_and_values():
        tables = marts(scratch_home)
        return [tables[name] for name in ("energy_prices_hourly", "price_revisions", "source_files", "annual_value")]

    without = prices_and_values()
    loadworth(scratch_home, "import", written(tmp_path / "five.csv", day(5)))
    with_it = prices_and_values()
    assert all(each != other for each, other in zip(without, with_it, strict=True))
    loadworth(scratch_home, "remove", "five.csv")
    assert prices_and_values() == without
    loadworth(scratch_home, "remove", "--undo", "five.csv")
    assert prices_and_values() == with_it
