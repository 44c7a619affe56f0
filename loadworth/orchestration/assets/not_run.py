"""Outputs for work that did not have to run. They let the later steps go on, and record no event of an asset.

Dagster skips a step if any table that it reads gave no output, and has no public way to give one in silence.
"""

import dagster as dg
from dagster._core.definitions.source_asset import SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION


def asset_not_run(key: dg.AssetKey) -> dg.Output[None]:
    return dg.Output(None, key.to_python_identifier(), {SYSTEM_METADATA_KEY_SOURCE_ASSET_OBSERVATION: True})


def check_not_run(spec: dg.AssetCheckSpec) -> dg.Output[None]:
    return dg.Output(None, spec.get_python_identifier())
