"""The one pipeline, which the Dagster UI and the command line both run."""

import dagster as dg

from loadworth.home.folder import Home
from loadworth.home.progress import Progress
from loadworth.orchestration.assets.alerts import peak_calls_are_posted
from loadworth.orchestration.assets.checks import mart_check
from loadworth.orchestration.assets.dbt import dbt_models
from loadworth.orchestration.assets.downloads import download_definitions
from loadworth.orchestration.assets.health import health_checks, run_had_no_faults
from loadworth.orchestration.assets.parsed import archive, parsed_files
from loadworth.orchestration.assets.published import published_warehouse
from loadworth.orchestration.assets.raw import RULE_SOURCES, raw_tables
from loadworth.orchestration.assets.report import report
from loadworth.orchestration.assets.resources import build_resource, inventory_resource
from loadworth.orchestration.assets.results import OWN_FILES, RESULT_ASSETS
from loadworth.orchestration.automation import BUILD_JOB, automation
from loadworth.warehouse.checks import MART_SCHEMAS
from loadworth.warehouse.dbt_setup import DbtSetup


def definitions(home: Home, progress: Progress | None = None, dbt: DbtSetup | None = None) -> dg.Definitions:
    home.create()
    progress = progress or Progress()
    tables = [dbt_models(dbt or DbtSetup(home)), *RESULT_ASSETS]
    checked = {check.asset_key for each in tables for check in each.check_keys}
    published = [key for each in tables for key in each.keys if key.path[0] != "staging" or key in checked]
    assets = [parsed_files, raw_tables, *tables, published_warehouse(published), report]
    building = dg.Definitions(
        assets=[archive, *RULE_SOURCES, *OWN_FILES, *assets],
        asset_checks=[*map(mart_check, MART_SCHEMAS), health_checks, peak_calls_are_posted, run_had_no_faults],
        jobs=[dg.define_asset_job(BUILD_JOB, assets, description="From the archive to the published warehouse.")],
        resources={
            "inventory": inventory_resource(home, progress),
            "build": build_resource(home, progress),
        },
    )
    return dg.Definitions.merge(download_definitions(home, progress), building, automation(home))
