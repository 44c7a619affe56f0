"""The home's loadworth.toml."""

import os
from collections.abc import Iterable
from typing import Annotated, Any, Literal, Self
from urllib.parse import urlsplit

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from loadworth.home import reference, user_files
from loadworth.home.errors import UserError, check_names
from loadworth.home.folder import Home
from loadworth.optimize import STRATEGIES
from loadworth.optimize.deadline import CASE_TIME_LIMIT_SECONDS
from loadworth.settle import Rule, Rules
from loadworth.settle.peaks import OwnPeak, check_own

Locations = Literal["regions", "all"] | list[str]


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
    strategies: list[str] = Field(
        default_factory=lambda: ["perfect_foresight", "day_ahead_rolling", "realistic"], min_length=1
    )
    solver: str = "auto"
    time_limit_seconds: float = Field(default=60, gt=0, le=86400)
    case_time_limit_seconds: float = Field(default=CASE_TIME_LIMIT_SECONDS, gt=0, le=7 * 86400)
    dask_scheduler: str | None = None
    workers: int = Field(default=os.cpu_count() or 1, ge=1, le=1024)
    compare_programmes: bool = True
    programme_steps: int = Field(default=4, ge=1, le=100)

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

    @field_validator("strategies")
    @classmethod
    def _known_strategies(cls, strategies: list[str]) -> list[str]:
        check_names("strategy", strategies, list(STRATEGIES))
        return list(dict.fromkeys(strategies))


class RefreshSettings(Section):
    """`refresh.options` checks the names of feeds and sites, which only the readers' package knows."""

    isos: list[str] = Field(default_factory=reference.iso_names)
    skip: list[str] = Field(default_factory=list)
    include: list[str] = Field(default_factory=list)
    nodes: dict[str, list[str | int]] = Field(default_factory=dict)
    schedule: str = "0 4 * * *"
    webhook_url: str | None = None
    ercot_mis: bool = True
    urls: dict[str, str] = Field(default_factory=dict)
    pause_seconds: dict[str, Annotated[float, Field(ge=0, le=600)]] = Field(default_factory=dict)
    folders: dict[str, dict[int, Annotated[int, Field(ge=0)]]] = Field(default_factory=dict)
    attempts: int = Field(default=4, ge=1, le=6)
    backoff_seconds: float = Field(default=5, ge=0, le=60)
    deadline_seconds: float = Field(default=300, gt=0, le=3600)

    @field_validator("isos", "nodes", "folders")
    @classmethod
    def _known_isos(cls, by_iso: Iterable[str]) -> Iterable[str]:
        check_names("ISO", by_iso, reference.iso_names())
        return by_iso

    @field_validator("urls", "webhook_url")
    @classmethod
    def _web_addresses(cls, urls: dict[str, str] | str) -> dict[str, str] | str:
        for url in map(urlsplit, [urls] if isinstance(urls, str) else urls.values()):
            if url.scheme not in ("http", "https") or not url.hostname or url.username:
                raise ValueError("should be an http or https address, with no login in it")
        return urls


class Settings(Section):
    refresh: RefreshSettings = Field(default_factory=RefreshSettings)
    valuation: ValuationSettings = Field(default_factory=ValuationSettings)
    regions: dict[str, dict[str, str]] = Field(default_factory=dict)
    """By ISO and node."""
    rules: tuple[Rule, ...] = ()
    peaks: tuple[OwnPeak, ...] = ()

    @classmethod
    def of(cls, home: Home) -> Self:
        if not home.settings.exists():
            return cls()
        return user_files.validated(cls, user_files.read_toml(home.settings), home.settings)

    @property
    def market_rules(self) -> Rules:
        return Rules(self.rules)

    @field_validator("rules")
    @classmethod
    def _known_rules(cls, rules: tuple[Rule, ...]) -> tuple[Rule, ...]:
        return Rules(rules).own

    @model_validator(mode="after")
    def _possible_peaks(self) -> Self:
        check_own(self.market_rules, self.peaks)
        return self

    @field_validator("regions")
    @classmethod
    def _known_regions(cls, regions: dict[str, dict[str, str]]) -> dict[str, dict[str, str]]:
        check_names("ISO", regions, reference.iso_names())
        for iso, placed in regions.items():
            check_names(f"region of {iso}", placed.values(), reference.region_names(iso))
        return {iso: {node.upper(): region for node, region in placed.items()} for iso, placed in regions.items()}


def with_own_rules(rules: Rules, values: object, source: object) -> Rules:
    """Under the table `[rules]` of one calculation's own file."""
    if not isinstance(values, dict):
        raise UserError(f"{source}: rules should be a table, such as {{ edrp_floor_usd_per_mwh = 600 }}")
    own = (
        user_files.validated(Rule, {"name": name, "value": value}, f"{source}: rules.{name}")
        for name, value in values.items()
    )
    with user_files.blaming(source):
        return Rules((*rules.own, *own))
