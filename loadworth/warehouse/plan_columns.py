"""The table of the next day's bids."""

import polars as pl

from loadworth.warehouse.result_tables import (
    CASE_ID,
    IS_SYNTHETIC,
    NOTES,
    Column,
    ResultTable,
    count,
    flag,
    moment,
    number,
    text,
)
from loadworth.warehouse.value_columns import LOAD_AND_PLACE

NEXT_DAY_BIDS = ResultTable(
    "next_day_bids",
    "What each load would bid for the day after the newest day-ahead prices, and what it expects to clear. "
    "A row per load, location, hour, product and step, all of which can be submitted together. "
    "Each run replaces the day before.",
    (
        *LOAD_AND_PLACE[:3],
        moment("interval_start_utc", "The start of the hour, in UTC."),
        text("product", "energy, or an ancillary product."),
        count("step", "The step of the hour's curve, from 1, with the MW rising."),
    ),
    (
        Column("day", pl.Date(), "The local day that is planned. It is in the past if the prices are stale."),
        moment("interval_start_local", "The start of the hour on the ISO's wall clock."),
        number(
            "price_usd_per_mwh",
            "Energy is bought below this price, or at any if it is null. A product is sold above it, per MW and hour.",
            nullable=True,
        ),
        number("quantity_mw", "All that is then bought or sold, with the steps before. An export is negative."),
        number("expected_mw", "What clears of this product in the hour if the prices are as forecast."),
        number("expected_lmp_usd_per_mwh", "The forecast price of energy."),
        number("expected_store_mwh", "The level of the store at the end of the hour, at the forecast prices."),
        number("start_store_mwh", "The level at which the store is taken to begin the day."),
        flag("is_peak_call", "Whether the hour is called as a possible peak of the system."),
        NOTES,
        IS_SYNTHETIC,
        CASE_ID,
    ),
    order="load, iso, location, interval_start_utc, product, step",
)
