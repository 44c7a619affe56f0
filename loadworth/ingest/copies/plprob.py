"""System load and its day-ahead forecast, as Princeton's PLProb reshapes them: a zoned stamp and the system's MW."""

import re
from collections.abc import Iterator

from loadworth.ingest import system_load
from loadworth.ingest.copies.profiles import PROFILES
from loadworth.ingest.dataset import Dataset, Iso
from loadworth.ingest.errors import UnreadableFile
from loadworth.ingest.prices import Kind, PriceRows
from loadworth.ingest.table import Table

_ISOS = {profile.iso.name: profile.iso for profile in PROFILES}
_LOAD_COLUMNS = ("rto", *_ISOS)


def read(table: Table) -> Iterator[PriceRows]:
    column = table.pick("forecasttime", "time")
    hours = system_load.hours(table, column, table.instants(column))
    load = system_load.megawatts(table, *_LOAD_COLUMNS)
    if column == "time":
        yield system_load.actual(table, hours, load)
    else:
        yield system_load.forecast(table, hours, load, table.instants("issuetime"), _iso(table).time_zone)


def _iso(table: Table) -> Iso:
    """Several ISOs' files have the same name and head their load RTO, so that only the folder tells them apart."""
    for label in (table.pick(*_LOAD_COLUMNS), *table.document.names):
        letters = re.sub("[^a-z]", "", label.lower())
        if len(named := [iso for name, iso in _ISOS.items() if name in letters]) == 1:
            return named[0]
    raise UnreadableFile(
        f"nothing says whose load it is; if it is of one of {', '.join(_ISOS)}, put it in a folder of that name"
    )


DATASETS = tuple(
    Dataset(
        iso,
        "plprob_load",
        "Hourly system load and its day-ahead forecast, as PLProb passes them on.",
        (Kind.LOAD,),
        header=("(forecast)?time", "|".join(_LOAD_COLUMNS)),
        read=read,
        copied_iso=_iso,
    )
    for iso in _ISOS.values()
)
