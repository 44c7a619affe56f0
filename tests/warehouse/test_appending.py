"""Rows are appended whole and in order, and leave nothing for a later checkpoint to merge."""

import duckdb
import polars as pl

from loadworth.warehouse.appending import append_rows


def test_many_small_frames_become_whole_row_groups(tmp_path):
    names = pl.Series(["short", None, "a name that is too long to lie in its view", "Québec"] * 1500)
    rows = pl.concat(
        (pl.DataFrame({"name": names, "number": range(at, at + 6000)}) for at in range(0, 600_000, 6000)), rechunk=False
    )
    with duckdb.connect(tmp_path / "file.duckdb") as connection:
        connection.execute("create table rows (name varchar, number bigint)")
        append_rows(connection, "rows", rows)
        groups = connection.sql(
            "select sum(count) from pragma_storage_info('rows') where column_path = '[1]' "
            "group by row_group_id order by row_group_id"
        ).fetchall()
        assert groups == [*[(122_880,)] * 4, (108_480,)]
        assert connection.table("rows").pl().equals(rows)
