"""The two value tables, stated once: their DDL, comments and pandera schemas all come from here."""

from typing import NamedTuple

import polars as pl

from loadworth.optimize import PRODUCTS


class Column(NamedTuple):
    name: str
    dtype: pl.DataType
    description: str
    nullable: bool = False


class ValueTable(NamedTuple):
    name: str
    description: str
    key: tuple[Column, ...]
    values: tuple[Column, ...]

    @property
    def columns(self) -> tuple[Column, ...]:
        return (*self.key, *self.values)

    @property
    def schema(self) -> pl.Schema:
        return pl.Schema({column.name: column.dtype for column in self.columns})


def _text(name: str, description: str) -> Column:
    return Column(name, pl.String(), description)


def _number(name: str, description: str) -> Column:
    return Column(name, pl.Float64(), description)


_CASE = (
    _text("load", "The name in the load's file."),
    _text("iso", "The market operator: nyiso, isone, caiso or ercot."),
    _text("location", "The zone, hub or node at which the load buys energy."),
    Column("year", pl.Int32(), "The local calendar year."),
    _text("market", "The market in which the load buys energy."),
    _text(
        "strategy",
        "How the load is run. perfect_foresight knows every price in advance, so it is an upper bound. "
        "day_ahead_rolling plans each day on a forecast. "
        "The five_minute strategies add deviations at real-time prices to those two.",
    ),
)
_ORIGIN = (
    Column("is_synthetic", pl.Boolean(), "True for a result on the demo's made-up prices."),
    _text("case_id", "A hash of the load, its prices and the model. A case is solved again when it changes."),
)

ANNUAL_VALUE = ValueTable(
    "annual_value",
    "What each load is worth. A row per load, ISO, location, year, market and strategy. "
    "Sums run over the hours that have an energy price, and are never scaled up to a full year.",
    _CASE,
    (
        _text("region", "The region whose ancillary prices apply."),
        _number("value_usd", "The flat cost less the least net cost: all that is saved and earned, less the costs."),
        _number(
            "value_usd_per_mw_year", "value_usd for each MW of average_mw, or of a battery's power. Not scaled up."
        ),
        _number("value_usd_per_mwh", "value_usd for each of those MW and each of the hours."),
        Column(
            "share_of_foresight", pl.Float64(), "value_usd as a share of perfect_foresight's. Null if that is 0.", True
        ),
        Column("hours", pl.Int32(), "The hours of the year that have an energy price."),
        _number("coverage", "Those hours as a share of the year, from 0 to 1."),
        Column("ancillary_hours", pl.Int32(), "Those hours in which a product that the load may sell has a price."),
        _number("average_mw", "What the process needs. With a profile, its mean."),
        _number("flat_cost_usd", "The cost of buying the demand in every hour, with any charges on its peaks."),
        _number("energy_only_cost_usd", "The least net cost if the load sells no product, with perfect foresight."),
        _number("energy_saved_usd", "The flat cost less what the schedule pays for energy."),
        *(_number(f"{product}_revenue_usd", f"What selling {product} earns.") for product in PRODUCTS),
        _number("mileage_revenue_usd", "What regulation's movement earns."),
        _number("real_time_gain_usd", "What a five-minute strategy's deviations save at real-time prices."),
        _number("demand_charge_saved_usd", "The monthly demand charges of the flat load less those of the schedule."),
        _number("coincident_peak_saved_usd", "The same for the coincident-peak charge."),
        _number("wear_cost_usd", "The wear of providing regulation."),
        _number("lost_production_cost_usd", "The cost of the production that is given up."),
        _number("generation_cost_usd", "The cost of running the on-site generator."),
        _number("start_cost_usd", "The cost of starting after a stop."),
        _number("opt_out_cost_usd", "What keeping reserves out of the energy market costs."),
        Column(
            "gap", pl.Float64(), "How much higher a mixed-integer value might be, as a share. Null if unknown.", True
        ),
        Column("estimated_hours", pl.Int32(), "The hours in which any price is estimated."),
        _text("products_without_prices", "The products that the load may sell but that had no price, with commas."),
        _text("notes", "What to know before relying on this row."),
        *_ORIGIN,
    ),
)

GAINS = [
    column.name for column in ANNUAL_VALUE.values if column.name.endswith(("saved_usd", "revenue_usd", "gain_usd"))
]
COSTS = [f"{cost}_cost_usd" for cost in ("wear", "lost_production", "generation", "start", "opt_out")]

SCHEDULE = ValueTable(
    "schedules_hourly",
    "The schedule behind each row of annual_value. A row per case and hour that has an energy price.",
    (*_CASE, Column("interval_start_utc", pl.Datetime("us"), "The start of the hour, in UTC.")),
    (
        Column("interval_start_local", pl.Datetime("us"), "The start of the hour on the ISO's wall clock."),
        _number("lmp_usd_per_mwh", "The price of energy."),
        _number("draw_mw", "What the load plans to draw from the grid, before any call. An export is negative."),
        _number("deviation_mw", "What a five-minute strategy draws on top of that, as the hour's mean."),
        _number("generated_mw", "What its on-site generator makes."),
        Column("is_on", pl.Boolean(), "False while a load with on_off is stopped."),
        _number("given_up_mw", "The production that it gives up, as the power that would have made it."),
        _number("store_mwh", "The level of its store at the end of the hour."),
        *(_number(f"{product}_mw", f"How much {product} it sells.") for product in PRODUCTS),
        *_ORIGIN,
    ),
)

VALUE_TABLES = (ANNUAL_VALUE, SCHEDULE)
