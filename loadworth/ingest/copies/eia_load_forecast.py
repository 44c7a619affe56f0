"""ERCOT's hourly load forecast, as the Energy Information Administration passes it on."""

import re
from collections.abc import Iterator
from datetime import timedelta

from loadworth.ingest import clock, ercot, system_load
from loadworth.ingest.clock import HOUR
from loadworth.ingest.copies import eia
from loadworth.ingest.dataset import Dataset, Iso
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_TOTAL = "systemtotalforecastload(mw)?"
_OUT_BEFORE_ITS_DAY = timedelta(hours=14, minutes=30)
"""It is an assumption, since the file tells no time of issue. Its errors are those of a day-ahead forecast."""


def read(table: Table) -> Iterator[PriceRows]:
    zone = ercot.ISO.time_zone
    hours = system_load.hours(table, eia.END, table.instants(eia.END, offset_required=False) - HOUR)
    local = clock.to_local(hours.start_utc, zone)
    for column in (key for key in table.headers if re.fullmatch(eia.LOCAL_START, key)):
        is_other_hour = (table.wall_clock(column) - local).abs() > HOUR
        table.refuse(is_other_hour, column, "is not the hour of its UTC stamp; write both with the year or month first")
    issued_at = clock.to_utc(local.dt.truncate("1d") - _OUT_BEFORE_ITS_DAY, zone)
    load = system_load.megawatts(table, "systemtotalforecastloadmw", "systemtotalforecastload")
    table.note("it tells no time of issue, so each day's forecast is taken as issued at 09:30 on its eve")
    yield system_load.forecast(table, hours, load, issued_at, zone)


def _iso(table: Table) -> Iso:
    """The title tells whose it is, or without one the zone of Houston."""
    if "ercot" in " ".join(table.preamble).lower() or any(key.startswith("houston") for key in table.headers):
        return ercot.ISO
    raise UnreadableFile("of the EIA's load forecasts only ERCOT's is read, and neither a title nor a zone names ERCOT")


DATASETS = (
    Dataset(
        ercot.ISO,
        "eia_load_forecast",
        "The forecast of hourly system load, as the Energy Information Administration passes it on.",
        (Kind.LOAD,),
        header=(eia.END, _TOTAL),
        read=read,
        ignored_columns=(*eia.OTHER_STAMPS, ".*forecastload(mw)?"),
        column_key=eia.column_key,
        copied_iso=_iso,
    ),
)
