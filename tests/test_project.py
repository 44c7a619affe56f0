import ast
import doctest
import re
import subprocess
import sys
import tomllib
from collections import Counter
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from loadworth import optimize
from loadworth.home import reference
from loadworth.ingest import prices
from loadworth.ingest.dataset import isos
from tests.support import ROOT
from tools.dictionary import dictionary


def imports_of(package):
    found = set()
    for path in (ROOT / "loadworth" / package).rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert node.level == 0, f"{path} has a relative import"
                found |= {f"{node.module}.{alias.name}" for alias in node.names}
    assert found
    return found


@pytest.mark.parametrize(
    ("commands", "slow"),
    [
        ([], {"duckdb", "polars", "numpy", "pydantic"}),
        (["sql", "status"], {"polars", "pandera", "requests"}),
        (["value", "sweep", "programmes", "settle", "baseline", "allocate", "export"], {"dagster", "dbt"}),
    ],
)
def test_commands_import_nothing_slow_that_they_do_not_need(commands, slow):
    modules = ["loadworth.cli", *(f"loadworth.cli.{name}" for name in commands)]
    code = f"import sys, {', '.join(modules)}; print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_packages_that_cannot_import_each_other_agree_on_the_facts():
    assert {iso.name: iso.time_zone for iso in isos()} == {
        row["iso"]: row["time_zone"] for row in reference.seed("isos")
    }
    assert {iso.name: iso.short_name for iso in isos()} == {
        row["iso"]: row["short_name"] for row in reference.seed("isos")
    }
    assert f"return({sorted(reference.iso_names())})" in (reference.DBT_PROJECT / "macros" / "all_isos.sql").read_text()
    assert set(prices.MARKETS) == set(reference.market_names())
    sold = {(row["iso"], row["product"]) for row in reference.seed("product_markets")}
    assert set(prices.PRODUCTS) == set(optimize.PRODUCTS) == {product for _, product in sold}


@pytest.mark.parametrize(
    "event", [("socket.connect", None, ("192.0.2.1", 443)), ("socket.getaddrinfo", "example.invalid", 443, 0, 0, 0)]
)
def test_sockets_to_the_outside_are_refused_here_and_in_child_processes(event):
    # Only the audit event is raised, so no socket is opened even if the guard is broken.
    with pytest.raises(PermissionError, match="loopback only"):
        sys.audit(*event)
    child = subprocess.run([sys.executable, "-c", f"import sys; sys.audit{event}"], capture_output=True, text=True)
    assert "loopback only" in child.stderr


def test_constraints_hold_names_and_versions_only():
    for line in (ROOT / "constraints.txt").read_text().splitlines():
        assert re.fullmatch(r"[\w.-]+==[\w.]+", line)


def test_python_examples_in_the_docs_run():
    results = [doctest.testfile(str(page), module_relative=False) for page in (ROOT / "docs").rglob("*.md")]
    assert sum(result.attempted for result in results) > 0
    assert sum(result.failed for result in results) == 0


def test_the_package_declares_all_that_it_imports():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    declared = {
        Requirement(line).name for line in [*project["dependencies"], *project["optional-dependencies"]["dask"]]
    }
    modules = {name.partition(".")[0] for name in imports_of("")} - {"loadworth", *sys.stdlib_module_names}
    distributions = metadata.packages_distributions()
    assert {module for module in modules if not declared & set(map(canonicalize_name, distributions[module]))} == set()


def test_the_data_dictionary_is_current(edge_home):
    written = dictionary(edge_home / "warehouse.duckdb")
    assert (ROOT / "docs" / "reference" / "dictionary.md").read_text("utf-8") == written, "run `make dictionary`"
    assert "|  |" not in written, "a column has no description"


def test_the_docs_link_to_pages_and_headings_that_exist():
    for page in (ROOT / "README.md", *(ROOT / "docs").rglob("*.md")):
        for name, anchor in re.findall(r"\]\((?!https://)([^)#]*)(?:#([^)]*))?\)", page.read_text("utf-8")):
            target = page.parent / name if name else page
            assert target.exists(), f"{page.name} links to {name}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
                assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings], (
                    page.name
                )


def test_no_two_classes_have_one_name():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "loadworth").rglob("*.py"))
    names = Counter(node.name for tree in trees for node in tree.body if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1 and not name.startswith("_")] == []
