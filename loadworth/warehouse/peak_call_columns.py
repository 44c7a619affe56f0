"""The table of the hours that are called for a peak."""

import polars as pl

from loadworth.warehouse.result_tables import CASE_ID, IS_SYNTHETIC, Column, ResultTable, moment, number, text
from loadworth.warehouse.value_columns import LOAD_AND_PLACE

PEAK_CALLS = ResultTable(
    "peak_calls",
    "The hours that are called for a peak before their day-ahead market closes, through tomorrow, in the seasons that "
    "have system load or a forecast. A row per ISO and called hour. Tomorrow's may change until its market closes.",
    (LOAD_AND_PLACE[1], moment("interval_start_utc", "The start of the hour, in UTC.")),
    (
        Column("day", pl.Date(), "The local day that is called."),
        moment("interval_start_local", "The start of the hour on the ISO's wall clock."),
        text("basis", "What the call was made from: forecast, past load or calendar."),
        number("planning_share", "The share of the year's peak charge that the hour is expected to hold."),
        IS_SYNTHETIC,
        CASE_ID,
    ),
    order="iso, interval_start_utc",
)
