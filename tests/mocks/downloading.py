"""Running the downloader against the mock sites, without Dagster and on the mocks' clock."""

from dataclasses import dataclass, replace
from datetime import date, timedelta

import polars as pl

from loadworth.home.downloads import new_refresh
from loadworth.home.folder import Home
from loadworth.ingest.archive import Archive
from loadworth.ingest.download.ledger import Ledger
from loadworth.ingest.download.plan import RefreshSpan
from loadworth.ingest.download.standing import standings
from loadworth.ingest.reader import read_file
from tests.mocks import ercot, isone, pjm
from tests.mocks.server import Sites

CREDENTIALS = {
    "LOADWORTH_ISONE_USERNAME": isone.USERNAME,
    "LOADWORTH_ISONE_PASSWORD": isone.PASSWORD,
    "LOADWORTH_ERCOT_USERNAME": ercot.USERNAME,
    "LOADWORTH_ERCOT_PASSWORD": ercot.PASSWORD,
    "LOADWORTH_ERCOT_SUBSCRIPTION_KEY": ercot.KEY,
    "LOADWORTH_PJM_SUBSCRIPTION_KEY": pjm.KEY,
}


@dataclass
class Downloader:
    home: Home
    sites: Sites

    def configure(self, *lines):
        self.home.settings.write_text(self.sites.settings(*lines))

    def run(self, name, first, last=None, *, days_later=0, with_old_holes=False):
        """One feed's report. `sites.asked` then holds this run's requests only."""
        span = RefreshSpan(date.fromisoformat(first), date.fromisoformat(last or first), with_old_holes)
        return self.new_refresh(days_later).run([name], span)[name]

    def new_refresh(self, days_later=0):
        self.sites.now += timedelta(days=days_later, minutes=1)
        self.sites.asked.clear()
        self.refresh = replace(new_refresh(self.home), now=self.sites.now)
        return self.refresh

    def states(self, name):
        days = standings(Ledger(self.home.downloads).books())[name].days
        return {str(day): state.value for day, state in sorted(days.items())}

    def archived(self):
        return Archive(self.home.archive).receipts()

    def prices(self, receipt=None):
        """Of one archived file, or of all."""
        archive = Archive(self.home.archive)
        readings = (read_file(archive.document(each)) for each in ([receipt] if receipt else self.archived()))
        return pl.concat(frame for reading in readings for frames in reading.frames.values() for frame in frames)
