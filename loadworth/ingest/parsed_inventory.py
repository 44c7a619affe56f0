"""A run takes stock of the parsed store once, and all its steps share what it found."""

from collections.abc import Callable
from threading import Lock

import polars as pl
from propcache.api import cached_property

from loadworth.ingest.dataset import datasets
from loadworth.ingest.errors import DamagedStore
from loadworth.ingest.parsed import ParsedFile, ParsedStore, Part


class ParsedInventory:
    """The store is brought up to date, and checked, when a step first asks. Later steps get the same answers."""

    def __init__(self, store: ParsedStore, on_progress: Callable[[int, int], None]) -> None:
        self.store, self._on_progress, self._repairing = store, on_progress, Lock()

    @cached_property
    def outcomes(self) -> list[ParsedFile]:
        return self.store.update(self._on_progress)

    @cached_property
    def parts(self) -> dict[tuple[str, str], list[Part]]:
        """List the Parquet files by the names of their ISO and their dataset."""
        parts: dict[tuple[str, str], list[Part]] = {(each.iso.name, each.name): [] for each in datasets()}
        for part in (part for outcome in self.outcomes for part in outcome.parts):
            parts[part.iso, part.dataset].append(part)
        return parts

    def read(self, part: Part) -> pl.DataFrame:
        """Give a part's rows. If it proves to be damaged, its file is parsed again first."""
        try:
            return self.store.read(part)
        except DamagedStore:
            with self._repairing:
                outcome = next(each for each in self.outcomes if part in each.parts)
                mended = {each.path: each for each in self.store.repair(outcome.receipt, part).parts}
            return self.store.read(mended.get(part.path, part))
