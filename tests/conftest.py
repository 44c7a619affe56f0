import compileall
import os
import runpy
import shutil
from datetime import UTC, datetime

import pytest
from filelock import FileLock
from hatchling.builders.wheel import WheelBuilder
from hypothesis import settings

from loadworth.home.folder import Home
from tests.edge_cases import import_edge_cases
from tests.mocks.downloading import CREDENTIALS, Downloader
from tests.mocks.server import Sites
from tests.support import ROOT, loadworth

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


def shared_folder(tmp_path_factory, name):
    """One for all of pytest's workers."""
    folder = tmp_path_factory.getbasetemp()
    folder = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / name
    folder.mkdir(exist_ok=True)
    return folder


@pytest.fixture(scope="session", autouse=True)
def loopback_only(tmp_path_factory):
    """No test, nor any Python process that it starts, can reach past this machine or the user's own home."""
    guard = ROOT / "tests" / "loopback_only"
    runpy.run_path(str(guard / "sitecustomize.py"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(guard), prepend=os.pathsep)
        patch.setenv("LOADWORTH_HOME", str(tmp_path_factory.mktemp("default") / "home"))
        patch.setenv("XDG_CACHE_HOME", str(shared_folder(tmp_path_factory, "cache")))
        for name in (*CREDENTIALS, "LOADWORTH_WEBHOOK_URL", "PYTHONDONTWRITEBYTECODE", "COLUMNS"):
            patch.delenv(name, raising=False)
        patch.setenv("no_proxy", "*")
        yield


@pytest.fixture(scope="session")
def shared():
    """Real files, which their publishers' terms keep out of this repository."""
    folder = ROOT.parent / "shared"
    if not (folder / "archives").is_dir():
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)("../shared is absent")
    return folder


@pytest.fixture(scope="session")
def expected_values(shared):
    rows = [
        [cell.strip() for cell in line.split("|")[1:-1]] for line in (shared / "expected.md").read_text().splitlines()
    ]
    values = {tuple(row[:5]): [float(cell) for cell in row[5:]] for row in rows if len(row) == 8 and row[2].isdigit()}
    assert len(values) == 20
    return values


@pytest.fixture(scope="session")
def real_home(shared, tmp_path_factory):
    """The first of pytest's workers to need it builds it for all."""
    folder = shared_folder(tmp_path_factory, "real")
    home = folder / "home"
    with FileLock(folder / "lock"):
        if not (folder / "built").exists():
            shutil.copytree(shared / "loads", home / "loads", copy_function=shutil.copyfile)
            (home / "loads").chmod(0o755)
            (home / "loadworth.toml").write_text(
                'valuation = { strategies = ["perfect_foresight"], compare_programmes = false }'
            )
            loadworth(home, "import", shared / "archives", own_process=True)
            (folder / "built").touch()
    return home


@pytest.fixture(scope="session")
def market_home(shared, real_home, tmp_path_factory):
    """The real prices, with PJM's and the ISOs' system load."""
    folder = shared_folder(tmp_path_factory, "market")
    home = folder / "home"
    with FileLock(folder / "lock"):
        if not (folder / "built").exists():
            shutil.copytree(real_home, home)
            pjm = [path for path in (shared / "pjm").glob("*/*") if path.name != "reg_market_results.csv"]
            loadworth(home, "import", shared / "system-load", *pjm, "--prices-only", own_process=True)
            (folder / "built").touch()
    return home


@pytest.fixture(scope="session")
def installed(tmp_path_factory):
    """The built wheel, unpacked outside the checkout and made read-only."""
    folder = tmp_path_factory.mktemp("installed")
    [wheel] = WheelBuilder(str(ROOT)).build(directory=str(tmp_path_factory.mktemp("wheel")), versions=["standard"])
    shutil.unpack_archive(wheel, folder, "zip")
    compileall.compile_dir(folder, quiet=1)
    (folder / "ready").touch()
    for path in folder.rglob("*"):
        path.chmod(0o555 if path.is_dir() else 0o444)
    return folder


@pytest.fixture(scope="session")
def demo_run(installed, tmp_path_factory):
    """From the wheel, so that a file that it lacks fails the tests."""
    home = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", str(installed), prepend=os.pathsep)
        patch.chdir(home)
        return home, loadworth(home, "demo", own_process=True)


@pytest.fixture(scope="session")
def edge_run(tmp_path_factory):
    """The home, and what its import printed. The first of pytest's workers to need it builds it for all."""
    folder = shared_folder(tmp_path_factory, "edge")
    home, printed = folder / "the home [1] 'é'", folder / "printed"
    with FileLock(folder / "lock"):
        if not printed.exists():
            printed.write_text(import_edge_cases(home, folder / "files").stderr, "utf-8")
    return home, printed.read_text("utf-8")


@pytest.fixture(scope="session")
def edge_home(edge_run):
    return edge_run[0]


@pytest.fixture
def scratch_home(edge_home, tmp_path):
    """A copy of the edge cases' home, for a test that changes it."""
    return shutil.copytree(edge_home, tmp_path / "home")


@pytest.fixture
def sites():
    with Sites() as running:
        yield running
    assert running.violations == []


@pytest.fixture
def downloader(sites, tmp_path):
    """At 04:00 in New York on a Wednesday, three days after the autumn clock change."""
    sites.now = datetime(2026, 11, 4, 9, tzinfo=UTC)
    downloader = Downloader(Home(tmp_path), sites)
    downloader.configure()
    return downloader


@pytest.fixture
def credentials(monkeypatch):
    for name, value in CREDENTIALS.items():
        monkeypatch.setenv(name, value)
