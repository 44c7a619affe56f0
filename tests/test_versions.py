"""The versions that the package allows are those that it is known to work with."""

import shlex
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name
from packaging.version import Version

from tests.support import ROOT

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
REQUIRED = {canonicalize_name(each.name): each.specifier for each in map(Requirement, PROJECT["dependencies"])}
PINNED = {
    canonicalize_name(name): Version(version)
    for name, version in (line.split("==") for line in (ROOT / "constraints.txt").read_text().splitlines())
}


def test_each_pinned_version_lies_within_its_bounds():
    for each in map(Requirement, [*PROJECT["dependencies"], *PROJECT["optional-dependencies"]["dev"]]):
        assert PINNED[canonicalize_name(each.name)] in each.specifier, each


@pytest.mark.parametrize("name", ["dagster", "dagster-dbt", "dbt-core", "dbt-duckdb", "numba", "typer"])
def test_a_library_whose_private_parts_are_used_stops_at_the_series_that_was_tested(name):
    assert f"{PINNED[name].major}.{PINNED[name].minor + 1}" not in REQUIRED[name]
    assert f"{PINNED[name].major + 1}" not in REQUIRED[name]


@pytest.mark.parametrize(("name", "version"), [("duckdb", "2.0.0"), ("pulp", "3.3.0")])
def test_a_version_that_is_known_to_fail_is_refused(name, version):
    assert version not in REQUIRED[name]


@pytest.mark.parametrize(("minor", "works"), [(10, False), (11, True), (13, True), (14, False)])
def test_make_and_pip_take_the_same_pythons(tmp_path, minor, works):
    assert (f"3.{minor}" in SpecifierSet(PROJECT["requires-python"])) == works
    # It claims a version, runs the check, and makes no environment.
    python = tmp_path / "python.py"
    python.write_text(
        f"import sys\nsys.version_info = (3, {minor}, 0)\nif sys.argv[1] == '-c':\n    exec(sys.argv[2])\n"
    )
    command = ["make", "-f", ROOT / "Makefile", ".venv/bin/python", f"PYTHON={shlex.quote(sys.executable)} python.py"]
    made = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert (made.returncode == 0) == works
    assert works or "needs Python 3.11, 3.12 or 3.13" in made.stderr
    assert works or f"is 3.{minor};" in made.stderr
