"""Pages that draw a baseline or an allocation."""

from collections.abc import Iterator
from datetime import timedelta

import polars as pl

from loadworth.report import page
from loadworth.report.page import Block, Chart, HeadlineFigure, PageSection, Trace, label, render
from loadworth.studies.meters import tables
from loadworth.studies.meters.allocations import AllocationResults
from loadworth.studies.meters.baselines import BaselineResults

_START = pl.col("interval_start_local")
_EVENTS_DRAWN = 12
_CUSTOMERS_DRAWN = 30
_LOAD_AXES = {"x": "Local time", "y": "Load, MW"}


def baseline_page(results: BaselineResults) -> str:
    first = results.tables[tables.EILS_RESOURCES.name].row(0, named=True)
    figures = pl.col("actual_mw", "baseline_mw", "held_out_mw")
    load = (
        results.tables[tables.BASELINE_INTERVALS.name]
        .group_by("position", "interval_start_local")
        .agg(pl.when(figures.null_count() == 0).then(figures.sum()).name.keep())
        .sort("position")
    )
    error = "unknown" if first["relative_rmse"] is None else f"{first['relative_rmse']:.1%}"
    answers = [
        HeadlineFigure("Baseline", first["method"], "by prescreening, or as the contract assigns it"),
        HeadlineFigure("Error of the model", error, "relative RMSE on days left out of its fit"),
    ]
    for period in results.tables[tables.EILS_RESOURCES.name].drop_nulls("bid_limit_mw").iter_rows(named=True):
        aside = "" if period["reaches_minimum_bid"] else "That is below the smallest bid that ERCOT took."
        answers.append(
            HeadlineFigure(
                "Limit on a bid", _power(period["bid_limit_mw"]), f"in {period['time_period'].replace('_', ' ')}", aside
            )
        )
    if results.payment:
        answers.append(HeadlineFigure("Payment", f"${results.payment.total_usd:,.2f}", "for the contract period"))
    charts = [*_event_charts(load, results.tables[tables.EILS_EVENTS.name]), *_fit_charts(load)]
    sections = [PageSection("The baseline", [answers, *charts]), PageSection("Notes", _sentences(results.notes))]
    return render(first["resource"], "An interruptible load against its baseline.", sections, is_synthetic=False)


def allocation_page(results: AllocationResults) -> str:
    customers, hours = (results.tables[table.name] for table in tables.ALLOCATION_TABLES)
    size = pl.max_horizontal(pl.col("^.*_share$").abs())
    drawn = customers.sort(size, descending=True).head(_CUSTOMERS_DRAWN)
    caption = f" The largest {drawn.height} of {customers.height} customers." if drawn.height < customers.height else ""
    shares = {"energy_share": "Energy", "regulation_share": "Regulation", "load_following_share": "Load following"}
    blocks = [
        _bars(
            "Each customer's shares",
            drawn,
            shares,
            "Share of the system's, %",
            ".0%",
            f"A negative share helps.{caption}",
        )
    ]
    if customers["by_cause_usd"].is_not_null().any():
        bills = {"by_energy_usd": "By energy", "by_cause_usd": "By cause"}
        blocks.append(
            _bars(
                "What each would pay for regulation",
                drawn,
                bills,
                "US dollars",
                "$,.0f",
                f"Over {customers['priced_hours'][0]:,} priced hours.{caption}",
            )
        )
    by_hour = (
        hours.group_by("position", hour=_START.dt.hour())
        .agg(pl.sum("regulation_mw", "load_following_mw"))
        .group_by("hour")
        .mean()
        .sort("hour")
    )
    needs = [
        {
            "name": name,
            "x": by_hour["hour"].to_list(),
            "y": by_hour[column].to_list(),
            "mode": "lines+markers",
            "line": {"color": colour},
        }
        for name, column, colour in (
            ("Regulation", "regulation_mw", page.BLUE),
            ("Load following", "load_following_mw", page.ORANGE),
        )
        if hours[column].is_not_null().any()
    ]
    axes = {"x": "Hour of the day, local time", "y": "Mean need, MW"}
    blocks.append(
        Chart(
            "The system's needs through the day",
            needs,
            axes,
            layout={"yaxis": {"rangemode": "tozero"}, "showlegend": True},
        )
    )
    sections = [PageSection("Who causes the need", blocks), PageSection("Notes", _sentences(results.notes))]
    subtitle = f"Regulation and load following over {customers['hours'][0]:,} hours."
    return render(customers["system"][0], subtitle, sections, is_synthetic=customers["is_synthetic"].any())


