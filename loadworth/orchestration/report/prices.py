"""The ORNL report's figures of prices, for the years and places of this one."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

import duckdb

from loadworth.optimize import PRODUCTS
from loadworth.orchestration.commands.value_printing import percent
from loadworth.orchestration.report import page
from loadworth.orchestration.report.cases import ISO_NAMES, Row, partial_mark, place_name, records, words
from loadworth.orchestration.report.page import Block, Chart, Table, Trace, cents

_LINES = {
    "energy": (page.INK, "solid"),
    **dict(
        zip(
            PRODUCTS,
            [
                (page.BLUE, "solid"),
                (page.BLUE, "solid"),
                (page.SKY, "dash"),
                (page.ORANGE, "solid"),
                (page.GREEN, "dash"),
                (page.RED, "dot"),
                (page.PINK, "dashdot"),
            ],
            strict=True,
        )
    ),
}
_PRICE_AXIS = "$/MWh, or $/MW-h"
# Each product in the market that has most of it, since an ISO may sell one in a single market.
_AT_PLACE = """
    where iso = $1 and list_contains($2, year) and (
        (location = $3 and market = $4)
        or (region = $5 and (product, year, market) in (
            select (product, year, arg_max(market, (hours // 1000, market = $4))) from marts.ancillary_prices_annual
            where iso = $1 and region = $5 group by product, year
        ))
    )
"""


def prices(connection: duckdb.DuckDBPyConnection, places: list[Row]) -> Iterator[Block]:
    """`places` have an ISO, a location, a region, a market, a year and its coverage."""
    by_iso = groupby(sorted(places, key=lambda place: place["iso"]), lambda place: place["iso"])
    for its_places in (list(group) for _, group in by_iso):
        main = max(
            its_places, key=lambda place: (round(place["coverage"], 1), place["market"] == "day_ahead", place["year"])
        )
        years = sorted({place["year"] for place in its_places if place["coverage"] >= main["coverage"] / 4})
        yield from _monthly(connection, main, years)
        yield from _by_hour(connection, main)
        yield from _deviations(connection, main["iso"], sorted({place["location"] for place in its_places}), years)
    if places:
        yield from _tables(connection, places)


def _means(connection: duckdb.DuckDBPyConnection, table: str, place: Row, years: list[int]) -> list[Row]:
    parameters = (place["iso"], years, place["location"], place["market"], place["region"])
    return records(
        connection,
        f"select *, coalesce(mean_usd_per_mwh, mean_usd_per_mw_hour) as mean from marts.{table} {_AT_PLACE}",
        *parameters,
    )


def _lines(rows: list[Row], column: str, steps: list[object]) -> list[Trace]:
    """A step without prices is a gap in its line."""
    traces = []
    for product, (colour, dash) in _LINES.items():
        if means := {row[column]: round(row["mean"], 2) for row in rows if row["product"] == product}:
            line = {"line": {"color": colour, "dash": dash, "width": 2}, "marker": {"size": 4}, "mode": "lines+markers"}
            x = [step.isoformat() if isinstance(step, date) else step for step in steps]
            traces.append({"name": words(product), "x": x, "y": list(map(means.get, steps)), **line})
    return traces


def _coverages(rows: list[Row]) -> list[float]:
    hours: dict[tuple[str, int], int] = {}
    for row in rows:
        hours[row["product"], row["year"]] = hours.get((row["product"], row["year"]), 0) + row["hours"]
    return [count / (24 * date(year, 12, 31).timetuple().tm_yday) for (_, year), count in hours.items()]


def _monthly(connection: duckdb.DuckDBPyConnection, place: Row, years: list[int]) -> Iterator[Chart]:
    if rows := _means(connection, "prices_monthly", place, years):
        first, last = min(row["month"] for row in rows), max(row["month"] for row in rows)
        every = (date(year, month, 1) for year in range(first.year, last.year + 1) for month in range(1, 13))
        traces = _lines(rows, "month", [month for month in every if first <= month <= last])
        title = f"{ISO_NAMES[place['iso']]} {place['location']}: mean prices by month"
        caption = f"As Figure 13 of the ORNL report. Energy is {words(place['market'])}."
        yield Chart(
            title,
            traces,
            {"x": "Month", "y": _PRICE_AXIS},
            caption,
            partial_mark(_coverages(rows)),
            {"showlegend": True},
        )


def _by_hour(connection: duckdb.DuckDBPyConnection, place: Row) -> Iterator[Chart]:
    if rows := _means(connection, "prices_by_hour_of_day", place, [place["year"]]):
        axes, traces = (
            {"x": "Hour of the day, local time", "y": _PRICE_AXIS},
            _lines(rows, "hour_of_day", list(range(24))),
        )
        title = f"{place_name(place)}: mean prices through the day"
        yield Chart(
            title,
            traces,
            axes,
            "As Figure 14 of the ORNL report.",
            partial_mark(_coverages(rows)),
            {"showlegend": True},
        )


def _deviations(
    connection: duckdb.DuckDBPyConnection, iso: str, locations: list[str], years: list[int]
) -> Iterator[Chart]:
    fullest = records(
        connection,
        "select *, coverage * five_minute_hours / hours as share from marts.energy_prices_annual "
        "where iso = ? and list_contains(?, location) and list_contains(?, year) and five_minute_hours > 0 "
        "order by round(share, 1) desc, market = 'real_time' desc, year desc, location limit 1",
        *(iso, locations, years),
    )
    for place in fullest:
        key = [place[column] for column in ("iso", "market", "location", "year")]
        rows = records(
            connection, "from marts.price_deviations_by_minute where (iso, market, location, year) = (?, ?, ?, ?)", *key
        )
        scales: dict[str, Row] = {
            "absolute": {"colorscale": "Cividis"},
            "signed": {"colorscale": [[0, page.BLUE], [0.5, "#fff"], [1, page.RED]], "zmid": 0},
        }
        traces = [
            {
                "type": "heatmap",
                **{axis: [row[column] for row in rows] for axis, column in (("x", "hour_of_day"), ("y", "minute"))},
                "z": [round(row[f"{kind}_usd_per_mwh"], 2) for row in rows],
                "yaxis": axis,
                "name": kind,
                "colorbar": {
                    "title": {"text": f"{kind.capitalize()}, $/MWh", "side": "right"},
                    "len": 0.5,
                    "y": middle,
                    "thickness": 12,
                },
                **scales[kind],
            }
            for kind, axis, middle in (("absolute", "y2", 0.77), ("signed", "y", 0.23))
        ]
        yield Chart(
            f"{place_name(place)}: how prices swing within the hour",
            traces,
            {"x": "Hour of the day, local time", "y": "Minute of the hour", "y2": "Minute of the hour"},
            "As Figure 22 of the ORNL report: how far a five-minute price lies from its hour's mean.",
            partial_mark([round(place["share"], 9)]),
            {"yaxis": {"domain": [0, 0.46]}, "yaxis2": {"domain": [0.54, 1]}},
            420,
        )


def _tables(connection: duckdb.DuckDBPyConnection, places: list[Row]) -> Iterator[Table]:
    def table(title: str, mart: str, key: str, columns: dict[str, str], text_columns: int) -> Iterator[Table]:
        wanted = {(place["iso"], place["year"], place.get(key)) for place in places}
        found = records(connection, f"from marts.{mart} order by all")
        if rows := [row for row in found if (row["iso"], row["year"], row.get(key)) in wanted]:
            cells = [
                [ISO_NAMES[row["iso"]], *(_cell(column, row[column]) for column in columns), percent(row["coverage"])]
                for row in rows
            ]
            headers = ["ISO", *columns.values(), "Share of the year"]
            yield Table(
                title,
                headers,
                cells,
                range(text_columns + 1, len(headers)),
                marks=partial_mark(row["coverage"] for row in rows),
                is_folded=True,
            )

    series = {"market": "Market", "year": "Year"}
    ancillary = {
        "region": "Region",
        "product": "Product",
        **series,
        "mean_usd_per_mw_hour": "Mean, $/MW-h",
        "max_usd_per_mw_hour": "Highest, $/MW-h",
    }
    energy = {
        "location": "Location",
        **series,
        "mean_usd_per_mwh": "Mean, $/MWh",
        "mean_range_usd_per_mwh": "Mean range within the hour, $/MWh",
    }
    beside = {
        "product": "Product",
        **series,
        "statistic": "Figure",
        "published_usd": "Published, $",
        "our_usd": "Ours, $",
    }
    yield from table("Ancillary prices by year, as Table 4", "ancillary_prices_annual", "region", ancillary, 4)
    yield from table("Energy prices by market, as Table 12", "energy_prices_annual", "location", energy, 3)
    yield from table("Our figures beside the published ones", "published_comparison", "", beside, 4)


def _cell(column: str, cell: object) -> object:
    if "usd" in column:
        return cents(cell if isinstance(cell, float) else None)
    return words(str(cell)) if column in ("market", "product", "statistic") else cell
