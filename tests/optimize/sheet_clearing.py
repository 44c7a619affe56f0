"""Clearing printed bids and running the plant on what clears, with no code of the model's.

It knows loads with a range, a store, losses, lost production and products that are never called.
"""

import numpy as np
import pulp

SHEDS = ("regulation", "regulation_up", "spin", "nonspin", "thirty_minute", "ecrs")
ADDS = ("regulation", "regulation_down")


def cleared(steps, prices, first):
    """Each bid clears alone, at its own market's price."""
    energy = prices.energy[first:]
    position = [max(mw for usd, mw in curve if energy[at] < usd) for at, curve in enumerate(steps["energy"])]
    awards = {
        name: np.array(
            [max([0] + [mw for usd, mw in curve if prices.of(name)[first + at] > usd]) for at, curve in enumerate(each)]
        )
        for name, each in steps.items()
        if name != "energy"
    }
    return np.array(position), awards


def backing_hours(load, prices, name, at):
    if name.startswith("regulation"):
        return load.regulation_backing_hours
    if load.reserve_backing_hours is not None:
        return load.reserve_backing_hours
    return float(prices.each_interval(prices.required_hours[name])[at])


def margin(load, prices, name):
    if not name.startswith("regulation"):
        return np.nan_to_num(prices.of(name))
    wear = load.regulation_cost_usd_per_mw_hour * (1 if name == "regulation" else 0.5)
    return np.nan_to_num(load.performance_score * prices.of(name) - wear)


def penalty(energy):
    return np.maximum(0.25 * np.abs(energy), 5)


def operated(load, prices, first, level, position, awards, planned_end):
    """The day that the plant can do. It undoes energy or gives an award back only if its store leaves no choice."""
    hours = range(len(position))
    energy, day = prices.energy[first : first + len(position)], pulp.LpProblem("day")
    lost_usd = load.lost_production_usd_per_mwh

    def series(name, low, high):
        return [day.add_variable(f"{name}_{at}", low, np.broadcast_to(high, len(hours))[at]) for at in hours]

    draw, store = series("draw", load.min_mw, load.max_mw), series("store", 0, load.storage_mwh)
    given_up = series("given_up", 0, load.average_mw if lost_usd else 0)
    above, below, undone = (series(name, 0, 1e4) for name in ("above", "below", "undone"))
    kept, costs = {name: series(name, 0, mw) for name, mw in awards.items()}, []
    for at in hours:
        before = store[at - 1] if at else level
        day += above[at] - below[at] == draw[at] + given_up[at] - load.average_mw
        day += (
            store[at] == before + (1 - load.loss_above_average) * above[at] - (1 + load.loss_below_average) * below[at]
        )
        if load.loss_above_average:
            is_above = day.add_variable(f"is_above_{at}", 0, 1, "Integer")
            day += above[at] <= (load.max_mw - load.min_mw) * is_above
            day += below[at] <= (load.max_mw - load.min_mw) * (1 - is_above)
        shed, added = ({name: mw[at] for name, mw in kept.items() if name in way} for way in (SHEDS, ADDS))
        day += draw[at] - pulp.lpSum(shed.values()) >= load.min_mw
        day += draw[at] + pulp.lpSum(added.values()) <= load.max_mw
        stock, space = (
            pulp.lpSum(backing_hours(load, prices, name, first + at) * mw for name, mw in way.items())
            for way in (shed, added)
        )
        for end in (before, store[at]):
            day += end - (1 + load.loss_below_average) * stock + 0 * draw[at] >= -1e-7
            day += end + space + 0 * draw[at] <= load.storage_mwh + 1e-7
        day += undone[at] >= draw[at] - position[at]
        day += undone[at] >= position[at] - draw[at]
        costs += [
            energy[at] * draw[at],
            (penalty(energy)[at] + np.ptp(energy)) * undone[at],
            (lost_usd or 0) * given_up[at],
        ]
        costs += [-margin(load, prices, name)[first + at] * mw[at] for name, mw in kept.items()]
    # What the store lacks of its plan at midnight is worth the day's median price, and what it has beyond it nothing.
    short = day.add_variable("short", 0)
    day += short >= planned_end - store[-1]
    day += pulp.lpSum(costs) + np.median(energy) * short
    assert pulp.LpStatus[day.solve(pulp.HiGHS(msg=False))] == "Optimal"

    def values(variables):
        return np.array([each.value() for each in variables])

    return values(draw), values(given_up), {name: values(mw) for name, mw in kept.items()}, store[-1].value()


def earned(load, prices, span, position, draw, given_up, awards):
    """Against drawing the average all the time."""
    energy = prices.energy[span]
    usd = energy * (load.average_mw - draw) - penalty(energy) * np.abs(draw - position)
    usd -= (load.lost_production_usd_per_mwh or 0) * given_up
    return usd.sum() + sum((margin(load, prices, name)[span] * mw).sum() for name, mw in awards.items())


def by_sheets_and_jointly(load, prices, first, days, bid, joint):
    """What those days earn by each day's printed bids, and in the schedule of joint clearing, from the same store."""
    level, usd, span = joint.store_mwh[first - 1], 0, slice(first, first + 24 * days)
    for start in range(span.start, span.stop, 24):
        sheet = bid(start, float(np.clip(level, 0, load.storage_mwh)))
        position, awards = cleared(sheet.steps, prices, start)
        *done, level = operated(load, prices, start, level, position, awards, sheet.expected.store_mwh[-1])
        usd += earned(load, prices, slice(start, start + 24), position, *done)
    usd += (level - joint.store_mwh[span.stop - 1]) * np.median(prices.energy[span])
    awards = {name: mw[span] for name, mw in joint.awards_mw.items()}
    return usd, earned(load, prices, span, joint.cleared_mw[span], joint.draw_mw[span], joint.given_up_mw[span], awards)
