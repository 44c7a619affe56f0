"""One load in one year, closely: what more of it would be worth, and how it runs through a week."""

import json
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import duckdb
import numpy as np
import polars as pl

from loadworth.ingest import atomic
from loadworth.optimize import PRODUCTS, InvalidLoad, Load, Profile, Solver, SolverError, value_load
from loadworth.optimize.prices import REGULATION, RESERVES
from loadworth.orchestration.loads import Plant
from loadworth.orchestration.report import page
from loadworth.orchestration.report.cases import Case, marks_of
from loadworth.orchestration.report.page import Block, Chart, Trace, dollars
from loadworth.orchestration.valuation.places import Place
from loadworth.orchestration.valuation.price_years import PriceYear, price_year
from loadworth.orchestration.valuation.profiles import profile_for

_MULTIPLES = (0, 0.5, 1, 2, 4)
_HOURS_OF_A_WHOLE_WEEK = 167
_START = pl.col("interval_start_local")


@dataclass(frozen=True)
class Focus:
    connection: duckdb.DuckDBPyConnection
    case: Case
    plant: Plant
    place: Place

    @cached_property
    def year(self) -> PriceYear:
        return price_year(self.connection, self.place, ())

    @cached_property
    def profile(self) -> Profile:
        return profile_for(self.plant, self.year)[0]


def sizing(focus: Focus, kept_in: Path) -> Block:
    """A curve takes seconds, so it is kept for as long as its case stays the same."""
    load, case = focus.plant.load, focus.case
    if load.on_off or load.min_offer_mw:
        return (
            f"{load.name} takes minutes to solve for each size, so it has no curve here. `loadworth sweep` gives one."
        )
    sizes = [multiple * (load.storage_mwh or load.rated_mw) for multiple in _MULTIPLES]
    larger = load.max_mw + max(load.max_mw - load.average_mw, 0.1 * load.rated_mw)
    limits = [load.max_mw, larger] if focus.profile.max_mw is None else [load.max_mw]
    kept = kept_in / f"{case['case_id']}-{focus.plant.fingerprint[:16]}.json"
    try:
        curves: list[list[float | None]] = json.loads(kept.read_bytes())
    except (OSError, ValueError):
        solver = Solver()
        curves = [[_value_usd(focus, _resized(load, mw, size), solver) for size in sizes] for mw in limits]
        with suppress(OSError):  # The home may be read-only.
            atomic.write_bytes(kept, json.dumps(curves).encode())
    values = curves[0]
    today = values[sizes.index(load.storage_mwh)]
    if today is None or (case.upper and not np.isclose(today, case.upper["value_usd"], 1e-5, 1)):
        raise InvalidLoad("it is not the load that was valued")
    styles = ({"color": page.BLUE}, {"color": page.ORANGE, "dash": "dash"})
    traces: list[Trace] = [
        {"name": f"Up to {mw:,g} MW", "y": curve, "line": style}
        for mw, curve, style in zip(limits, curves, styles, strict=False)
    ]
    traces = [each | {"x": sizes, "mode": "lines+markers", "hovertemplate": "%{y:$,.0f}"} for each in traces]
    traces.append(
        {
            "name": "Today",
            "x": [load.storage_mwh],
            "y": [today],
            "mode": "markers",
            "marker": {"size": 13, "symbol": "diamond", "color": page.INK},
        }
    )
    next_size = sizes[3 if load.storage_mwh else 2]
    gain = values[sizes.index(next_size)]
    caption = f"The upper bound in {case.name}." + (
        f" A store of {next_size:,g} MWh would add {dollars(gain - today)}, before its cost."
        if gain is not None
        else ""
    )
    layout = {"yaxis": {"tickprefix": "$", "tickformat": "~s", "rangemode": "tozero"}}
    return Chart(
        load.name, traces, {"x": "Storage, MWh", "y": "US dollars in the year"}, caption, marks_of(case), layout
    )


def weeks(focus: Focus) -> Iterator[Block]:
    """Weeks run from Monday, and are ranked by what their hours save and earn."""
    hours = _hours(focus)
    ranked = hours.group_by("week").agg(pl.len(), pl.sum("usd")).sort("usd", "week")
    whole = ranked.filter(pl.col("len") >= _HOURS_OF_A_WHOLE_WEEK)
    picks = {"the week with most prices": ranked.sort("len", "week").row(-1)}
    if whole.height:
        picks = {"a typical week": whole.row((whole.height - 1) // 2), "the most valuable week": whole.row(-1)}
    strategy = "realistic plan" if focus.case.realistic else "plan with perfect foresight"
    for title, (week, _, usd) in picks.items():
        caption = f"The {strategy} in {focus.case.name}. The week from {week:%d %B} brings {dollars(usd)}"
        caption += ", before wear and peak charges."
        yield _week_chart(f"{focus.plant.load.name}: {title}", hours.filter(week=week), caption, marks_of(focus.case))


def _value_usd(focus: Focus, load: Load, solver: Solver) -> float | None:
    try:
        return value_load(load, focus.year.prices, solver, profile=focus.profile).value_usd
    except (InvalidLoad, SolverError):
        return None


def _resized(load: Load, max_mw: float, storage_mwh: float) -> Load:
    start = None if load.storage_start_mwh is None else min(load.storage_start_mwh, storage_mwh)
    return load.model_copy(update={"max_mw": max_mw, "storage_mwh": storage_mwh, "storage_start_mwh": start})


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

    regulation = pl.col("regulation_mw") + pl.max_horizontal("regulation_up_mw", "regulation_down_mw")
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
    layout = {
        "xaxis": {"tickformat": "%a %d"},
        "yaxis": {"domain": [0, 0.27], "rangemode": "nonnegative"},
        "yaxis2": {"domain": [0.33, 0.66]},
        "yaxis3": {"domain": [0.72, 1]},
        "hovermode": "x",
    }
    axes = {"x": "Local time, by the hour", "y": "Sold, MW", "y2": "Draw, MW", "y3": "Price, $/MWh"}
    return Chart(title, traces, axes, caption, marks, layout, 440)