def _sentences(notes: list[str]) -> list[Block]:
    return [f"Note: {note}." for note in notes]


def _power(mw: float) -> str:
    return f"{mw:,.2f} MW" if abs(mw) >= 1 else f"{1000 * mw:,.1f} kW"


def _lines(rows: pl.DataFrame, estimate: str) -> list[Trace]:
    x = rows["interval_start_local"].dt.strftime("%Y-%m-%d %H:%M").to_list()
    styles = {
        "actual_mw": ("Metered", {"color": page.BLUE}),
        estimate: ("The model", {"color": page.ORANGE, "dash": "dash"}),
    }
    return [
        {"name": name, "x": x, "y": rows[column].to_list(), "mode": "lines", "line": line}
        for column, (name, line) in styles.items()
    ]


def _event_charts(load: pl.DataFrame, events: pl.DataFrame) -> Iterator[Block]:
    for start in events.filter(pl.col("read_hours") == 0)["start_local"]:
        yield f"The event from {start:%Y-%m-%d %H:%M} has no meter readings."
    for event in events.filter(pl.col("read_hours") > 0).tail(_EVENTS_DRAWN).iter_rows(named=True):
        start, end, margin = event["start_local"], event["end_local"], timedelta(hours=8)
        shade = {
            "type": "rect",
            "yref": "paper",
            "x0": str(start),
            "x1": str(end),
            "y0": 0,
            "y1": 1,
            "fillcolor": page.GREY,
            "opacity": 0.2,
            "line": {"width": 0},
        }
        traces = _lines(load.filter(_START.is_between(start - margin, end + margin)), "baseline_mw")
        caption = f"In the shaded time, after the ramp, the load was {_power(event['reduction_mw'])} below the model."
        yield Chart(f"The event of {start.day} {start:%B %Y}", traces, _LOAD_AXES, caption, layout={"shapes": [shade]})


def _fit_charts(load: pl.DataFrame) -> Iterator[Chart]:
    tested = load.filter(pl.col("held_out_mw").is_not_null())["interval_start_local"]
    if tested.len():
        fortnight = load.filter(_START.is_between(tested[-1] - timedelta(days=14), tested[-1]))
        yield Chart(
            "The last two weeks",
            _lines(fortnight, "held_out_mw"),
            _LOAD_AXES,
            "Each day's estimate is from a fit without that day.",
        )
    read = load.drop_nulls("actual_mw").group_by(_START.dt.truncate("1d")).mean().sort(_START)
    yield Chart(
        "Each day's mean",
        _lines(read.upsample("interval_start_local", every="1d"), "baseline_mw"),
        _LOAD_AXES | {"x": "Day"},
    )


def _bars(title: str, customers: pl.DataFrame, columns: dict[str, str], axis: str, tick: str, caption: str) -> Chart:
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": name,
            "y": list(map(label, customers["customer"])),
            "x": customers[column].to_list(),
            "marker": {"color": colour},
        }
        for (column, name), colour in zip(columns.items(), (page.GREY, page.BLUE, page.ORANGE), strict=False)
        if customers[column].is_not_null().any()
    ]
    layout = {
        "xaxis": {"tickformat": tick},
        "yaxis": {"autorange": "reversed", "type": "category", "ticklabelstandoff": 6, "dtick": 1},
    }
    return Chart(title, traces, {"x": axis, "y": ""}, caption, layout=layout, height=130 + 44 * customers.height)
