"""A kept digest lasts until an hour of its year is rebuilt."""

import duckdb
import pytest

from loadworth.warehouse.digests import forget_rebuilt_years, keep_digests, kept_digests

KEPT = {(iso, "day_ahead", year, "A"): (2**70 + year, None) for iso in ("caiso", "ercot") for year in (2023, 2024)}


@pytest.mark.parametrize(
    ("hour_utc", "years_left"),
    [
        ("2023-12-31 23:00", [2024]),
        ("2024-01-01 07:00", []),
        ("2024-12-31 12:00", [2023]),
        ("2025-01-01 07:00", [2023]),
    ],
)
def test_an_hour_outdates_the_local_years_that_it_may_lie_in(hour_utc, years_left):
    connection = duckdb.connect()
    connection.execute("create schema raw; create table raw.changed_hours (iso varchar, hour_start_utc timestamp)")
    forget_rebuilt_years(connection)
    keep_digests(connection, True, KEPT)
    assert (kept_digests(connection, True), kept_digests(connection, False)) == (KEPT, {})

    connection.execute("insert into raw.changed_hours values ('caiso', ?)", [hour_utc])
    forget_rebuilt_years(connection)
    left = {key: digest for key, digest in KEPT.items() if key[0] == "ercot" or key[2] in years_left}
    assert kept_digests(connection, True) == left
