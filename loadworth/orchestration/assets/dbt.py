"""dbt's seeds and models as assets, and its data tests as their checks."""

from collections.abc import Collection, Iterator, Mapping
from importlib import metadata
from typing import Any

import dagster as dg
import duckdb
from dagster_dbt import DagsterDbtTranslator, DbtCliInvocation, dbt_assets
from packaging.version import Version

from loadworth.home.progress import Progress
from loadworth.home.reference import DBT_PROJECT
from loadworth.home.settings import Settings
from loadworth.orchestration.assets.metadata import markdown_table, table_metadata
from loadworth.orchestration.assets.not_run import asset_not_run, check_not_run
from loadworth.orchestration.assets.results import RESULT_SETS
from loadworth.studies.batches import prepare_solver
from loadworth.warehouse import changes
from loadworth.warehouse.build import Build
from loadworth.warehouse.dbt_reach import reached_nodes
from loadworth.warehouse.dbt_setup import DbtSetup
from loadworth.warehouse.due import Extent
from loadworth.warehouse.price_schemas import PRICE_SCHEMAS

_UNIQUE_ID = "dagster_dbt/unique_id"
_ROWS_SHOWN = 20


class _GroupedByStage(DagsterDbtTranslator):
    def get_group_name(self, dbt_resource_props: Mapping[str, Any]) -> str:
        """The schema, unless the project names a stage so that the groups read in the order that the data flows."""
        return str(dbt_resource_props["config"]["meta"].get("stage", dbt_resource_props["schema"]))


def dbt_models(setup: DbtSetup) -> dg.AssetsDefinition:
    manifest, translator = setup.read_manifest(), _GroupedByStage()

    @dbt_assets(manifest=manifest, dagster_dbt_translator=translator, name="dbt_models")
    def models(
        context: dg.AssetExecutionContext, build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]
    ) -> Iterator[Any]:
        """Of the whole project, only what the changed files reach is run. A part that is picked by hand always runs."""
        progress.begin("Building the price tables")
        extent, is_subset = build.due.dbt_extent(), context.op_execution_context.is_subset
        assets = {context.assets_def.metadata_by_key[key][_UNIQUE_ID]: key for key in context.selected_asset_keys}
        specs = map(context.assets_def.get_spec_for_check_key, context.selected_asset_check_keys)
        checks = {spec.metadata[_UNIQUE_ID]: spec for spec in specs}
        nodes = {*assets, *checks} if is_subset or extent == Extent.EVERYTHING else set()
        if not nodes and extent == Extent.CHANGES:
            with build.connect() as connection:
                nodes = reached_nodes(manifest, changes.changed_tables(connection))
        rebuilt = {assets[node].path[-1] for node in nodes & assets.keys()} & set(PRICE_SCHEMAS)
        begun = build.due.begin_dbt(rebuilt, [results.name for results in RESULT_SETS], is_part=is_subset)
        events, error = run(context, build, nodes) if nodes else ([], None)
        if error:
            build.require_undamaged(str(error))
        else:
            events += [asset_not_run(key) for node, key in assets.items() if node not in nodes]
        outputs = [event for event in events if isinstance(event, dg.Output)]
        built = {assets[node].to_python_identifier() for node in nodes & assets.keys()}
        with build.connect() as connection:
            tables = set(connection.sql("select schema_name, table_name from duckdb_tables()").fetchall())
            for output in _in_order(context, outputs):
                schema, table = context.asset_key_for_output(output.output_name).path
                has_new_rows = output.output_name in built and (schema, table) in tables
                more = table_metadata(connection, schema, table) if has_new_rows else {}
                yield output.with_metadata({**output.metadata, **more})
            # A warning's rows are stored, so they are counted in every run, and it stands until they are gone.
            warnings = {
                spec.name: _warning(connection, node, spec)
                for node, spec in checks.items()
                if not spec.blocking and ("audit", spec.name) in tables
            }
        yield from (
            event
            for event in events
            if not isinstance(event, dg.Output) and getattr(event, "check_name", None) not in warnings
        )
        yield from warnings.values()
        if error:
            raise error
        yield from (check_not_run(spec) for node, spec in checks.items() if spec.blocking and node not in nodes)
        build.due.end_dbt(begun)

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


def _warning(connection: duckdb.DuckDBPyConnection, node: str, spec: dg.AssetCheckSpec) -> dg.AssetCheckResult:
    table = connection.table(f"audit.{spec.name}")
    [(rows,)] = table.count("*").fetchall()
    shown = markdown_table(table.columns, table.order("all").limit(_ROWS_SHOWN).fetchall())
    counts = {"unique_id": node, "dagster_dbt/failed_row_count": rows, "table": f"audit.{spec.name}"}
    return dg.AssetCheckResult(
        passed=not rows,
        asset_key=spec.asset_key,
        check_name=spec.name,
        severity=dg.AssetCheckSeverity.WARN,
        description=f"{spec.description}: {rows}, in audit.{spec.name}" if rows else None,
        metadata=counts | {"rows": dg.MetadataValue.md(shown)} if rows else counts,
    )


def _in_order(context: dg.AssetExecutionContext, outputs: list[dg.Output[Any]]) -> list[dg.Output[Any]]:
    """Dagster wants an asset after those that it is made from."""
    graph = context.job_def.asset_layer.asset_graph
    places = {key.to_python_identifier(): place for place, key in enumerate(graph.toposorted_asset_keys)}
    return sorted(outputs, key=lambda output: places[output.output_name])
