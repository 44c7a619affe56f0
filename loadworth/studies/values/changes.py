"""Why each value changed. The record lies in the home's history, and `marts.value_changes` is a copy of it.

The record is one file, with the changes and the values that they led to. So it has both of a run or neither.
"""

import io
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from typing import NamedTuple

import duckdb
import polars as pl

from loadworth.home.folder import Home
from loadworth.ingest import atomic
from loadworth.studies.causes import Causes
from loadworth.studies.result_sets import Inputs
from loadworth.warehouse.last_published import last_published
from loadworth.warehouse.result_tables import replace_table
from loadworth.warehouse.value_columns import ANNUAL_VALUE, VALUE_CHANGES

MOST_CHANGES = 100_000
MOST_ABSENT_VALUES = 100_000
"""A value that has left the table is remembered, since a run without --prices-only may bring it back."""
_LEAST_CHANGE_USD = 0.005
_FILE = "values.zip"
_KEY = [column.name for column in ANNUAL_VALUE.key]
_DIGESTS = {cause: f"{cause}_digest" for cause in Causes._fields}
_VALUES = pl.Schema(
    {name: ANNUAL_VALUE.schema[name] for name in (*_KEY, "value_usd")} | dict.fromkeys(_DIGESTS.values(), pl.String())
)
"""A digest is null if it is not known."""


class _Record(NamedTuple):
    values: pl.DataFrame
    changes: pl.DataFrame


def record_changes(inputs: Inputs, causes: Mapping[str, Causes]) -> None:
    """Compare the values with the last that were recorded. `causes` has those of each current case, by its id."""
    stored = _read(inputs.home)
    last = stored or _from_published(inputs.home, causes)
    now = _with_causes(
        inputs.connection.sql(
            f"select {', '.join(_KEY)}, value_usd, is_synthetic, case_id from marts.annual_value "
            "where not is_out_of_date order by all"
        ).pl(),
        causes,
    )
    absent = last.values.join(now, _KEY, "anti", maintain_order="left").head(MOST_ABSENT_VALUES)
    record = _Record(
        pl.concat([now.select(_VALUES.names()), absent]),
        pl.concat([_changes(last.values, now, inputs.run_id), last.changes]).head(MOST_CHANGES),
    )
    if not (stored and all(map(pl.DataFrame.equals, stored, record))):
        # If it cannot be written, the next run finds the same changes again.
        with suppress(OSError):
            _write(inputs.home, record)
    replace_table(inputs.connection, VALUE_CHANGES, record.changes)


def _with_causes(values: pl.DataFrame, causes: Mapping[str, Causes]) -> pl.DataFrame:
    schema = dict.fromkeys(("case_id", *_DIGESTS.values()), pl.String())
    digests = pl.DataFrame([(case_id, *each) for case_id, each in causes.items()], schema, orient="row")
    return values.join(digests, "case_id", "left", maintain_order="left")


def _changes(last: pl.DataFrame, now: pl.DataFrame, run_id: str) -> pl.DataFrame:
    differing = (
        pl.when(pl.col(name) != pl.col(f"{name}_before")).then(pl.lit(cause)) for cause, name in _DIGESTS.items()
    )
    both = now.join(last, _KEY, suffix="_before", maintain_order="left").with_columns(
        old_value_usd="value_usd_before",
        new_value_usd="value_usd",
        change_usd=pl.col("value_usd") - pl.col("value_usd_before"),
        cause=pl.concat_str(differing, separator=", ", ignore_nulls=True).replace("", "unknown"),
    )
    # A value that is not finite fails its table's check, and is never published.
    changed = both.filter(pl.col("change_usd").is_finite(), pl.col("change_usd").abs() >= _LEAST_CHANGE_USD)
    return VALUE_CHANGES.rows(changed, changed_at_utc=datetime.now(UTC).replace(tzinfo=None), run_id=run_id)


def _read(home: Home) -> _Record | None:
    """Give None if there is no record or it is damaged, which the zip's checksums show."""
    try:
        with zipfile.ZipFile(home.history / _FILE) as file:
            values, changes = (pl.read_parquet(file.read(f"{name}.parquet")) for name in _Record._fields)
        return _Record(values.select(_VALUES.names()).cast(_VALUES), VALUE_CHANGES.rows(changes))
    except (
        OSError,
        EOFError,
        KeyError,
        ValueError,
        RuntimeError,
        zipfile.BadZipFile,
        zlib.error,
        pl.exceptions.PolarsError,
    ):
        return None


def _write(home: Home, record: _Record) -> None:
    with atomic.replacing(home.history / _FILE) as partial, zipfile.ZipFile(partial, "w") as file:
        for name, rows in record._asdict().items():
            rows.write_parquet(content := io.BytesIO())
            file.writestr(f"{name}.parquet", content.getvalue())


def _from_published(home: Home, causes: Mapping[str, Causes]) -> _Record:
    """Start from the published values and changes. A file that has no table of changes is an earlier release's."""
    values, changes = _VALUES.to_frame(), VALUE_CHANGES.schema.to_frame()
    with suppress(OSError, duckdb.Error, pl.exceptions.PolarsError), last_published(home) as published:
        rows = published.sql(f"select {', '.join(_KEY)}, value_usd, case_id from marts.annual_value").pl()
        values = _with_causes(rows, causes).select(_VALUES.names()).cast(_VALUES).unique(_KEY, maintain_order=True)
        try:
            changes = VALUE_CHANGES.rows(published.sql(f"from marts.{VALUE_CHANGES.name}").pl())
        except duckdb.CatalogException:
            values = values.with_columns(pl.col(_DIGESTS["version"]).fill_null("an earlier release"))
    return _Record(values, changes)
