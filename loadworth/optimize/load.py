"""A load, as its TOML file describes it."""

import difflib
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from importlib import resources
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, field_validator, model_validator

from loadworth.optimize.prices import PRODUCTS, REGULATION


class InvalidLoad(ValueError):
    """A load's description is wrong. The message names each key at fault."""


class InfeasibleLoad(InvalidLoad):
    """No schedule meets the load's limits."""


def _not_a_flag(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("should be a number, not true or false")
    return value


# The ceiling is far above any real figure, and below what a solver takes for infinity.
Quantity = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=0, le=1e9, allow_inf_nan=False)]
SignedQuantity = Annotated[float, BeforeValidator(_not_a_flag), Field(ge=-1e9, le=1e9, allow_inf_nan=False)]
Share = Annotated[Quantity, Field(le=1)]
Hours = Annotated[Quantity, Field(le=168)]

SWITCHING_KEYS = ("start_cost_usd", "min_run_hours", "min_rest_hours", "max_curtailment_hours", "max_events_per_day")
REPLACED_BY_A_TARIFF = (
    *("demand_charge_usd_per_kw_month", "coincident_peak_usd_per_kw_year", "coincident_peak_hours"),
    *("energy_bid_usd_per_mwh", "dispatch_cost_usd_per_mwh"),
)
_KEY_PAIRS = (
    ("generator_mw", "generator_cost_usd_per_mwh"),
    ("reserve_calls_per_year", "reserve_call_minutes"),
    ("energy_bid_usd_per_mwh", "dispatch_cost_usd_per_mwh"),
)


