"""What can go wrong with a file."""


class UnreadableFile(Exception):
    """A file gives no prices. The message says where in it, why, and what to do; the caller adds its name."""


class UnreadablePart(UnreadableFile):
    """The fault lies at one place in a file, such as a line or a sheet, and the message opens with that place."""

    def __init__(self, place: str, cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}"


class NoPrices(UnreadableFile):
    """A file is in order, but empty. From an ISO's site it means that there are none for those days."""


class OtherReport(NoPrices):
    """A file is a known report that never has prices, so there is nothing to mend."""


class DamagedStore(Exception):
    """Something that loadworth stored is not as it was written. The message names it and the mend."""
