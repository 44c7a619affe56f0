"""What the tests share: running the command, reading a file, and writing small ones."""

import io
import json
import subprocess
import sys
import zipfile
from contextlib import redirect_stderr, redirect_stdout
from datetime import datetime
from pathlib import Path
from unittest.mock import patch

import duckdb
import polars as pl
import pytest
import xlsxwriter

from loadworth.cli import main
from loadworth.ingest.documents import Document
from loadworth.ingest.prices import SCHEMAS
from loadworth.ingest.reader import read_file

ROOT = Path(__file__).parents[1]
at = datetime.fromisoformat


def loadworth(home, *arguments, status=0, own_process=False):
    command = [sys.executable, "-m", "loadworth", "--home", *map(str, (home, *arguments))]
    if own_process:
        result = subprocess.run(command, capture_output=True, text=True, encoding="utf-8", timeout=550)
    else:
        result = _run_here(command[2:])
    assert "Traceback" not in result.stderr, result.stderr
    assert result.returncode == status, result.stderr
    return result


def _run_here(command):
    """A new process would take seconds to import Dagster again."""
    out, err = io.StringIO(), io.StringIO()
    with patch("sys.argv", command), redirect_stdout(out), redirect_stderr(err), pytest.raises(SystemExit) as ending:
        main()
    return subprocess.CompletedProcess(command, ending.value.code, out.getvalue(), err.getvalue())


def loadworth_json(home, *arguments):
    return json.loads(loadworth(home, *arguments, "--format", "json").stdout)


def query(home, sql, *parameters):
    with duckdb.connect(home / "warehouse.duckdb", read_only=True) as connection:
        return connection.execute(sql, parameters).fetchall()


def marts(home):
    """Give the rows of each mart, but for those that tell a home's history, which no two homes share."""
    of_history = "table_name in ('runs', 'value_changes')"
    tables = query(home, f"select table_name from duckdb_tables() where schema_name = 'marts' and not {of_history}")
    return {table: query(home, f"from marts.{table} order by all") for (table,) in tables}


def reading(content, name="file.csv", *, folder="", market=None, synthetic=False):
    content = content.encode() if isinstance(content, str) else content
    return read_file(Document(content, (name, folder), stated_market=market), synthetic=synthetic)


def prices(content, name="file.csv", kind=None, **options):
    """The valid prices of a file that must have no problem, in order of time."""
    result = reading(content, name, **options)
    assert result.problems == []
    [(key, frames)] = [(key, frames) for key, frames in result.frames.items() if kind in (None, key[2])]
    return SCHEMAS[key[2]].validate(pl.concat(frames)).sort("interval_start_utc", maintain_order=True)


def problem(content, name="file.csv", **options):
    """The message for a file that must give no price."""
    result = reading(content, name, **options)
    assert not result.frames
    [only] = result.problems
    return only.message


def by_start(frame, column="lmp_usd_per_mwh"):
    """Values by the UTC time of day at which their interval starts."""
    rows = frame.select(pl.col("interval_start_utc").dt.strftime("%H:%M"), column).rows()
    assert len(dict(rows)) == len(rows)
    return dict(rows)


def lines(*rows):
    return "".join(f"{row}\n" for row in rows)


def zipped(members, written=(1980, 1, 1, 0, 0, 0)):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, member in members.items():
            archive.writestr(zipfile.ZipInfo(name, written), member, zipfile.ZIP_DEFLATED)
    return content.getvalue()


def workbook(sheets):
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"default_date_format": "mm/dd/yyyy"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
    return content.getvalue()