class Load(BaseModel):
    """A process that needs `average_mw`, and can run above or below it while its store lasts.

    docs/reference/load-model.md gives each key's meaning and equation.
    """

    model_config = ConfigDict(frozen=True, extra="forbid")

    name: str = Field(default="load", min_length=1, max_length=200)
    average_mw: Quantity
    min_mw: SignedQuantity
    max_mw: Quantity
    storage_mwh: Quantity = 0
    products: tuple[str, ...] = PRODUCTS
    regulation_backing_hours: Quantity = 0.25
    reserve_backing_hours: Quantity | None = None
    regulation_cost_usd_per_mw_hour: Quantity = 0
    lost_production_usd_per_mwh: Quantity | None = None

    ramp_mw_per_minute: Quantity | None = None
    response_seconds: Quantity = 0
    notice_minutes: Quantity = 0
    product_caps_mw: dict[str, Quantity] = Field(default_factory=dict)
    min_offer_mw: Quantity = 0

    profile: str | None = None
    profile_options: dict[str, object] = Field(default_factory=dict)
    """What the profile's file does not say of itself, for its reader."""
    storage_start_mwh: Quantity | None = None
    storage_loss_per_hour: Annotated[Quantity, Field(lt=1)] = 0
    loss_above_average: Annotated[Quantity, Field(lt=1)] = 0
    loss_below_average: Annotated[Quantity, Field(lt=1)] = 0
    discharge_cost_usd_per_mwh: Quantity = 0
    generator_mw: Quantity | None = None
    generator_cost_usd_per_mwh: Quantity | None = None
    backup_backs_calls: bool = Field(default=False, strict=True)

    on_off: bool = Field(default=False, strict=True)
    start_cost_usd: Quantity | None = None
    min_run_hours: Hours | None = None
    min_rest_hours: Hours | None = None
    max_curtailment_hours: Hours | None = None
    max_events_per_day: Annotated[int, BeforeValidator(_not_a_flag), Field(ge=0, le=1000)] | None = None

    performance_score: Share = 1
    mileage_mw_per_mw_hour: Quantity = 0
    regulation_deployed_share: Share = 0
    regulation_up_deployed_share: Share | None = None
    regulation_down_deployed_share: Share | None = None
    reserve_calls_per_year: Quantity | None = None
    reserve_call_minutes: Quantity | None = None
    energy_bid_usd_per_mwh: Quantity | None = None
    dispatch_cost_usd_per_mwh: Quantity | None = None
    opt_out_usd_per_mw_hour: Quantity = 0

    demand_charge_usd_per_kw_month: Quantity = 0
    worst_interval_deployed_share: Share | None = None
    coincident_peak_usd_per_kw_year: Quantity = 0
    coincident_peak_hours: str | None = None

    load_class: Literal["storage", "controllable", "interruptible"] | None = None
    aggregator_fee_share: Share | None = None
    peak_charges: bool = Field(default=True, strict=True)
    capacity_programmes: bool = Field(default=True, strict=True)
    capacity_programme: Annotated[str, Field(min_length=1)] | None = None
    committed_mw: Quantity | None = None

    tariff: str | None = None
    tariff_record: Annotated[int, Field(strict=True)] | str | None = None

    programmes: dict[str, object] = Field(default_factory=dict, exclude=True)
    """Its bid, meters and tests, for the choice of a programme. The optimizer does not read them."""

    @classmethod
    def from_toml(cls, text: str, default_name: str = "load") -> Self:
        """Raises `InvalidLoad` for a wrong description."""
        try:
            keys = tomllib.loads(text.removeprefix("\ufeff"))
        except tomllib.TOMLDecodeError as error:
            raise InvalidLoad(f"it is not valid TOML: {error}") from None
        return cls.from_keys({"name": default_name, **keys})

    @classmethod
    def from_keys(cls, keys: Mapping[str, object]) -> Self:
        """Raises `InvalidLoad` for a wrong description."""
        try:
            return cls.model_validate(keys)
        except ValidationError as error:
            raise InvalidLoad("; ".join(map(_fault, error.errors()))) from None

    @property
    def wanted_products(self) -> tuple[str, ...]:
        """`regulation` includes up and down, and both of those make `regulation`."""
        wanted = set(self.products)
        if "regulation" in wanted or {"regulation_up", "regulation_down"} <= wanted:
            wanted.update(REGULATION)
        return tuple(product for product in PRODUCTS if product in wanted)

    @property
    def rated_mw(self) -> float:
        """What a value per MW is divided by: the average, or for a battery or generator its larger limit."""
        return self.average_mw or max(-self.min_mw, self.max_mw)

    @property
    def reserve_deployed_share(self) -> float:
        return (self.reserve_calls_per_year or 0) * (self.reserve_call_minutes or 0) / (60 * 8760)

    @field_validator("name")
    @classmethod
    def _one_spelling(cls, name: str) -> str:
        if any(unicodedata.category(character) == "Cc" for character in name):
            raise ValueError("should not hold a control character")
        return unicodedata.normalize("NFC", name)

    @field_validator("products", "product_caps_mw")
    @classmethod
    def _known_products(cls, products: Iterable[str]) -> Iterable[str]:
        for product in products:
            if product not in PRODUCTS:
                raise ValueError(f"has {product!r}, which is no product; {_suggestion(product, PRODUCTS)}")
        return products

    @model_validator(mode="after")
    def _feasible(self) -> Self:
        if self.min_mw > self.max_mw:
            raise ValueError(f"min_mw ({self.min_mw:g}) is above max_mw ({self.max_mw:g})")
        if self.min_mw > self.average_mw and not self.on_off:
            raise ValueError(
                f"min_mw ({self.min_mw:g}) is above average_mw ({self.average_mw:g}), so the load is "
                "infeasible: it would always draw more than it can use; lower min_mw or set on_off = true"
            )
        if self.max_mw + (self.generator_mw or 0) < self.average_mw and self.lost_production_usd_per_mwh is None:
            raise ValueError(
                f"max_mw ({self.max_mw:g}) is below average_mw ({self.average_mw:g}), so the load is "
                "infeasible: it can never make its product; raise max_mw or set lost_production_usd_per_mwh"
            )
        if not self.rated_mw:
            raise ValueError("average_mw, min_mw and max_mw are all 0")
        if (self.storage_start_mwh or 0) > self.storage_mwh:
            raise ValueError(f"storage_start_mwh is above storage_mwh ({self.storage_mwh:g})")
        return self

    @model_validator(mode="after")
    def _keys_that_go_together(self) -> Self:
        """A key that could have no effect is a mistake, and would go unseen."""
        for key in SWITCHING_KEYS:
            if getattr(self, key) is not None and not self.on_off:
                raise ValueError(f"{key} needs on_off = true")
        for first, second in _KEY_PAIRS:
            if (getattr(self, first) is None) != (getattr(self, second) is None):
                raise ValueError(f"{first} and {second} go together; set both")
        if self.coincident_peak_hours and not self.coincident_peak_usd_per_kw_year:
            raise ValueError("coincident_peak_hours needs coincident_peak_usd_per_kw_year")
        if self.committed_mw is not None and self.capacity_programme is None:
            raise ValueError("committed_mw needs capacity_programme")
        if self.capacity_programme is not None and not self.capacity_programmes:
            raise ValueError("a load with capacity_programmes = false has no capacity_programme; remove one")
        if self.tariff_record is not None and not self.tariff:
            raise ValueError("tariff_record needs tariff")
        if self.opt_out_usd_per_mw_hour and self.energy_bid_usd_per_mwh is not None:
            raise ValueError("a load that opts out of the energy market has no energy_bid_usd_per_mwh; remove one")
        if self.on_off and self.min_mw < 0:
            raise ValueError("on_off needs a min_mw of at least 0")
        if self.reserve_deployed_share > 1:
            raise ValueError("reserve_calls_per_year of reserve_call_minutes each come to more than a year")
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
