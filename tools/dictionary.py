"""Print the data dictionary of a warehouse: `python -m tools.dictionary WAREHOUSE`.

dbt writes each description in its project into the file as a comment, so this shows them beside the real types.
"""

import sys
from itertools import groupby
from pathlib import Path

import duckdb

_COLUMNS = """
    select schema_name || '.' || table_name, tables.comment, column_name, data_type, columns.comment
    from duckdb_columns() as columns inner join duckdb_tables() as tables using (schema_name, table_name)
    where schema_name in ('marts', 'reference')
    order by schema_name, table_name, column_index
"""
_HEAD = """# Data dictionary

`make dictionary` writes this page from the descriptions in the dbt project and in the result tables' definitions.
"""


def dictionary(warehouse: Path) -> str:
    with duckdb.connect(warehouse, read_only=True) as connection:
        rows = connection.sql(_COLUMNS).fetchall()
    parts = [_HEAD]
    for (table, about), columns in groupby(rows, lambda row: row[:2]):
        lines = (
            f"| `{name}` | {kind.lower()} | {' '.join((said or '').split())} |\n" for *_, name, kind, said in columns
        )
        parts.append(f"## {table}\n\n{about}\n\n| Column | Type | Meaning |\n|---|---|---|\n{''.join(lines)}")
    return "\n".join(parts)


if __name__ == "__main__":
    print(dictionary(Path(sys.argv[1])), end="")
