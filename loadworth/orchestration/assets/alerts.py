"""Telling the webhook of the peak calls, once they are published."""

import dagster as dg

from loadworth.alerts.peak_calls import post_called_days
from loadworth.home.folder import Home
from loadworth.warehouse.published import open_published


@dg.asset_check(
    asset="warehouse", description="Posts today's and tomorrow's new peak calls to the webhook, and warns if it cannot."
)
def peak_calls_are_posted(home: dg.ResourceParam[Home]) -> dg.AssetCheckResult:
    with open_published(home) as warehouse:
        warnings = post_called_days(home, warehouse)
    return dg.AssetCheckResult(
        passed=not warnings, severity=dg.AssetCheckSeverity.WARN, description="; ".join(warnings) or None
    )
