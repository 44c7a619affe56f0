"""One load in one year, closely: how it runs through a week."""

from collections.abc import Iterator
from dataclasses import dataclass

import duckdb
import numpy as np
import polars as pl
from propcache.api import cached_property

from loadworth.home.loads import Plant
from loadworth.optimize import PRODUCTS, Profile
from loadworth.optimize.prices import REGULATION, RESERVES
from loadworth.report import page
from loadworth.report.cases import ShownCase, marks_of, strategy_name
from loadworth.report.page import Block, Chart, Trace, dollars
from loadworth.settle import Rules
from loadworth.studies.values.places import Place
from loadworth.studies.values.price_years import PriceYear, price_year
from loadworth.studies.values.profiles import profile_for

_HOURS_OF_A_WHOLE_WEEK = 167
_START = pl.col("interval_start_local")


@dataclass(frozen=True, eq=False)
class Focus:
    connection: duckdb.DuckDBPyConnection
    case: ShownCase
    plant: Plant
    place: Place
    rules: Rules

    @cached_property
    def year(self) -> PriceYear:
        return price_year(self.connection, self.place, self.rules)

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.plant, self.year)[0]


def weeks(focus: Focus) -> Iterator[Block]:
    """Weeks run from Monday, and are ranked by what their hours save and earn."""
    hours = _hours(focus)
    ranked = hours.group_by("week").agg(pl.len(), pl.sum("usd")).sort("usd", "week")
    whole = ranked.filter(pl.col("len") >= _HOURS_OF_A_WHOLE_WEEK)
    picks = {"the week with most prices": ranked.sort("len", "week").row(-1)}
    if whole.height:
        picks = {"a typical week": whole.row((whole.height - 1) // 2), "the most valuable week": whole.row(-1)}
    plan = f"{focus.case.name}: {strategy_name(focus.case['strategy']).lower()}"
    for title, (week, _, usd) in picks.items():
        caption = f"{plan}. The week from {week.day} {week:%B} brings {dollars(usd)}"
        caption += ", before wear, fees, peak charges and capacity."
        yield _week_chart(f"{focus.plant.load.name}: {title}", hours.filter(week=week), caption, marks_of(focus.case))


def _hours(focus: Focus) -> pl.DataFrame:
    load, demand = focus.plant.load, focus.profile.demand_mw
    schedule = pl.DataFrame(
        focus.connection.sql(
            "from marts.schedules_hourly where case_id = ? and strategy = ?",
            params=[focus.case["case_id"], focus.case["strategy"]],
        )
    )
    prices = focus.year.rows.with_columns(demand_mw=load.average_mw if demand is None else np.asarray(demand))
    earned = [
        pl.col(f"{name}_mw") * pl.col(f"{name}_usd_per_mw_hour") * (load.performance_score if name in REGULATION else 1)
        for name in PRODUCTS
    ]
    saved = pl.col("lmp_usd_per_mwh") * (pl.col("demand_mw") - pl.col("draw_mw"))
    spent = pl.col("given_up_mw") * (load.lost_production_usd_per_mwh or 0) + pl.col("generated_mw") * (
        load.generator_cost_usd_per_mwh or 0
    )
    return (
        schedule.join(prices, on="interval_start_utc")
        .with_columns(week=_START.dt.truncate("1w"), usd=pl.sum_horizontal(earned) + saved - spent)
        .sort("interval_start_utc")
    )


def _week_chart(title: str, hours: pl.DataFrame, caption: str, marks: list[str]) -> Chart:
    # An hour without prices is a gap in the lines.
    every_hour = hours.unique("interval_start_local").sort(_START).upsample("interval_start_local", every="1h")

    def line(name: str, mw: pl.Expr, axis: str, **style: object) -> Trace:
        x, y = every_hour.select(_START.dt.strftime("%Y-%m-%d %H:%M"), mw.round(2).alias("y"))
        return {
            "name": name,
            "x": x.to_list(),
            "y": y.to_list(),
            "yaxis": axis,
            "mode": "lines",
            "line": {"shape": "hv", "width": 1.5, **style},
        }

    regulation = pl.col("regulation_mw") + pl.col("regulation_up_mw")
    traces = [
        line("Energy price", pl.col("lmp_usd_per_mwh"), "y3", color=page.INK),
        line("Draw", pl.col("draw_mw"), "y2", color=page.GREEN),
        line("Flat demand", pl.col("demand_mw"), "y2", color=page.GREY, dash="dot"),
        line("Regulation", regulation, "y", color=page.BLUE),
        line(
            "Reserves",
            pl.sum_horizontal((f"{name}_mw" for name in RESERVES), ignore_nulls=False),
            "y",
            color=page.ORANGE,
        ),
    ]
    for sold in traces[-2:]:
        sold["stackgroup"] = "sold"
    if hours["regulation_down_mw"].sum():
        traces[-2]["name"] = "Regulation up"
        traces.append(
            line("Regulation down, below 0", -pl.col("regulation_down_mw"), "y", color=page.SKY) | {"fill": "tozeroy"}
        )
    layout = {
        "xaxis": {"tickformat": "%a %d"},
        "yaxis": {"domain": [0, 0.27]},
        "yaxis2": {"domain": [0.33, 0.66]},
        "yaxis3": {"domain": [0.72, 1]},
        "hovermode": "x",
    }
    axes = {"x": "Local time, by the hour", "y": "Sold, MW", "y2": "Draw, MW", "y3": "Price, $/MWh"}
    return Chart(title, traces, axes, caption, marks, layout, 440)
