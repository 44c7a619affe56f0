"""loadworth ui"""

import os
import signal
import sys
from typing import NoReturn

from loadworth.orchestration.commands.terminal import SYNTHETIC_BANNER, tell
from loadworth.orchestration.dbt_setup import DbtSetup
from loadworth.orchestration.home import ENVIRONMENT_VARIABLE, Home


def serve(home: Home, host: str, port: int) -> NoReturn:
    """Become `dagster dev`, which runs the web server and the daemon."""
    home.create()
    DbtSetup(home).manifest()
    if home.is_synthetic:
        tell(SYNTHETIC_BANNER)
    tell(f"Starting the Dagster UI for {home.root} at http://{host}:{port} ...")
    environment = os.environ | {ENVIRONMENT_VARIABLE: str(home.root), "DAGSTER_HOME": str(home.dagster)}
    # Dagster reads a dagster.yaml or .env in the working folder, which need not be ours.
    os.chdir(home.dagster)
    arguments = ["dev", "--module-name", "loadworth.orchestration.definitions", "--host", host, "--port", str(port)]
    # A script's background job ignores SIGINT. Dagster treats SIGTERM as it does SIGINT, so `kill` would not stop it.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    os.execve(sys.executable, [sys.executable, "-m", "dagster", *arguments], environment)
