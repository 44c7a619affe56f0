"""A run takes stock of the parsed store once, and all its steps share what it found."""

from collections.abc import Callable

from propcache.api import cached_property

from loadworth.ingest.dataset import datasets
from loadworth.ingest.errors import DamagedStore
from loadworth.ingest.parsed import ParsedFile, ParsedStore, Part


class ParsedInventory:
    """The store is brought up to date, and checked, when a step first asks. Later steps get the same answers."""

    def __init__(self, store: ParsedStore, on_progress: Callable[[int, int], None]) -> None:
        self.store, self._on_progress = store, on_progress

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

    @cached_property
    def damage(self) -> dict[tuple[str, str], str]:
        """Say what is wrong with each dataset whose Parquet is not as it was parsed."""
        damage = {}
        for (iso, dataset), parts in self.parts.items():
            try:
                self.store.validate(f"{iso}/{dataset}", parts)
            except DamagedStore as error:
                damage[iso, dataset] = str(error)
        return damage
