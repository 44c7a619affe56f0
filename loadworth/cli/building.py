"""Running the pipeline from the command line."""

import hashlib
import time
from datetime import date, timedelta

from loadworth.alerts.peak_calls import post_called_days
from loadworth.cli.progress import TerminalProgress
from loadworth.cli.terminal import tell
from loadworth.health.account import health_of
from loadworth.health.runs import RunKind, RunRecord, recording, recording_a_failure
from loadworth.home import reference
from loadworth.home.downloads import today_in
from loadworth.home.fingerprint import code_fingerprint
from loadworth.home.folder import Home
from loadworth.home.loads import home_plants
from loadworth.home.settings import Settings
from loadworth.ingest import atomic
from loadworth.ingest.archive import Archive
from loadworth.processes.garbage_collector import import_without_gc
from loadworth.settle.peaks import periods
from loadworth.warehouse.dbt_setup import DbtSetup
from loadworth.warehouse.published import open_published

PIPELINE = "loadworth.orchestration.build_run"


def build(home: Home, *, prices_only: bool, skip_if_current: bool = False, dbt: DbtSetup | None = None) -> list[str]:
    """Build and publish, and give the errors, none if all was done. They and the warnings have been told."""
    with recording_a_failure(home, RunKind.BUILD):
        return _build(home, prices_only=prices_only, skip_if_current=skip_if_current, dbt=dbt)


def _build(home: Home, *, prices_only: bool, skip_if_current: bool, dbt: DbtSetup | None) -> list[str]:
    Settings.of(home)  # A wrong setting should stop the run now, not after minutes of work.
    inputs = _inputs(home)
    record = home.build / "last-clean-run"
    if skip_if_current and all(path.exists() for path in (home.database, home.report, record)):
        done = {_stamp(home, inputs, valued=True), _stamp(home, inputs, valued=not prices_only)}
        if record.read_text() in done:
            with recording(home, RunRecord(kind=RunKind.BUILD, is_unchanged=True, is_whole=not prices_only)) as run:
                run.warnings = health_of(home).warning_rows
            tell(f"Nothing has changed; {home.database} is up to date.")
            _post_peak_calls(home)
            return []

    started, dbt = time.monotonic(), dbt or DbtSetup(home)
    with TerminalProgress() as progress, dbt:
        dbt.get_ready()
        progress.begin("Preparing the pipeline")
        import_without_gc(PIPELINE)
        from loadworth.orchestration.build_run import run_build

        report = run_build(home, progress, prices_only=prices_only, dbt=dbt)
    if report.published:
        _tell_standing_warnings(home)
    for warning in report.warnings:
        tell(f"warning: {warning}")
    for error in report.errors:
        tell(f"error: {error}")
    if not report.published:
        tell("Nothing was published" + ("; the last good warehouse stays." if home.database.exists() else "."))
        return report.errors or ["nothing was published"]
    if prices_only:
        cases = f"{report.cases['left_out']} cases wait for a run without --prices-only"
    else:
        cases = f"{report.cases['solved']} cases valued, {report.cases['unchanged']} unchanged"
    tell(f"Published {home.database} in {time.monotonic() - started:.0f} s: {cases}.")
    if not report.errors:
        atomic.write_bytes(record, _stamp(home, inputs, valued=not prices_only).encode())
    return report.errors


def _tell_standing_warnings(home: Home) -> None:
    warnings = health_of(home).warnings
    told = [each for each in warnings if each.is_new or each.needs_a_person]
    for warning in told:
        tell(f"warning: {warning}")
    if older := len(warnings) - len(told):
        tell(f"note: older warnings that still stand: {older}; `loadworth status` shows them")


def _inputs(home: Home) -> str:
    """A hash of all that the warehouse is built from."""
    digest = hashlib.sha256(code_fingerprint().encode())
    for receipt in Archive(home.archive).receipts():
        digest.update(receipt.model_dump_json().encode())
    plants, faults = home_plants(home)
    digest.update(
        ascii((Settings.of(home), [(plant.fingerprint, plant.enrolment) for plant in plants], faults)).encode()
    )
    for path in sorted(path for folder in (home.meters, home.programmes) for path in folder.rglob("*")):
        version = path.is_file() and (path.stat().st_size, path.stat().st_mtime_ns)
        digest.update(ascii((path.relative_to(home.root), version)).encode())
    digest.update(ascii(_days_to_call(home)).encode())
    return digest.hexdigest()


def _days_to_call(home: Home) -> list[date]:
    """Give tomorrow on each ISO's clock if it lies in a peak season, since the calls must then reach it."""
    rules = Settings.of(home).market_rules
    days = {row["iso"]: today_in(row["time_zone"]) + timedelta(days=1) for row in reference.seed("isos")}
    return [day for iso, day in days.items() for period in periods(rules, iso, day.year) if day in period.days]


def _post_peak_calls(home: Home) -> None:
    """A post that failed in the last run is tried again, though nothing is built."""
    with open_published(home) as warehouse:
        for warning in post_called_days(home, warehouse):
            tell(f"warning: {warning}")


def _stamp(home: Home, inputs: str, *, valued: bool) -> str:
    return f"{inputs} {home.database.stat().st_mtime_ns} {valued}"
