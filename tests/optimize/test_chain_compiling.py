"""Where the compiled code is kept. A small kernel stands in for the real ones, which take seconds to compile."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from loadworth.optimize.chain import compiling

KERNEL = """
from compiling import kernel, run

@kernel
def doubled(number):
    return 2 * number

print(run(doubled)(21), "loaded" if doubled.stats.cache_hits else "compiled")
"""


@pytest.fixture
def package(tmp_path):
    folder = tmp_path / "package"
    folder.mkdir()
    shutil.copy(compiling.__file__, folder)
    (folder / "doubling.py").write_text(KERNEL)
    return folder


def start(package, home, **variables):
    usual = {name: value for name, value in os.environ.items() if name not in ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")}
    environment = usual | {"HOME": str(home), "PYTHONDONTWRITEBYTECODE": "1"} | variables
    return subprocess.Popen(
        [sys.executable, package / "doubling.py"], env=environment, stdout=subprocess.PIPE, text=True
    )


def told(process):
    return process.communicate()[0].strip()


def test_of_two_processes_that_start_together_one_compiles_until_a_source_changes(package, tmp_path):
    both = [start(package, tmp_path / "home") for _ in range(2)]
    assert sorted(map(told, both)) == ["42 compiled", "42 loaded"]
    assert list(package.rglob("*.nbc"))
    (package / "called.py").write_text("STEP = 2")
    assert told(start(package, tmp_path / "home")) == "42 compiled"


def test_a_read_only_package_compiles_once_into_the_users_cache(package, tmp_path):
    package.chmod(0o555)
    assert [told(start(package, tmp_path / "home")) for _ in range(2)] == ["42 compiled", "42 loaded"]
    assert list((tmp_path / "home").rglob("*.nbc"))
    assert sorted(path.name for path in package.iterdir()) == ["compiling.py", "doubling.py"]


def test_numbas_own_setting_comes_first(package, tmp_path):
    assert told(start(package, tmp_path / "home", NUMBA_CACHE_DIR=str(tmp_path / "chosen"))) == "42 compiled"
    assert {path.relative_to(tmp_path).parts[0] for path in tmp_path.rglob("*.nbc")} == {"chosen"}


def test_it_runs_where_nothing_can_be_written(package, tmp_path):
    package.chmod(0o555)
    (tmp_path / "file").touch()
    assert told(start(package, tmp_path / "file", NUMBA_CACHE_DIR=str(tmp_path / "file" / "cache"))) == "42 compiled"
    assert not list(tmp_path.rglob("*.nbc"))


def test_numba_is_imported_only_to_solve_a_chain():
    program = """
import pkgutil, sys, loadworth.cli
from loadworth.optimize import Load, Prices, value_load

for module in pkgutil.iter_modules(loadworth.cli.__path__, "loadworth.cli."):
    __import__(module.name)
value_load(Load(average_mw=1, min_mw=0, max_mw=2, storage_mwh=1), Prices([1, 2]), "highs")
sys.exit("numba" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", program], cwd=Path(__file__).parents[2], check=True)


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
def test_a_file_of_the_cache_that_is_cut_short_is_made_again(package, tmp_path, suffix):
    told(start(package, tmp_path / "home"))
    [path] = package.rglob(f"*.{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 2])
    assert [told(start(package, tmp_path / "home")) for _ in range(2)] == ["42 compiled", "42 loaded"]
