"""An asset for each feed, partitioned by month. They touch no database, so many runs can go at once."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from typing import Any

import dagster as dg
from pydantic import Field

from loadworth.home import downloads
from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.ingest import atomic
from loadworth.ingest.download.descriptions import description
from loadworth.ingest.download.fetch import FeedReport
from loadworth.ingest.download.refresh import feeds
from loadworth.orchestration.liveness import liveness_resource

DOWNLOAD_JOB = "download"
MONTHS = dg.MonthlyPartitionsDefinition(
    start_date=str(downloads.FIRST_MONTH), timezone=downloads.TIME_ZONE, end_offset=1
)
_ERRORS_SHOWN = 3


class DownloadConfig(dg.Config):
    with_old_holes: bool = Field(default=False, description="Also try the days of other months that are still missing.")
    most_seconds: float | None = Field(default=None, description="Get only the newest months that fit in this time.")


def feed_key(name: str) -> dg.AssetKey:
    return dg.AssetKey(["download", *name.split("/")])


def run_arguments(names: list[str], first_month: date, last_month: date, **config: object) -> dict[str, Any]:
    """What makes one run of `DOWNLOAD_JOB` cover those feeds and months, with those fields of `DownloadConfig`."""
    return {
        "asset_selection": list(map(feed_key, names)),
        "run_config": {"ops": {"downloaded_files": {"config": config}}},
        "tags": {
            "dagster/asset_partition_range_start": str(first_month),
            "dagster/asset_partition_range_end": str(last_month),
        },
    }


@dg.multi_asset(
    specs=[
        dg.AssetSpec(
            feed_key(name),
            description=description(dataset.iso, feed),
            group_name=dataset.iso.name,
            kinds={"python"},
            partitions_def=MONTHS,
            skippable=True,
        )
        for name, (dataset, feed) in feeds().items()
    ],
    can_subset=True,
    required_resource_keys={"home", "progress", "liveness"},
)
def downloaded_files(context: dg.AssetExecutionContext, config: DownloadConfig) -> Iterator[dg.MaterializeResult[None]]:
    """One step serves all feeds, so that the ISOs go side by side. A feed that fails stops no other."""
    home, progress = context.resources.home, context.resources.progress
    months = sorted(map(date.fromisoformat, context.partition_keys))
    names = ["/".join(key.path[1:]) for key in sorted(context.selected_asset_keys)]
    refresh = downloads.new_refresh(home)
    span = replace(
        downloads.span_of(months[0], months[-1], with_old_holes=config.with_old_holes), most_seconds=config.most_seconds
    )
    reports = refresh.run(names, span, progress.download)
    remarks = (
        f"{name}: {remark}" for name, report in reports.items() for remark in report.all_warnings + report.all_notes
    )
    for line in (*refresh.out_of_reach(), *remarks):
        context.log.warning(line)
    progress.downloaded(refresh, reports)
    atomic.sweep(home.root)
    for name, report in reports.items():
        if not report.errors and config.most_seconds is None:
            yield from _events(context, name, report, months, refresh.missing_months(name, months))
    if failures := [line for name, report in reports.items() for line in failure_lines(name, report)]:
        raise dg.Failure("\n".join(failures), allow_retries=False)


def _events(
    context: dg.AssetExecutionContext, name: str, report: FeedReport, months: list[date], missing: dict[date, str]
) -> Iterator[dg.MaterializeResult[None]]:
    """A result would count for every month of the run, so where some are missing each month gets its own event."""
    key = feed_key(name)
    metadata = {"new_files": report.files} | {f"days_{state}": len(days) for state, days in report.days.items()}
    if not missing:
        yield dg.MaterializeResult(asset_key=key, metadata=metadata)
        return
    for month in months:
        if reason := missing.get(month):
            why = f"{name} stays missing for {month:%Y-%m}: {reason}"
            context.log_event(dg.AssetObservation(key, why, {"missing_because": reason}, str(month)))
        else:
            context.log_event(dg.AssetMaterialization(key, metadata=metadata, partition=str(month)))


def failure_lines(name: str, report: FeedReport) -> list[str]:
    errors = list(report.errors)
    more = [f"and {len(errors) - _ERRORS_SHOWN} more errors"] if len(errors) > _ERRORS_SHOWN else []
    return [f"{name}: {error}" for error in errors[:_ERRORS_SHOWN] + more]


def download_definitions(home: Home, progress: Progress) -> dg.Definitions:
    """The part of the pipeline that needs no dbt, with the resources that all of it shares."""
    return dg.Definitions(
        assets=[downloaded_files],
        jobs=[
            dg.define_asset_job(DOWNLOAD_JOB, [downloaded_files], description="From the ISOs' sites to the archive.")
        ],
        resources={
            "home": home,
            "progress": progress,
            "liveness": liveness_resource(home),
            # The assets write their own files and tables, so nothing passes between steps.
            "io_manager": dg.mem_io_manager,
        },
        # A process for each step would cost seconds of imports each, and could not share the writer's lock.
        executor=dg.in_process_executor,
    )
