"""The ORNL report's figures of prices, for the years and places of this one."""

from collections.abc import Iterator
from datetime import date
from itertools import groupby

import duckdb

from loadworth.optimize import PRODUCTS
from loadworth.report import page
from loadworth.report.cases import ISO_NAMES, Row, location_name, partial_mark, place_name, records, words
from loadworth.report.page import Block, Chart, PageTable, Trace, cents
from loadworth.studies.values.notes import percent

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
# Each series in the market that has most of it that year, since an ISO may sell a product in a single market.
_MEANS = """
    with fullest as (
        select product, year, arg_max(market, (hours // 1000, market = $4)) as market
        from (
            select iso, region, product, year, market, hours from marts.ancillary_prices_annual
            union all by name
            select iso, location, 'energy' as product, year, market, hours from marts.energy_prices_annual
        )
        where iso = $1 and list_contains($2, year) and (location = $3 or region = $5)
        group by all
    )
    select *, coalesce(mean_usd_per_mwh, mean_usd_per_mw_hour) as mean
    from marts.{table} semi join fullest using (product, year, market)
    where iso = $1 and (location = $3 or region = $5)
"""
_HOURS_OF_HALF_A_MONTH = 336
_INTRODUCTION = (
    "These figures follow a 2009 study of industrial loads in New York by Oak Ridge National Laboratory (ORNL), so "
    "that the two can be compared. Energy is priced for each MWh, and a service for each MW held ready for an hour."
)


def prices(connection: duckdb.DuckDBPyConnection, places: list[Row]) -> Iterator[Block]:
    """`places` have an ISO, a location, a region, a market, a year and its coverage."""
    if places:
        yield _INTRODUCTION
    by_iso = groupby(sorted(places, key=lambda place: place["iso"]), lambda place: place["iso"])
    for its_places in (list(group) for _, group in by_iso):
        main = max(its_places, key=lambda place: (place.get("is_whole"), round(place["coverage"], 1), place["year"]))
        years = sorted({place["year"] for place in its_places if place["coverage"] >= main["coverage"] / 4})
        yield from _monthly(connection, main, years)
        yield from _by_hour(connection, main)
        yield from _deviations(connection, main["iso"], sorted({place["location"] for place in its_places}), years)
    if places:
        yield from _tables(connection, places)


def _means(connection: duckdb.DuckDBPyConnection, table: str, place: Row, years: list[int]) -> list[Row]:
    parameters = (place["iso"], years, place["location"], place["market"], place["region"])
    return records(connection, _MEANS.format(table=table), *parameters)


def _markets(rows: list[Row]) -> str:
    """Which market each line is from, as shortly as is true."""
    kinds: dict[str, dict[str, set[int]]] = {"Energy": {}, "Services": {}}
    for row in rows:
        kinds["Energy" if row["product"] == "energy" else "Services"].setdefault(words(row["market"]), set()).add(
            row["year"]
        )
    return " ".join(
        f"{kind}: {'; '.join(market + (len(markets) > 1) * _in(years) for market, years in sorted(markets.items()))}."
        for kind, markets in kinds.items()
        if markets
    )


def _in(years: set[int]) -> str:
    return f" in {', '.join(map(str, sorted(years)))}"


def _lines(rows: list[Row], column: str, steps: list[object]) -> list[Trace]:
    """A step without prices is a gap in its line."""
    traces = []
    for product, (colour, dash) in _LINES.items():
        if means := {row[column]: round(row["mean"], 2) for row in rows if row["product"] == product}:
            line = {"line": {"color": colour, "dash": dash, "width": 2}, "marker": {"size": 4}, "mode": "lines+markers"}
            traces.append({"name": words(product), "x": steps, "y": list(map(means.get, steps)), **line})
    return traces


def _coverages(rows: list[Row]) -> list[float]:
    hours: dict[tuple[str, int], int] = {}
    for row in rows:
        hours[row["product"], row["year"]] = hours.get((row["product"], row["year"]), 0) + row["hours"]
    return [count / (24 * date(year, 12, 31).timetuple().tm_yday) for (_, year), count in hours.items()]


def _monthly(connection: duckdb.DuckDBPyConnection, place: Row, years: list[int]) -> Iterator[Chart]:
    every_row = _means(connection, "prices_monthly", place, years)
    if rows := [
        row | {"month": f"{row['month']:%b %Y}"} for row in every_row if row["hours"] >= _HOURS_OF_HALF_A_MONTH
    ]:
        months: list[object] = []
        for year in sorted({row["year"] for row in rows}):
            # Years that are apart get one blank step between them, not a long empty stretch.
            if months and months[-1] != f"Dec {year - 1}":
                months.append(" " * len(months))
            months += [f"{date(year, month, 1):%b %Y}" for month in range(1, 13)]
        title = f"{location_name(place['iso'], place['location'])}: mean prices by month"
        caption = f"As ORNL's Figure 13, for the months with at least half of their prices. {_markets(rows)}"
        layout = {"showlegend": True, "xaxis": {"type": "category", "dtick": 3 * (len(months) // 30 + 1)}}
        marks = ["PARTIAL YEARS show as gaps in the lines"] if partial_mark(_coverages(rows)) else []
        yield Chart(title, _lines(rows, "month", months), {"x": "Month", "y": _PRICE_AXIS}, caption, marks, layout)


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
            f"As ORNL's Figure 14. {_markets(rows)}",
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
        minutes = 15 if place["market"] == "real_time_15min" else 5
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
            f"As ORNL's Figure 22: how far each {minutes}-minute price lies from its hour's mean.",
            partial_mark([round(place["share"], 9)]),
            {"yaxis": {"domain": [0, 0.46]}, "yaxis2": {"domain": [0.54, 1]}},
            420,
        )


def _tables(connection: duckdb.DuckDBPyConnection, places: list[Row]) -> Iterator[PageTable]:
    def table(title: str, mart: str, key: str, columns: dict[str, str], text_columns: int) -> Iterator[PageTable]:
        wanted = {(place["iso"], place["year"], place.get(key)) for place in places}
        found = records(connection, f"from marts.{mart} order by all")
        if rows := [row for row in found if (row["iso"], row["year"], row.get(key)) in wanted]:
            cells = [
                [ISO_NAMES[row["iso"]], *(_cell(column, row[column]) for column in columns), percent(row["coverage"])]
                for row in rows
            ]
            headers = ["ISO", *columns.values(), "Share of the year"]
            yield PageTable(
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
        "published_usd": f"ORNL, {_PRICE_AXIS}",
        "our_usd": f"Ours, {_PRICE_AXIS}",
    }
    yield from table("Ancillary prices by year, as ORNL's Table 4", "ancillary_prices_annual", "region", ancillary, 4)
    yield from table("Energy prices by market, as ORNL's Table 12", "energy_prices_annual", "location", energy, 3)
    yield from table("Our figures beside ORNL's", "published_comparison", "", beside, 4)


def _cell(column: str, cell: object) -> object:
    if "usd" in column:
        return cents(cell if isinstance(cell, float) else None)
    return words(str(cell)) if column in ("market", "product", "statistic") else cell
