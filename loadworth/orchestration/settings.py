"""The home's loadworth.toml."""

import os
import tomllib
from collections.abc import Iterable, Mapping
from typing import Any, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from loadworth.orchestration import reference, user_files
from loadworth.orchestration.errors import UserError, nearest
from loadworth.orchestration.home import Home

Locations = Literal["regions", "all"] | list[str]


def check_names(what: str, names: Iterable[str], known: list[str]) -> None:
    for name in names:
        if name not in known:
            raise ValueError(f"{name!r} is no {what}; choose from {nearest(name, known)}")


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, keys: object) -> object:
        check_names("setting", keys if isinstance(keys, dict) else (), list(cls.model_fields))
        return keys


class ValuationSettings(Section):
    locations: Literal["regions", "all"] | dict[str, Locations] = "regions"
    markets: list[str] = Field(default_factory=reference.market_names)
    solver: str = "highs"
    workers: int = Field(default=os.cpu_count() or 1, ge=1, le=1024)

    def locations_in(self, iso: str) -> Locations:
        return self.locations.get(iso, "regions") if isinstance(self.locations, dict) else self.locations

    @field_validator("locations", mode="wrap")
    @classmethod
    def _known_isos(cls, locations: object, validate: Any) -> object:  # noqa: ANN401
        check_names("ISO", locations if isinstance(locations, dict) else (), reference.iso_names())
        try:
            return validate(locations)
        except ValidationError:
            raise ValueError('should be "regions", "all", or a table such as { ercot = ["LZ_WEST"] }') from None

    @field_validator("markets")
    @classmethod
    def _known_markets(cls, markets: list[str]) -> list[str]:
        check_names("market", markets, reference.market_names())
        return markets


class Settings(Section):
    valuation: ValuationSettings = Field(default_factory=ValuationSettings)
    regions: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By ISO and node."""

    @classmethod
    def of(cls, home: Home) -> Self:
        if not home.settings.exists():
            return cls()
        try:
            return cls.model_validate(tomllib.loads(user_files.read_text(home.settings)))
        except tomllib.TOMLDecodeError as error:
            raise UserError(f"{home.settings}: it is not valid TOML: {error}") from None
        except ValidationError as error:
            raise UserError(f"{home.settings}: {'; '.join(map(_fault, error.errors()))}") from None

    @field_validator("regions")
    @classmethod
    def _known_regions(cls, regions: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        check_names("ISO", regions, reference.iso_names())
        for iso, placed in regions.items():
            check_names(f"region of {iso}", placed.values(), reference.region_names(iso))
        return {iso: {node.upper(): region for node, region in placed.items()} for iso, placed in regions.items()}


def _fault(error: Mapping[str, Any]) -> str:
    cause = error["ctx"]["error"] if error["type"] == "value_error" else error["msg"].removeprefix("Input ")
    return f"{'.'.join(map(str, error['loc']))}: {cause}".removeprefix(": ")
