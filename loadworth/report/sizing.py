"""What a larger store, or a higher limit on the draw, would be worth."""

import hashlib
import json
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import numpy as np

from loadworth.home.settings import Settings, ValuationSettings
from loadworth.ingest import atomic
from loadworth.notes import Fault
from loadworth.optimize import Load
from loadworth.report import page
from loadworth.report.cases import marks_of
from loadworth.report.operation import Focus
from loadworth.report.page import Block, Chart, Trace, dollars
from loadworth.studies.batches import Job, foresight_job, run_jobs

_MULTIPLES = (0, 0.5, 1, 2, 4)
_CAVEAT = (
    "These curves are upper bounds: energy and ancillary services with perfect foresight, and every offer taken. "
    "`loadworth sweep --strategy realistic` counts bids, awards, fees, peak charges and capacity."
)
CHANGED = "{} has changed since it was valued. Run `loadworth refresh --offline`."

Curve = list[float | None]


def sizing(focuses: Sequence[Focus], settings: Settings, kept_in: Path) -> Iterator[Block]:
    """A curve takes seconds, so it is kept for as long as its case, its load and the user's rules stay the same.

    The case's id tells of the rules that it was valued under, and the curve is drawn under today's.
    """
    rules = hashlib.sha256(ascii(settings.rules).encode()).hexdigest()[:8]

    def path(focus: Focus, max_mw: float) -> Path:
        return kept_in / f"{focus.case['case_id']}-{focus.plant.fingerprint[:16]}-{rules}-{max_mw:g}.json"

    quick = [focus for focus in focuses if not (focus.plant.load.on_off or focus.plant.load.min_offer_mw)]
    wanted = {path(focus, mw): (focus, mw) for focus in quick for mw in _limits_mw(focus)}
    curves: dict[Path, Curve] = {}
    for kept in wanted:
        with suppress(OSError, ValueError):
            curves[kept] = json.loads(kept.read_bytes())
    jobs = ((kept, _job(*wanted[kept], settings.valuation)) for kept in wanted if kept not in curves)
    for kept, outcomes in run_jobs(jobs, settings.valuation.workers, None):
        curves[kept] = [None if isinstance(outcome, Fault) else outcome[0].value_usd for outcome in outcomes]
        with suppress(OSError):  # The home may be read-only.
            atomic.write_bytes(kept, json.dumps(curves[kept]).encode())
    if quick:
        yield _CAVEAT
    for focus in focuses:
        if focus in quick:
            yield _chart(focus, {mw: curves[path(focus, mw)] for mw in _limits_mw(focus)})
        else:
            yield f"{focus.plant.load.name} takes minutes for each size, so it has no curve. Use `loadworth sweep`."


def _sizes_mwh(load: Load) -> list[float]:
    return [multiple * (load.storage_mwh or load.rated_mw) for multiple in _MULTIPLES]


def _limits_mw(focus: Focus) -> list[float]:
    load = focus.plant.load
    larger = load.max_mw + max(load.max_mw - load.average_mw, 0.1 * load.rated_mw)
    return [load.max_mw, larger] if focus.profile.max_mw is None else [load.max_mw]


def _job(focus: Focus, max_mw: float, settings: ValuationSettings) -> Job:
    load, loads = focus.plant.load, []
    for size in _sizes_mwh(load):
        start = None if load.storage_start_mwh is None else min(load.storage_start_mwh, size)
        loads.append(
            (load.model_copy(update={"max_mw": max_mw, "storage_mwh": size, "storage_start_mwh": start}), focus.profile)
        )
    return foresight_job(loads, focus.year.prices, settings)


def _chart(focus: Focus, curves: dict[float, Curve]) -> Block:
    load, case, sizes = focus.plant.load, focus.case, _sizes_mwh(focus.plant.load)
    values = dict(zip(sizes, curves[load.max_mw], strict=True))
    today, next_mwh = values[load.storage_mwh], 2 * load.storage_mwh or load.rated_mw
    if today is None or (case.upper and not np.isclose(today, case.upper["value_usd"], 1e-5, 1)):
        return CHANGED.format(load.name)
    styles = ({"color": page.BLUE}, {"color": page.ORANGE, "dash": "dash"})
    traces: list[Trace] = [
        {"name": f"Up to {mw:,g} MW", "x": sizes, "y": curve, "line": style, "mode": "lines+markers"}
        for (mw, curve), style in zip(curves.items(), styles, strict=False)
    ]
    marker = {"size": 13, "symbol": "diamond", "color": page.INK}
    traces.append({"name": "Today", "x": [load.storage_mwh], "y": [today], "mode": "markers", "marker": marker})
    gains = {f"A store of {next_mwh:,g} MWh in place of {load.storage_mwh:,g}": values[next_mwh]}
    for mw in list(curves)[1:]:
        gains[f"A limit of {mw:,g} MW in place of {load.max_mw:,g}"] = curves[mw][sizes.index(load.storage_mwh)]
    added = (f"{what} would add {dollars(value - today)}." for what, value in gains.items() if value is not None)
    caption = f"The upper bound for the year in {case.name}, before the cost of building. {' '.join(added)}"
    layout = {"yaxis": {"tickprefix": "$", "tickformat": "~s", "hoverformat": ",.0f", "rangemode": "tozero"}}
    axes = {"x": "Storage, MWh", "y": "Upper bound, $ in the year"}
    return Chart(load.name, traces, axes, caption, marks_of(case), layout)
