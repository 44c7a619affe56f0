"""What can go wrong with a file."""


class UnreadableFile(Exception):
    """A file gives no prices. The message says where in it, why, and what to do; the caller adds its name."""


class NoPrices(UnreadableFile):
    """A file is in order, but empty. From an ISO's site it means that there are none for those days."""


class DamagedStore(Exception):
    """Something that loadworth stored is not as it was written. The message names it and the mend."""
