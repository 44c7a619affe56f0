"""Which of dbt's models and tests a change to the raw tables reaches."""

from collections.abc import Collection, Mapping
from graphlib import TopologicalSorter
from typing import Any

_BY_PERIOD = ("in_batches", "incremental")
_BOOKKEEPING = {"files", "parts", "changed_months", "changed_hours"}
"""They change with any price file. A model that is rebuilt by period comes out the same if no more than they did."""


def reached_nodes(manifest: Mapping[str, Any], changed_tables: Collection[str]) -> set[str]:
    """The unique ids of what must run in a build file that is otherwise current. A view has no rows to renew."""
    changes = {key: {source["name"]} & set(changed_tables) for key, source in manifest["sources"].items()}
    nodes = manifest["nodes"]
    for key in TopologicalSorter({key: manifest["parent_map"][key] for key in nodes}).static_order():
        if key in nodes:
            changes[key] = {table for parent in manifest["parent_map"][key] for table in changes[parent]}
            if nodes[key]["config"]["materialized"] in _BY_PERIOD:
                changes[key] -= _BOOKKEEPING
    return {key for key, node in nodes.items() if changes[key] and node["config"]["materialized"] != "view"}
