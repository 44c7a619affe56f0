"""The value tables."""

from loadworth.optimize import PRODUCTS
from loadworth.optimize.strategies.catalogue import (
    CATALOGUE,
)
from loadworth.warehouse.note_tables import note_table
from loadworth.warehouse.result_tables import (
    CASE_ID,
    IS_SYNTHETIC,
    NOTES,
    ResultTable,
    count,
    flag,
    moment,
    number,
    text,
)

LOAD_AND_PLACE = (
    text("load", "The name in the load's file."),
    text("iso", "The market operator, as in `reference.isos`."),
    text("location", "The zone, hub or node at which the load buys energy."),
    count("year", "The local calendar year."),
    text("market", "The market in which the load buys energy, or tariff."),
)
_CASE = (
    *LOAD_AND_PLACE,
    text(
        "strategy", " ".join(["How the load is run.", *(f"{name} {each.summary}." for name, each in CATALOGUE.items())])
    ),
)
REGION = text("region", "The region whose ancillary prices apply.")

ANNUAL_VALUE = ResultTable(
    "annual_value",
    "What each load is worth. A row per load, ISO, location, year, market and strategy. "
    "Sums run over the hours that have an energy price, and are never scaled up to a full year.",
    _CASE,
    (
        REGION,
        number("value_usd", "The flat cost less the least net cost: all that is saved and earned, less the costs."),
        number("value_usd_per_mw_year", "value_usd for each MW of average_mw, or of a battery's power. Not scaled up."),
        number("value_usd_per_mwh", "value_usd for each of those MW and each of the hours."),
        number("share_of_foresight", "value_usd as a share of perfect_foresight's. Null if that is 0.", nullable=True),
        count("hours", "The hours of the year that have an energy price."),
        number("coverage", "Those hours as a share of the year, from 0 to 1."),
        count("ancillary_hours", "Those hours in which a product that the load may sell has a price."),
        number("average_mw", "What the process needs. With a profile, its mean."),
        number("flat_cost_usd", "The cost of meeting the demand in every hour, with any charges on its peaks."),
        number("energy_only_cost_usd", "The least net cost if the load sells no product, with perfect foresight."),
        number(
            "energy_saved_usd",
            "What the flat load pays for energy less what the schedule pays, with a tariff's minimums.",
        ),
        *(number(f"{product}_revenue_usd", f"What selling {product} earns.") for product in PRODUCTS),
        number("mileage_revenue_usd", "What regulation's movement earns."),
        number("capacity_revenue_usd", "What a capacity programme pays the realistic strategy."),
        number(
            "real_time_gain_usd",
            "What a five-minute strategy's deviations save at real-time prices. For bids, minus the cost of undoing.",
        ),
        number("demand_charge_saved_usd", "The monthly demand charges of the flat load less those of the schedule."),
        number(
            "coincident_peak_saved_usd",
            "The same for the coincident-peak charge. For realistic, the saving that is expected over the called hours "
            "of each peak's day.",
        ),
        number("wear_cost_usd", "The wear of providing regulation."),
        number("lost_production_cost_usd", "The cost of the production that is given up, beyond the flat load's."),
        number("generation_cost_usd", "The cost of running the on-site generator, beyond the flat load's."),
        number("start_cost_usd", "The cost of starting after a stop, or after a call that stops the load."),
        number("opt_out_cost_usd", "What keeping reserves out of the energy market costs."),
        number("discharge_cost_usd", "The wear of taking energy out of the store."),
        number("fee_cost_usd", "What an aggregator keeps of the realistic strategy's pay."),
        number("low_value_usd", "The realistic value if its least known figures are unfavourable.", nullable=True),
        number("high_value_usd", "The same if they are favourable.", nullable=True),
        *(
            text(name, f"{about} Empty but for the realistic strategy.")
            for name, about in {
                "load_class": "storage, controllable or interruptible.",
                "ancillary_role": "The set of ancillary services that it registers for, if it sells any.",
                "peak_charge": "The charge on system peaks that it pays, if any.",
                "capacity_programme": "The one that it joins, if any.",
                "assumptions": "The figures that it rests on and that no source vouches for, with semicolons.",
            }.items()
        ),
        number("committed_mw", "What goes to that capacity programme."),
        number("gap", "How much higher a mixed-integer value might be, as a share. Null if unknown.", nullable=True),
        count("estimated_hours", "The hours in which any price is estimated."),
        text("products_without_prices", "The products that the load may sell but that had no price, with commas."),
        NOTES,
        IS_SYNTHETIC,
        CASE_ID,
        text("tariff", "The retail tariff that bills its energy and peaks. Empty if it pays wholesale prices."),
        text("peak_and_capacity_notes", "Those of the notes that say what a realistic value lacks of these two."),
        number(
            "actual_peak_saving_usd",
            "What the realistic schedule saved on the peaks as they turned out. It is no part of value_usd.",
            nullable=True,
        ),
    ),
    order="load, iso, region, location, year, market, strategy desc",
)

