"""Which programmes each load should join."""

from collections.abc import Iterator
from itertools import groupby

import duckdb

from loadworth.notes import Code
from loadworth.report import page
from loadworth.report.cases import Row, ShownCase, in_focus, key_of, marks_of, mart_rows, place_name, records, words
from loadworth.report.page import Block, PageTable, cents, dollars, whole
from loadworth.report.values import bar_chart

_AT = "load = ? and iso = ? and location = ? and year = ? and market = ?"
_NAMES = {"none": "No programme", "ancillary_services": "Ancillary services"}
_GLOSSARY = {
    "caiso": "In California, resource adequacy (RA) pays a load to stand ready in the evenings.",
    "ercot": "In Texas, the Emergency Response Service (ERS) pays a load to stand ready for emergencies.",
    "isone": "In New England, the capacity market (FCM) pays a load to stand ready for shortages.",
    "nyiso": "In New York, DSASP sells regulation and reserves, DADRP sells curtailment a day ahead, SCR is paid to "
    "stand ready for emergencies, and EDRP is paid only when called.",
    "pjm": "In PJM, the capacity market (RPM) pays a load to stand ready for emergencies.",
}
_MARKS = {
    Code.ASSUMED_CAPACITY_PRICE: "SCR's capacity price is ASSUMED",
    Code.UNEVEN_PRICES: "UNCERTAIN: a programme lacks prices",
}
_CAVEAT = (
    "These figures are upper bounds: they know every price in advance, count every offer as taken, and leave out fees "
    "and the system's peak charges. So their best choice may differ from the advice at the top, which counts all of "
    "that. Some of their rules are assumed or date from 2005 to 2009, and may not be today's."
)


def programmes(connection: duckdb.DuckDBPyConnection, by_load: dict[str, list[ShownCase]]) -> Iterator[Block]:
    compared = set(connection.sql("select load, iso, location, year, market from marts.programme_value").fetchall())
    having = [case for cases in by_load.values() for case in cases if key_of(case.shown) in compared]
    noted = {(key_of(row), row["code"]) for row in mart_rows(connection, "programme_notes")}
    if having:
        yield " ".join([*(_GLOSSARY.get(iso, "") for iso in sorted({case["iso"] for case in having})), _CAVEAT])
    for _, cases in groupby(having, lambda case: (case["load"], case["iso"])):
        case = in_focus(list(cases))
        key, gaps = key_of(case.shown), marks_of(case)
        choices = records(
            connection, f"from marts.programme_value where {_AT} order by value_usd desc, length(programmes)", *key
        )
        yield _chart(choices, [*gaps, *(mark for code, mark in _MARKS.items() if (key, code) in noted)])
        yield _rates(
            records(connection, f"from marts.programme_rates where {_AT} order by programme, product", *key), gaps
        )


def _name(programmes: str) -> str:
    return " + ".join(_NAMES.get(name, name.upper()) for name in programmes.split(" + "))


def _chart(all_choices: list[Row], marks: list[str]) -> Block:
    choices = [row for row in all_choices if not row["reasons"]]
    best = next(row for row in choices if row["is_best"])
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": [_name(row["programmes"]) for row in rows],
            "x": [row["value_usd"] for row in rows],
            "text": [dollars(row["value_usd"]) for row in rows],
            "marker": {"color": colour},
            "hovertemplate": "%{x:$,.0f}",
        }
        for name, colour, rows in (
            ("Best", page.BLUE, [best]),
            ("Others", page.GREY, [row for row in choices if row is not best]),
        )
    ]
    caption = f"With foresight the best choice is {_name(best['programmes'])}, "
    caption += f"which adds {dollars(best['gain_usd'])} to buying energy well."
    for row in (row for row in all_choices if row["reasons"] and "+" not in row["programmes"]):
        caption += f" Left out is {row['reasons']}."
    return bar_chart(
        f"{best['load']} in {place_name(best)}", traces, len(choices), caption, marks, {"barmode": "overlay"}
    )


def _rates(rates: list[Row], gaps: list[str]) -> PageTable:
    rows = [
        (
            _name(row["programme"]) + (f": {words(row['product'])}" if row["product"] != row["programme"] else ""),
            cents(row["capacity_usd_per_mw_hour"]),
            cents(row["energy_usd_per_mwh"]),
            whole(row["market_mw"]),
            "yes" if row["is_eligible"] else f"no; {row['reasons']}",
            row["notes"],
        )
        for row in rates
    ]
    headers = [
        "Programme",
        "Standing ready, $/MW-h",
        "When called, $/MWh",
        "Market, MW",
        "May join",
        "What was assumed",
    ]
    return PageTable(
        "What each programme pays, and who may join",
        headers,
        rows,
        (1, 2, 3),
        marks=gaps,
        is_folded=True,
    )
