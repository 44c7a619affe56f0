"""The tables of the comparison."""

from loadworth.warehouse.note_tables import note_table
from loadworth.warehouse.result_tables import CASE_ID, IS_SYNTHETIC, NOTES, ResultTable, count, flag, number, text
from loadworth.warehouse.value_columns import LOAD_AND_PLACE, REGION

PROGRAMME_VALUE = ResultTable(
    "programme_value",
    "What a load is worth in each programme and each allowed combination, with perfect foresight. "
    "A row per load, place and choice. The rows are alternatives, so do not add them up.",
    (*LOAD_AND_PLACE, text("programmes", "none, one programme, or two joined by a plus.")),
    (
        REGION,
        flag("is_best", "True for the choice with the highest value."),
        number("value_usd", "All that the load saves and earns against a flat draw, less its costs.", nullable=True),
        number("gain_usd", "value_usd less that of joining nothing and only buying energy well.", nullable=True),
        number(
            "committed_mw",
            "What stands ready for SCR, ERS, FCM or RA, or the most that is shed for EDRP.",
            nullable=True,
        ),
        number("market_payment_usd", "What ancillary services or DADRP pay.", nullable=True),
        number("emergency_payment_usd", "What SCR, EDRP, ERS, FCM or RA pays.", nullable=True),
        number("coverage", "The share of the year that has energy prices. Nothing is scaled up."),
        text("reasons", "Why the choice has no value. Empty if it has one."),
        NOTES,
        IS_SYNTHETIC,
        CASE_ID,
    ),
)

PROGRAMME_RATES = ResultTable(
    "programme_rates",
    "What each programme pays and whether the load may join it, as in Table 13 of the ORNL report. "
    "A row per load, place, programme and product.",
    (
        *LOAD_AND_PLACE,
        text(
            "programme",
            "dsasp, dadrp, scr, edrp, icap_2h, icap_4h, ers, fcm, ra, rpm, or ancillary_services outside NYISO.",
        ),
        text("product", "The ancillary product, or else the programme's name."),
    ),
    (
        REGION,
        number("capacity_usd_per_mw_hour", "The mean pay for standing ready.", nullable=True),
        number("energy_usd_per_mwh", "The mean pay when called. With no event, the least it would be.", nullable=True),
        number("called_hours", "The hours of the events, or those in which DADRP would take the bid.", nullable=True),
        count("priced_hours", "The hours that have a price for standing ready.", nullable=True),
        number("market_mw", "About how large the market or the programme is.", nullable=True),
        flag("is_eligible", "Whether the load may join."),
        text("reasons", "Why it may not: its class, a price, size, response time, duration, metering or a test."),
        NOTES,
        IS_SYNTHETIC,
        CASE_ID,
    ),
)

PROGRAMME_NOTES = note_table(
    "programme_notes", "The notes of programme_value. A row per row of that table and note.", PROGRAMME_VALUE.key
)
PROGRAMME_TABLES = (PROGRAMME_VALUE, PROGRAMME_RATES, PROGRAMME_NOTES)
