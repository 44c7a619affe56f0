"""A small import, the demo and a night, each beside the first release. It exits with 1 if a target is missed."""

import argparse
import compileall
import os
import shutil
import statistics
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from benchmarks.histories import NEW_DAY, TODAY, add_to_archive, daily_files, kept_home, written, written_history
from benchmarks.measuring import RELEASE, ROOT, Run, at_least, tell_steps, unpack_release, watched
from loadworth.home.folder import Home

CASES = ("import", "demo", "night")
IMPORTS = 3


class Version(NamedTuple):
    name: str
    installed: Path

    def run(self, home: Path, *arguments: str | Path, told_as: str) -> Run:
        """Its caches lie beside its code, so its first run finds them cold."""
        folders = {"PYTHONPATH": self.installed, "XDG_CACHE_HOME": self.installed, "NUMBA_CACHE_DIR": self.installed}
        environment = os.environ | {name: str(folder) for name, folder in folders.items()}
        run = watched("--home", *map(str, (home, *arguments)), environment=environment, folder=self.installed)
        tell_steps(f"{self.name}, {told_as}", run)
        return run


def installed_versions(scratch: Path) -> tuple[Version, Version]:
    """The release and the working tree, both compiled as an installer would.

    The release lies beside its kept home, which holds the paths of its seeds.
    """
    release = Version(RELEASE, scratch.parent / "release")
    today = Version(TODAY, scratch / "today")
    unpack_release(release.installed)
    shutil.copytree(ROOT / "loadworth", today.installed / "loadworth", ignore=shutil.ignore_patterns("__pycache__"))
    for version in (release, today):
        compileall.compile_dir(version.installed, quiet=1)
    return release, today


def demo_ratios(release: Version, today: Version, scratch: Path) -> tuple[float, float]:
    """With cold caches, and with warm ones. Each run has a new home, and the release keeps nothing outside it."""
    before = release.run(scratch / "demo-release", "demo", told_as="the demo").seconds
    cold = today.run(scratch / "demo-cold", "demo", told_as="the demo with cold caches").seconds
    return before / cold, before / today.run(scratch / "demo-warm", "demo", told_as="the demo").seconds


def import_ratio(release: Version, today: Version, scratch: Path) -> float:
    """The home holds under a month, so that the time is the pipeline's and not the solver's."""
    files = daily_files(scratch / "days")
    seconds: dict[Version, list[float]] = {release: [], today: []}
    for version in seconds:
        version.run(scratch / f"import-{version.name}", "import", *files[:-IMPORTS], told_as="a first import")
    for file in files[-IMPORTS:]:
        for version, times in seconds.items():
            what = f"one more file of {file.stat().st_size / 1000:.0f} kB"
            times.append(version.run(scratch / f"import-{version.name}", "import", file, told_as=what).seconds)
    return statistics.median(seconds[release]) / statistics.median(seconds[today])


def built_home(version: Version, folder: Path, years: int) -> Path:
    """It is kept. It is built where the night will run, since the release parses its dbt project anew when moved."""
    kept, home = kept_home(folder, years, version.name), folder / "night"
    if not kept.exists():
        shutil.rmtree(home, ignore_errors=True)
        add_to_archive(Home(home), written_history(folder / "files", years))
        version.run(home, "refresh", "--offline", told_as=f"building {years} y")
        home.rename(kept)
    return kept


def night_seconds(version: Version, folder: Path, years: int) -> float:
    kept, home = built_home(version, folder, years), folder / "night"
    shutil.rmtree(home, ignore_errors=True)
    shutil.copytree(kept, home)
    add_to_archive(Home(home), [written(folder / "files", (NEW_DAY, NEW_DAY))])
    os.sync()
    run = version.run(home, "refresh", "--offline", told_as=f"a night on {years} y")
    shutil.rmtree(home)
    return run.seconds


def measured(cases: list[str], folder: Path, years: int, scratch: Path) -> bool:
    release, today = installed_versions(scratch)
    ratios = []
    if "demo" in cases:
        cold, warm = demo_ratios(release, today, scratch)
        print(f"the demo with cold caches, times as fast: {cold:.2f}; no target")
        ratios.append(("the demo", warm, 2.0))
    if "import" in cases:
        ratios.append(("one more small file", import_ratio(release, today, scratch), 2.0))
    if "night" in cases:
        if not ratios:
            today.run(scratch / "first", "import", daily_files(scratch / "days")[0], told_as="warming the caches")
        before, now = (night_seconds(version, folder, years) for version in (release, today))
        ratios.append((f"a night on {years} y", before / now, 2.5))
    verdicts = [at_least(f"{what}, times as fast", ratio, target) for what, ratio, target in ratios]
    return all(verdicts)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the generated files and the built homes, which are kept")
    parser.add_argument("--years", type=int, default=10, help="of prices before the night (default: 10)")
    parser.add_argument("--only", choices=CASES, action="append", help="measure this case alone")
    parser.add_argument("--prepare", action="store_true", help="build the release's home for the night, and stop")
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        if options.prepare:
            print(built_home(installed_versions(Path(scratch))[0], folder, options.years))
            return True
        return measured(options.only or list(CASES), folder, options.years, Path(scratch))


if __name__ == "__main__":
    sys.exit(not main())
