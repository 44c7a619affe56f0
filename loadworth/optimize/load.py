"""A load, as its TOML file describes it."""

import difflib
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Annotated, Any, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from loadworth.optimize.prices import PRODUCTS, REGULATION


class InvalidLoad(ValueError):
    """A load's description is wrong. The message names each key at fault."""


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


# The ceiling is far above any real figure, and below what a solver takes for infinity.
Quantity = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=0, le=1e9, allow_inf_nan=False)]


class Load(BaseModel):
    """A process that needs `average_mw`, and can run above or below it while its store lasts."""

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(default="load", min_length=1, max_length=200)
    average_mw: Quantity = Field(gt=0)
    min_mw: Quantity
    max_mw: Quantity
    storage_mwh: Quantity = 0
    products: tuple[str, ...] = PRODUCTS
    regulation_backing_hours: Quantity = 0.25
    reserve_backing_hours: Quantity | None = None
    regulation_cost_usd_per_mw_hour: Quantity = 0
    lost_production_usd_per_mwh: Quantity | None = None

    @classmethod
    def from_toml(cls, text: str, default_name: str = "load") -> Self:
        """Raises `InvalidLoad` for a wrong description."""
        try:
            keys = tomllib.loads(text.removeprefix("\ufeff"))
        except tomllib.TOMLDecodeError as error:
            raise InvalidLoad(f"it is not valid TOML: {error}") from None
        try:
            return cls.model_validate({"name": default_name, **keys})
        except ValidationError as error:
            raise InvalidLoad("; ".join(map(_fault, error.errors()))) from None

    @property
    def wanted_products(self) -> tuple[str, ...]:
        """`regulation` includes up and down, and both of those make `regulation`."""
        wanted = set(self.products)
        if "regulation" in wanted or {"regulation_up", "regulation_down"} <= wanted:
            wanted.update(REGULATION)
        return tuple(product for product in PRODUCTS if product in wanted)

    @field_validator("name")
    @classmethod
    def _one_spelling(cls, name: str) -> str:
        if any(unicodedata.category(character) == "Cc" for character in name):
            raise ValueError("should not hold a control character")
        return unicodedata.normalize("NFC", name)

    @field_validator("products")
    @classmethod
    def _known_products(cls, products: tuple[str, ...]) -> tuple[str, ...]:
        for product in products:
            if product not in PRODUCTS:
                raise ValueError(f"has {product!r}, which is no product; {_suggestion(product, PRODUCTS)}")
        return products

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        """With these three a schedule always exists: run flat, and give up what `max_mw` cannot make."""
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g})")
        if self.min_mw > self.average_mw:
            raise ValueError(
                f"min_mw ({self.min_mw:g}) is above average_mw ({self.average_mw:g}), so the load is "
                "infeasible: it would always draw more than it can use"
            )
        if self.max_mw < self.average_mw and self.lost_production_usd_per_mwh is None:
            raise ValueError(
                f"max_mw ({self.max_mw:g}) is below average_mw ({self.average_mw:g}), so the load is "
                "infeasible: it can never make its product; raise max_mw or set lost_production_usd_per_mwh"
            )
        return self


def preset_names() -> list[str]:
    files = resources.files(__package__).joinpath("presets").iterdir()
    return sorted(file.name.removesuffix(".toml") for file in files if file.name.endswith(".toml"))


def preset(name: str) -> Load:
    if name not in preset_names():
        raise InvalidLoad(f"there is no preset {name!r}; {_suggestion(name, preset_names())}")
    return Load.from_toml(resources.files(__package__).joinpath("presets", f"{name}.toml").read_text("utf-8"), name)


def _suggestion(word: str, known: Iterable[str]) -> str:
    nearest = difflib.get_close_matches(word.lower(), known := list(known), n=1)
    return f"did you mean {nearest[0]}?" if nearest else f"choose from {', '.join(known)}"


def _fault(error: Mapping[str, Any]) -> str:
    key = str(error["loc"][0]) if error["loc"] else ""
    match error["type"]:
        case "extra_forbidden":
            return f"{key} is not a key of a load; {_suggestion(key, Load.model_fields)}"
        case "missing":
            return f"{key} is missing"
        case "value_error":
            return f"{key} {error['ctx']['error']}".strip()
        case "tuple_type":
            return f'{key} should be a list, such as ["regulation", "spin"]'
    return f"{key} {error['msg'].removeprefix('Input ').removeprefix('String ')}, but is {error['input']!r}"
