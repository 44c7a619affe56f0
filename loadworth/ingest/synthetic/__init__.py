"""Made-up prices in each ISO's own file layouts, for the demo and the tests.

Every file opens with `SYNTHETIC_MARK`, by which the reader keeps it out of a home of real prices.
"""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from importlib import import_module

from loadworth.ingest.dataset import isos
from loadworth.ingest.parsed import ParsedStore
from loadworth.ingest.synthetic.files import File
from loadworth.ingest.synthetic.market import SyntheticMarket
from loadworth.ingest.synthetic.system_load import load_files

WRITERS = {iso.name: import_module(f"{__name__}.{iso.name}") for iso in isos()}


def synthetic_files(
    first_day: date, last_day: date, real_time_days: int, seed: int = 0, of: Iterable[str] = WRITERS
) -> Iterator[File]:
    """Hourly prices for all the days, and real-time ones for the first few. A seed always gives the same bytes."""
    last_real_time_day = min(last_day, first_day + timedelta(days=real_time_days - 1))
    for writer in (WRITERS[iso] for iso in of):
        yield from writer.hourly_files(SyntheticMarket(writer.CLIMATE, first_day, last_day, seed))
        yield from load_files(SyntheticMarket(writer.CLIMATE, first_day, last_day, seed))
        if real_time_days:
            yield from writer.real_time_files(SyntheticMarket(writer.CLIMATE, first_day, last_real_time_day, seed))


def import_synthetic(store: ParsedStore, first_day: date, last_day: date, real_time_days: int, iso: str) -> None:
    """Write one ISO's files into the archive, and read them."""
    for name, content in synthetic_files(first_day, last_day, real_time_days, of=[iso]):
        store.parse(store.archive.add(content, name))
