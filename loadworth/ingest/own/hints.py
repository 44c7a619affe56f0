"""What a user can say about a table that does not say it itself."""

import re
import zoneinfo
from typing import Literal, Self

from pydantic import BaseModel, ConfigDict, PrivateAttr, field_validator

from loadworth.ingest.own.advice import Option, OptionNames

_US_ZONES = {"e": "America/New_York", "c": "America/Chicago", "m": "America/Denver", "p": "America/Los_Angeles"}
_HOURS_BEHIND_UTC = {"e": 5, "c": 6, "m": 7, "p": 8}
SCALES = ("C", "F")
_UNITS = {unit.lower(): unit for unit in ("W", "kW", "MW", "Wh", "kWh", "MWh", *SCALES)}


class Hints(BaseModel):
    """The readers' options. Each field is a flag on the command line, and a key in a user's TOML file."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    unit: str | None = None
    time_zone: str | None = None
    """The local clock. Stamps are on it, unless the file names another."""
    stamps: Literal["start", "end"] | None = None
    date_format: Literal["mdy", "dmy"] | None = None
    decimal_mark: Literal[".", ","] | None = None
    column: tuple[str, ...] = ()
    """The headers of the columns to read."""
    site: tuple[str, ...] = ()
    """The sites, stations or locations to read."""
    sheet: tuple[str, ...] = ()
    """The sheets of a workbook, or the files of a zip."""
    _option_names: OptionNames = PrivateAttr(default=OptionNames())

    @property
    def option_names(self) -> OptionNames:
        return self._option_names

    def with_option_names(self, names: OptionNames) -> Self:
        """Give a copy whose readers' messages spell the options in this way."""
        hints = self.model_copy()
        hints._option_names = names
        return hints

    def ask_for(self, option: Option, *values: str) -> str:
        """Give the words that tell the user to set an option, to one of `values` if there are any."""
        return self._option_names.ask_for(option, *values)

    @field_validator("unit")
    @classmethod
    def _known_unit(cls, unit: str | None) -> str | None:
        if unit is not None and unit.lower() not in _UNITS:
            raise ValueError(f"{unit!r} is not one of {', '.join(_UNITS.values())}")
        return unit and _UNITS[unit.lower()]

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is not None and not zone_named(name):
            raise ValueError(f"{name!r} is no time zone; give one such as America/Chicago, or UTC-6 for a fixed clock")
        return name and zone_named(name)

    @field_validator("column", "site", "sheet", mode="before")
    @classmethod
    def _one_or_many(cls, headers: object) -> object:
        return (headers,) if isinstance(headers, str) else headers


def zone_named(name: str) -> str | None:
    """The IANA name of `America/Chicago`, `Central`, `CPT`, `CST` or `UTC-6`. The last two never change."""
    name = name.strip().lower()
    if hours := hours_ahead_of_utc(name):
        return f"Etc/GMT{-hours:+d}"
    if hours == 0:
        return "UTC"
    if re.fullmatch("[ecmp]p?t|eastern|central|mountain|pacific", name):
        return _US_ZONES[name[0]]
    return {zone.lower(): zone for zone in zoneinfo.available_timezones() if "/" in zone}.get(name)


def hours_ahead_of_utc(name: str) -> int | None:
    if match := re.fullmatch(r"([ecmp])([sd])t", name.lower()):
        return (match[2] == "d") - _HOURS_BEHIND_UTC[match[1]]
    match = re.fullmatch(r"(?:utc|gmt|z)(?: ?([+-]\d\d?)(?::?00)?)?", name.lower())
    return int(match[1] or 0) if match and abs(int(match[1] or 0)) <= 12 else None
