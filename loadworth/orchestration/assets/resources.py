"""What the assets work with."""

from collections.abc import Iterator

import dagster as dg

from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.ingest.archive import Archive
from loadworth.ingest.parsed import ParsedStore
from loadworth.ingest.parsed_inventory import ParsedInventory
from loadworth.orchestration.assets.published import PUBLISHED
from loadworth.warehouse.build import Build


def build_resource(home: Home, progress: Progress) -> dg.ResourceDefinition:
    """Holds the writer's lock for a whole run, since all of a run's steps share one process."""

    def locked(context: dg.InitResourceContext) -> Iterator[Build]:
        def on_wait() -> None:
            progress.begin("Waiting for another run to finish")
            if context.log:
                context.log.info("Waiting for another run to finish with the warehouse.")

        selection = context.run and context.run.asset_selection
        with Build.locked(home, on_wait) as build:
            if not selection or PUBLISHED in selection:
                build.prepare_to_publish()
            yield build

    return dg.ResourceDefinition(
        locked, required_resource_keys={"liveness"}, description="The build file, which one run at a time may write."
    )


def inventory_resource(home: Home, progress: Progress) -> dg.ResourceDefinition:
    def inventory(_: dg.InitResourceContext) -> ParsedInventory:
        return ParsedInventory(ParsedStore(home.parsed, Archive(home.archive), home.is_synthetic), progress.advance)

    return dg.ResourceDefinition(
        inventory,
        required_resource_keys={"liveness"},
        description="The parsed files, which each run goes through once.",
    )