GAINS = [
    column.name for column in ANNUAL_VALUE.values if column.name.endswith(("saved_usd", "revenue_usd", "gain_usd"))
]
COSTS = [
    f"{cost}_cost_usd" for cost in ("wear", "lost_production", "generation", "start", "opt_out", "discharge", "fee")
]

SCHEDULE = ResultTable(
    "schedules_hourly",
    "The schedule behind each row of annual_value. A row per case and hour that has an energy price.",
    (*_CASE, moment("interval_start_utc", "The start of the hour, in UTC.")),
    (
        moment("interval_start_local", "The start of the hour on the ISO's wall clock."),
        number("lmp_usd_per_mwh", "The price of energy."),
        number("draw_mw", "What the load plans to draw from the grid, before any call. An export is negative."),
        number("deviation_mw", "What a five-minute strategy draws on top of that, as the hour's mean."),
        number("generated_mw", "What its on-site generator makes."),
        flag("is_on", "False while a load with on_off is stopped."),
        number("given_up_mw", "The production that it gives up, as the power that would have made it."),
        number("store_mwh", "The level of its store at the end of the hour."),
        *(number(f"{product}_mw", f"How much {product} it sells.") for product in PRODUCTS),
        IS_SYNTHETIC,
        CASE_ID,
    ),
)

VALUE_BRIDGE = ResultTable(
    "value_bridge",
    "From the upper bound to the realistic value. A row per realistic row of annual_value and step. "
    "A case's step_usd add up to its realistic value.",
    (
        *LOAD_AND_PLACE,
        text("step", "upper_bound, and then foresight, eligibility, awards, fees, peaks and capacity."),
    ),
    (
        count("position", "The order of the steps, from 0 for the upper bound."),
        number("step_usd", "What the step adds. It is negative for what is lost."),
        number("value_usd", "The value after this step. After the last it is the realistic value."),
        IS_SYNTHETIC,
        CASE_ID,
    ),
    order="load, iso, location, year, market, position",
)

VALUE_NOTES = note_table(
    "value_notes", "The notes and assumptions of annual_value. A row per row of that table and note.", _CASE
)
VALUE_TABLES = (ANNUAL_VALUE, SCHEDULE, VALUE_BRIDGE, VALUE_NOTES)

VALUE_CHANGES = ResultTable(
    "value_changes",
    "Why a value changed. A row per row of annual_value and run that changed its value_usd, with the newest first. "
    "The oldest rows are dropped once there are 100,000.",
    (*_CASE, moment("changed_at_utc", "When the new value was recorded, in UTC.")),
    (
        number("old_value_usd", "The value_usd before the run."),
        number("new_value_usd", "The value_usd after it."),
        number("change_usd", "The new value less the old."),
        text(
            "cause",
            "Which inputs differed: prices, load, rules, settings or version. Several are joined by commas in that "
            "order. It is unknown if none is known to differ.",
        ),
        text("run_id", "Dagster's id of the run."),
        IS_SYNTHETIC,
    ),
)
