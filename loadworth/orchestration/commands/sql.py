"""loadworth sql"""

from collections.abc import Iterator

import duckdb

from loadworth.orchestration.commands.terminal import Format, Row, print_rows
from loadworth.orchestration.errors import UserError
from loadworth.orchestration.home import Home
from loadworth.orchestration.warehouse.published import open_published


def run_query(home: Home, query: str, form: Format) -> None:
    with open_published(home) as connection:

        def rows() -> Iterator[Row]:
            while batch := connection.fetchmany(10_000):
                yield from batch

        try:
            if not connection.extract_statements(query):
                raise UserError('the query is empty; try "from marts.annual_value"')
            connection.execute("set search_path = 'marts,reference,main'")
            connection.execute(query)
            print_rows([column[0] for column in connection.description], rows(), form, synthetic=home.is_synthetic)
        except duckdb.Error as error:
            raise UserError(str(error)) from None
