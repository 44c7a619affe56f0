"""The published warehouse."""

from collections.abc import Iterable

import dagster as dg

from loadworth.health.account import health_of
from loadworth.health.runs import RunRecord, read_runs, save
from loadworth.health.runs_table import write_runs_table
from loadworth.home.errors import UserError
from loadworth.home.progress import Progress
from loadworth.orchestration.run_faults import note_faults
from loadworth.warehouse.build import Build

PUBLISHED = dg.AssetKey("warehouse")


def published_warehouse(tables: Iterable[dg.AssetKey]) -> dg.AssetsDefinition:
    @dg.asset(key=PUBLISHED, deps=sorted(tables), group_name="published", kinds={"duckdb"})
    def warehouse(
        context: dg.AssetExecutionContext,
        build: dg.ResourceParam[Build],
        progress: dg.ResourceParam[Progress],
        liveness: dg.ResourceParam[RunRecord],
    ) -> dg.MaterializeResult[None]:
        """The file that people query: a copy of the build file, put in place once every blocking check has passed.

        It brings `marts.runs` up to date. After you materialize any asset by hand, a sensor runs the rest.
        """
        progress.begin("Publishing")
        home, run = build.home, liveness
        note_faults(run, context.instance, context.run)
        others = [each for each in read_runs(home) if each.run_id != run.run_id]
        with build.connect() as connection:
            write_runs_table(connection, [*others, run.model_copy(update={"has_published": True})])
        try:
            build.publish()
        except UserError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        run.has_published = True
        save(home, run)
        health = health_of(home)
        run.warnings = health.warning_rows
        return dg.MaterializeResult(
            metadata={
                "path": dg.MetadataValue.path(home.database),
                "size_mib": round(home.database.stat().st_size / 2**20, 1),
                "synthetic": home.is_synthetic,
                "health": health.verdict,
                "prices": dg.MetadataValue.md("\n".join(f"- {each}" for each in health.prices)),
            }
        )

    return warehouse
