"""What a user can set about downloads."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Locations:
    """One ISO's locations that are wanted."""

    zones: Mapping[str, str] = field(default_factory=dict)
    """The zones and hubs, each with the ISO's number for it or an empty text."""
    nodes: tuple[str, ...] = ()


@dataclass(frozen=True)
class Options:
    urls: Mapping[str, str] = field(default_factory=dict)
    """By site, in place of its own."""
    pause_seconds: Mapping[str, float] = field(default_factory=dict)
    """By site. The ISO's own site never gets less than it asks for."""
    sites_off: frozenset[str] = frozenset()
    folders: Mapping[str, Mapping[int, str]] = field(default_factory=dict)
    """By ISO and year, the folder numbers that no rule gives."""
    locations: Mapping[str, Locations] = field(default_factory=dict)
    attempts: int = 4
    backoff_seconds: float = 5
    deadline_seconds: float = 300
