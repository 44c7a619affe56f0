"""dbt in a process of its own, which gets ready while its parent does other things.

It is run as a script, and imports nothing of ours. Its arguments are the folder that keeps the parsed project, and
then the project's. It runs the command that arrives as a JSON list on standard input, or ends if none does.
"""

import gc
import importlib
import json
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from filelock import FileLock


def parsed_project(cache: Path, project: str) -> Any:  # noqa: ANN401
    """The folder is named for the project's place and content, so a parse that it holds is current."""
    target = cache / "target"
    # Taken before the slow import, so that the parent waits for this parse and starts no other.
    with FileLock(cache / "lock"):
        from dbt.cli.main import dbtRunner

        stored = None
        if (cache / "manifest.json").exists():
            with suppress(Exception):  # Whatever is wrong with it, dbt parses anew.
                stored = _last_parse(target)
        folders = ["--project-dir", project, "--profiles-dir", str(cache), "--target-path", str(target)]
        output = ["--quiet", "--log-level-file", "none", "--log-path", str(target)]
        # Given a parse, it only takes over the half second that dbt spends on a process's first command.
        parse = dbtRunner(stored).invoke(["parse", *folders, *output])
        if not parse.success:
            sys.exit(str(parse.exception))
        if stored is None:
            (target / "manifest.json").replace(cache / "manifest.json")
    return parse.result


def _last_parse(target: Path) -> Any:  # noqa: ANN401
    """`dbt parse` would first compare it with every file."""
    from dbt.contracts.graph.manifest import Manifest
    from dbt.parser.manifest import extended_mashumuro_decoder

    stored = (target / "partial_parse.msgpack").read_bytes()
    manifest: Any = Manifest.from_msgpack(stored, extended_mashumuro_decoder)
    manifest.build_flat_graph()
    return manifest


def main() -> int:
    gc.disable()  # The imports and the parse make a million lasting objects, and little garbage.
    manifest = parsed_project(Path(sys.argv[1]), sys.argv[2])
    from dbt.cli.main import dbtRunner

    for module in ("dbt.task.build", "dbt.adapters.duckdb.environments.local"):
        importlib.import_module(module)
    gc.freeze()
    gc.set_threshold(50_000)
    gc.enable()
    if not (command := sys.stdin.readline()):
        return 0
    result = dbtRunner(manifest).invoke(json.loads(command))
    gc.freeze()
    return not result.success


if __name__ == "__main__":
    sys.exit(main())
