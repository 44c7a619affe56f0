import json
import os
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from contextlib import suppress

import pytest

from tests.support import ROOT

QUERY = """{
    assetNodes { assetKey { path } }
    instance { daemonHealth { allDaemonStatuses { required healthy } } }
    repositoriesOrError { ... on RepositoryConnection { nodes { schedules { scheduleState { status } } } } }
}"""


def ask(port):
    request = urllib.request.Request(
        f"http://127.0.0.1:{port}/graphql", json.dumps({"query": QUERY}).encode(), {"Content-Type": "application/json"}
    )
    try:
        with urllib.request.build_opener(urllib.request.ProxyHandler({})).open(request, timeout=20) as reply:
            return json.load(reply)["data"]
    except OSError:
        return None


def is_up(data):
    daemons = data and data["instance"]["daemonHealth"]["allDaemonStatuses"]
    return bool(daemons and data["assetNodes"]) and all(daemon["healthy"] for daemon in daemons if daemon["required"])


def as_a_scripts_background_job():
    signal.signal(signal.SIGINT, signal.SIG_IGN)


@pytest.mark.parametrize("command", [("loadworth", "ui"), ("dagster", "dev")], ids=" ".join)
@pytest.mark.slow
def test_the_ui_serves_the_pipeline_with_its_daemon(scratch_home, sites, tmp_path, command):
    (scratch_home / "loadworth.toml").write_text(sites.settings())
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    environment = os.environ | {"LOADWORTH_HOME": str(scratch_home), "DAGSTER_HOME": str(scratch_home / "dagster")}
    with (tmp_path / "log").open("w") as log:
        arguments = [sys.executable, "-m", *command, "--port", str(port)]
        options = {"cwd": ROOT, "env": environment, "stdout": log, "stderr": log, "start_new_session": True}
        server = subprocess.Popen(arguments, preexec_fn=as_a_scripts_background_job, **options)
    try:
        deadline = time.monotonic() + 150
        while not is_up(data := ask(port)):
            assert server.poll() is None, (tmp_path / "log").read_text()
            assert time.monotonic() < deadline, (tmp_path / "log").read_text()
            time.sleep(1)
        if command[0] == "loadworth":
            server.terminate()
            assert server.wait(timeout=60) == 143
            assert ask(port) is None
    finally:
        with suppress(ProcessLookupError):
            os.killpg(server.pid, signal.SIGKILL)
        server.wait()
    assets = [node["assetKey"]["path"] for node in data["assetNodes"]]
    assert ["marts", "annual_value"] in assets
    assert ["warehouse"] in assets
    [repository] = data["repositoriesOrError"]["nodes"]
    assert repository["schedules"] == [{"scheduleState": {"status": "RUNNING"}}]
