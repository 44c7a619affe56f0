"""The report."""

import dagster as dg

from loadworth.home.progress import Progress
from loadworth.orchestration.assets.published import PUBLISHED
from loadworth.report.document import write_report
from loadworth.warehouse.build import Build


@dg.asset(deps=[PUBLISHED], group_name="published", kinds={"plotly"})
def report(build: dg.ResourceParam[Build], progress: dg.ResourceParam[Progress]) -> dg.MaterializeResult[None]:
    """One HTML file that opens offline, with what each load is worth and why."""
    progress.begin("Writing the report")
    write_report(build.home, build.home.report, {})
    return dg.MaterializeResult(metadata={"path": dg.MetadataValue.path(build.home.report)})
