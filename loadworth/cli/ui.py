"""loadworth ui"""

import os
import subprocess
import sys
from typing import Annotated

import typer

from loadworth.cli.terminal import SYNTHETIC_BANNER, tell
from loadworth.home.folder import ENVIRONMENT_VARIABLE, Home
from loadworth.warehouse.dbt_setup import DbtSetup


def command(
    context: typer.Context,
    host: Annotated[str, typer.Option(help="The address to listen on. The UI has no login.")] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=1, max=65535)] = 3000,
) -> None:
    """Run `dagster dev`, which has the web server and the daemon. It is a child, since Windows has no true exec."""
    home = Home.at(context.obj)
    home.create()
    DbtSetup(home).manifest()
    if home.is_synthetic:
        tell(SYNTHETIC_BANNER)
    tell(f"Starting the Dagster UI for {home.root} at http://{host}:{port} ...")
    environment = os.environ | {
        ENVIRONMENT_VARIABLE: str(home.root),
        "DAGSTER_HOME": str(home.dagster),
        "DAGSTER_DISABLE_TELEMETRY": "1",  # The user's own dagster.yaml may not say so.
    }
    arguments = ["dev", "--module-name", "loadworth.orchestration.definitions", "--host", host, "--port", str(port)]
    # Dagster reads a dagster.yaml or .env in the working folder, which need not be ours.
    status = subprocess.call([sys.executable, "-m", "dagster", *arguments], cwd=home.dagster, env=environment)
    raise typer.Exit(status if status >= 0 else 128 - status)
