"""Keeping the value tables in line with the loads and the prices."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import duckdb

from loadworth.optimize import Load
from loadworth.orchestration.settings import ValuationSettings
from loadworth.orchestration.valuation.cases import Case, price_year, solve_all
from loadworth.orchestration.valuation.places import Place
from loadworth.orchestration.warehouse.value_columns import ANNUAL_VALUE, SCHEDULE, VALUE_TABLES


@dataclass
class Tally:
    solved: int = 0
    unchanged: int = 0
    left_out: int = 0


def update_value_tables(
    connection: duckdb.DuckDBPyConnection,
    loads: Sequence[Load],
    places: Sequence[Place],
    settings: ValuationSettings,
    *,
    solve: bool = True,
    on_progress: Callable[[int, int], None] = lambda done, total: None,
) -> Tally:
    """Solve the cases that are new or changed, and drop every row that no longer holds.

    Without `solve` such rows are still dropped: a value must not outlive the prices that it came from.
    """
    _create_tables(connection)
    stored = {case_id for (case_id,) in connection.sql("select case_id from marts.annual_value").fetchall()}
    current: set[str] = set()
    tally = Tally()

    def changed_cases() -> Iterator[Case]:
        for place in places:
            prices = price_year(connection, place)
            for case in (Case(load, prices) for load in loads):
                current.add(case.case_id)
                if case.case_id in stored:
                    tally.unchanged += 1
                elif solve:
                    yield case
                else:
                    tally.left_out += 1

    for value, schedule in solve_all(changed_cases(), settings.solver, settings.workers):
        connection.begin()
        connection.from_arrow(value.to_arrow()).insert_into(f"marts.{ANNUAL_VALUE.name}")
        connection.from_arrow(schedule.to_arrow()).insert_into(f"marts.{SCHEDULE.name}")
        connection.commit()
        tally.solved += 1
        on_progress(tally.solved + tally.unchanged, len(loads) * len(places))
    connection.begin()
    for table in VALUE_TABLES:
        connection.execute(
            f"delete from marts.{table.name} where case_id in (select unnest(?::varchar[]))", [list(stored - current)]
        )
    connection.execute(
        "create temp table sorted as from marts.annual_value order by load, iso, region, location, year, market;"
        "delete from marts.annual_value; insert into marts.annual_value from sorted; drop table sorted"
    )
    connection.commit()
    return tally


def _create_tables(connection: duckdb.DuckDBPyConnection) -> None:
    for table in VALUE_TABLES:
        connection.register("shape", table.schema.to_frame().to_arrow())
        connection.execute(f"create table if not exists marts.{table.name} as from shape")
        connection.execute(f"comment on table marts.{table.name} is $${table.description}$$")
        for column in table.columns:
            connection.execute(f'comment on column marts.{table.name}."{column.name}" is $${column.description}$$')
