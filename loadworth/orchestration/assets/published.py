"""The published warehouse."""

from collections.abc import Iterable
from datetime import timedelta

import dagster as dg

from loadworth.home.progress import Progress
from loadworth.warehouse.build import Build

PUBLISHED = dg.AssetKey("warehouse")


def published_warehouse(tables: Iterable[dg.AssetKey]) -> dg.AssetsDefinition:
    @dg.asset(
        key=PUBLISHED,
        deps=sorted(tables),
        group_name="published",
        kinds={"duckdb"},
        freshness_policy=dg.FreshnessPolicy.time_window(fail_window=timedelta(days=3), warn_window=timedelta(hours=36)),
    )
    def warehouse(build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]) -> dg.MaterializeResult[None]:
        """The file that people query: a copy of the build file, put in place once every blocking check has passed."""
        progress.begin("Publishing")
        build.publish()
        path = build.home.database
        return dg.MaterializeResult(
            metadata={
                "path": dg.MetadataValue.path(path),
                "size_mib": round(path.stat().st_size / 2**20, 1),
                "synthetic": build.home.is_synthetic,
            }
        )

    return warehouse
