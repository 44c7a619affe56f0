"""Hourly metered load. It has a row for each load area, and one for all of PJM."""

from collections.abc import Iterator
from datetime import date

from loadworth.ingest import system_load
from loadworth.ingest.dataset import Dataset
from loadworth.ingest.download.feed import Feed
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.pjm import ISO, rows, site
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_WHOLE_SYSTEM = "RTO"


def read(table: Table) -> Iterator[PriceRows]:
    table = table.where(table.names("loadarea") == _WHOLE_SYSTEM)
    if table.rows.is_empty():
        raise UnreadableFile(f"it has no load of the whole system; export it with the load area {_WHOLE_SYSTEM}")
    table = rows.with_known_flag(table, "isverified")
    column = table.pick("datetimebeginningutc", "datetimebeginningept")
    hours = system_load.hours(table, column, rows.starts(table, table.constant(_WHOLE_SYSTEM)))
    is_verified = rows.flags(table, "isverified")
    yield system_load.actual(table, hours._replace(revision=is_verified.cast(int)), system_load.megawatts(table, "mw"))


DATASET = Dataset(
    ISO,
    "metered_load",
    "Hourly metered system load.",
    (Kind.LOAD,),
    header=(rows.STAMPS, "loadarea", "mw"),
    read=read,
    ignored_columns=(*rows.IGNORED_COLUMNS, "nercregion|mktregion|zone|datetimeendingutc"),
    feeds=(
        Feed(
            "hrl_load_metered",
            "real_time",
            "load",
            (site.route("hrl_load_metered", 183, load_area=_WHOLE_SYSTEM),),
            first_day=date(2011, 1, 1),
            grace_days=14,
            correction_days=90,
        ),
    ),
)
