"""A blocking pandera check on each mart."""

import dagster as dg

from loadworth.orchestration.progress import Progress
from loadworth.orchestration.warehouse.build import Build
from loadworth.orchestration.warehouse.checks import schema_fault


def mart_check(table: str) -> dg.AssetChecksDefinition:
    @dg.asset_check(
        asset=dg.AssetKey(["marts", table]), name="pandera_schema", description="Types, keys and ranges.", blocking=True
    )
    def check(build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]) -> dg.AssetCheckResult:
        progress.begin("Checking the tables")
        build.mark_due([table])
        with build.connect() as connection:
            fault = schema_fault(connection, table)
        if not fault:
            build.mark_done(table)
        return dg.AssetCheckResult(passed=not fault, description=fault)

    return check
