"""dbt's seeds and models as assets, and its data tests as their checks."""

import json
from collections.abc import Collection, Iterator, Mapping
from importlib import metadata
from typing import Any

import dagster as dg
from dagster_dbt import DagsterDbtTranslator, DbtCliInvocation, dbt_assets
from packaging.version import Version

from loadworth.home.errors import UserError
from loadworth.home.progress import Progress
from loadworth.home.reference import DBT_PROJECT
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.metadata import table_metadata
from loadworth.orchestration.assets.results import RESULT_SETS
from loadworth.studies.batches import prepare_solver
from loadworth.warehouse import changes
from loadworth.warehouse.build import DBT_IN_FULL, Build
from loadworth.warehouse.dbt_reach import reached_nodes
from loadworth.warehouse.dbt_setup import DbtSetup
from loadworth.warehouse.price_schemas import PRICE_SCHEMAS

_UNIQUE_ID = "dagster_dbt/unique_id"


class _GroupedByStage(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        """The schema, unless the project names a stage so that the groups read in the order that the data flows."""
        return str(dbt_resource_props["config"]["meta"].get("stage", dbt_resource_props["schema"]))


def dbt_models(setup: DbtSetup) -> dg.AssetsDefinition:
    manifest, translator = json.loads(setup.manifest().read_bytes()), _GroupedByStage()

    @dbt_assets(manifest=manifest, dagster_dbt_translator=translator, name="dbt_models")
    def models(
        context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]
    ) -> Iterator[Any]:
        """Of the whole project, only what the changed files reach is run. A part that is picked by hand always runs."""
        progress.begin("Building the price tables")
        due, is_subset = build.due(), context.op_execution_context.is_subset
        if "raw" in due:
            raise UserError("the raw tables are not loaded yet; materialize them first")
        assets = {context.assets_def.metadata_by_key[key][_UNIQUE_ID]: key for key in context.selected_asset_keys}
        specs = map(context.assets_def.get_spec_for_check_key, context.selected_asset_check_keys)
        checks = {spec.metadata[_UNIQUE_ID]: spec for spec in specs}
        if is_subset or DBT_IN_FULL in due:
            nodes = {*assets, *checks}
            build.mark_due([DBT_IN_FULL])
        else:
            with build.connect() as connection:
                nodes = reached_nodes(manifest, changes.changed_tables(connection)) if "dbt" in due else set()
        rebuilt = {assets[node].path[-1] for node in nodes & assets.keys()} & set(PRICE_SCHEMAS)
        build.mark_due(["dbt", *rebuilt, *([results.name for results in RESULT_SETS] if "dbt" in due else [])])
        unchanged = [
            *(_kept(key) for node, key in assets.items() if node not in nodes),
            # A blocking check stays due until it passes, so one that is not due has passed on these rows.
            *(_passed(spec) for node, spec in checks.items() if spec.blocking and node not in nodes),
        ]
        events, error = run(context, build, nodes) if nodes else ([], None)
        yield from _with_table_metadata(context, build, _in_order(context, [*([] if error else unchanged), *events]))
        if error:
            raise error
        # Building some models again leaves the others true only if they were before.
        if "dbt" not in due or not is_subset:
            build.mark_done("dbt", DBT_IN_FULL)

    def run(
        context: dg.AssetExecutionContext, build: Build, nodes: Collection[str]
    ) -> tuple[list[Any], Exception | None]:
        with build.connect() as connection:
            first_changed = changes.first_changed_hour(connection)
        build.release()
        if not context.op_execution_context.is_subset:
            prepare_solver(Settings.of(build.home).valuation.solver)  # This process would only wait meanwhile.
        names = sorted(".".join(manifest["nodes"][node]["fqn"]) for node in nodes)
        # The unit tests check the code, not the data, so they run with the other tests.
        only_those = ["--indirect-selection", "empty", "--exclude-resource-type", "unit_test"]
        with setup.running(["build", *only_those, "--select", *names], first_changed) as process:
            version = Version(metadata.version("dbt-core"))
            invocation = DbtCliInvocation(
                process, manifest, translator, DBT_PROJECT, setup.target, False, version, context=context
            )
            return list(invocation.stream()), invocation.get_error()

    return models


def _kept(key: dg.AssetKey) -> dg.Output[None]:
    return dg.Output(None, key.to_python_identifier(), {"status": "unchanged"})


def _passed(spec: dg.AssetCheckSpec) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(passed=True, asset_key=spec.asset_key, check_name=spec.name, description="unchanged")


def _in_order(context: dg.AssetExecutionContext, events: list[Any]) -> list[Any]:
    """Dagster wants an asset after those that it is made from, and before its checks."""
    graph = context.job_def.asset_layer.asset_graph
    places = {key.to_python_identifier(): place for place, key in enumerate(graph.toposorted_asset_keys)}
    return sorted(events, key=lambda event: places[event.output_name] if isinstance(event, dg.Output) else len(places))


def _with_table_metadata(context: dg.AssetExecutionContext, build: Build, events: list[Any]) -> Iterator[Any]:
    with build.connect() as connection:
        tables = set(connection.sql("select schema_name, table_name from duckdb_tables()").fetchall())
        for event in events:
            if isinstance(event, dg.Output):
                schema, table = context.asset_key_for_output(event.output_name).path
                if (schema, table) in tables:
                    event = event.with_metadata({**event.metadata, **table_metadata(connection, schema, table)})
            yield event
