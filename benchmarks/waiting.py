"""A small import, the demo and a night, each beside the first release. It exits with 1 if a target is missed."""

import argparse
import compileall
import os
import shutil
import statistics
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import NamedTuple

from benchmarks.histories import NEW_DAY, TODAY, add_to_archive, daily_files, kept_home, written, written_history
from benchmarks.measuring import RELEASE, ROOT, Run, at_least, tell_steps, unpack_release, watched
from loadworth.home.folder import Home

ROUNDS = {"import": 3, "demo": 5, "night": 3}
"""A run of the demo lasts about as long as a busy spell of the machine, so its median needs the most."""


class Version(NamedTuple):
    name: str
    installed: Path

    def run(self, home: Path, *arguments: str | Path, told_as: str) -> Run:
        """Its caches lie beside its code, so its first run finds them cold."""
        caches = self.installed / "caches"  # Inside the package they would change its fingerprint.
        folders = {"PYTHONPATH": self.installed, "XDG_CACHE_HOME": caches, "NUMBA_CACHE_DIR": caches}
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


def median_ratio(
    what: str, count: int, release: Version, today: Version, seconds: Callable[[Version, int], float]
) -> float:
    """The two take turns, so that a busy spell of the machine falls on both."""
    rounds = [[seconds(version, each) for version in (release, today)] for each in range(count)]
    before, now = map(statistics.median, zip(*rounds, strict=True))
    print(f"{what}, round by round: {', '.join(f'{old / new:.2f}' for old, new in rounds)} times as fast")
    print(f"{what}, median of {count}: {before:.1f} s in {release.name}, {now:.1f} s now")
    return float(before / now)


def demo_seconds(scratch: Path, version: Version, number: int) -> float:
    """Each run has a new home, and the release keeps nothing outside it."""
    return version.run(scratch / f"demo-{version.name}-{number}", "demo", told_as="the demo").seconds


def import_seconds(scratch: Path, version: Version, number: int) -> float:
    """The home holds under a month, so that the time is the pipeline's and not the solver's."""
    home, files = scratch / f"import-{version.name}", daily_files(scratch / "days")
    later = ROUNDS["import"]
    if not number:
        version.run(home, "import", *files[:-later], told_as="a first import")
    file = files[number - later]
    return version.run(home, "import", file, told_as=f"one more file of {file.stat().st_size / 1000:.0f} kB").seconds


def built_home(version: Version, folder: Path, years: int) -> Path:
    """It is kept. It is built where the night will run, since the release parses its dbt project anew when moved."""
    kept, home = kept_home(folder, years, version.name), folder / "night"
    if not kept.exists():
        shutil.rmtree(home, ignore_errors=True)
        add_to_archive(Home(home), written_history(folder / "files", years))
        version.run(home, "refresh", "--offline", told_as=f"building {years} y")
        home.rename(kept)
    return kept


def night_seconds(folder: Path, years: int, version: Version, _: int) -> float:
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
    today.run(scratch / "first", "demo", told_as="the demo with cold caches, which has no target")
    targets = {
        "import": ("one more small file", partial(import_seconds, scratch), 2.0),
        "demo": ("the demo", partial(demo_seconds, scratch), 2.0),
        "night": (f"a night on {years} y", partial(night_seconds, folder, years), 2.5),
    }
    verdicts = []
    for case in cases:
        what, seconds, target = targets[case]
        ratio = median_ratio(what, ROUNDS[case], release, today, seconds)
        verdicts.append(at_least(f"{what}, times as fast", ratio, target))
    return all(verdicts)


def main() -> bool:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="for the generated files and the built homes, which are kept")
    parser.add_argument("--years", type=int, default=10, help="of prices before the night (default: 10)")
    parser.add_argument("--only", choices=list(ROUNDS), action="append", help="measure this case alone")
    parser.add_argument("--prepare", action="store_true", help="build the release's home for the night, and stop")
    options = parser.parse_args()
    folder = options.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        if options.prepare:
            print(built_home(installed_versions(Path(scratch))[0], folder, options.years))
            return True
        return measured(options.only or list(ROUNDS), folder, options.years, Path(scratch))


if __name__ == "__main__":
    sys.exit(not main())
