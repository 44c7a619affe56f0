"""That energy is conserved, that every limit holds, and that each award could be delivered."""

from collections.abc import Iterator

import numpy as np

from loadworth.optimize.audit.backup import left_to_the_store_mwh
from loadworth.optimize.audit.record import DOWN, UP, Flags, Record
from loadworth.optimize.prices import REGULATION, RESERVES, Floats

Breaches = Iterator[tuple[Flags, str]]
"""The steps that break a rule, and what is wrong in them."""


def check_rules(record: Record) -> None:
    for rules in (_sources, _switching, _range, _promises, _ramp, _store, _sales, _room, _speed, _backing):
        for is_broken, rule in rules(record):
            if is_broken.any():
                raise record.fault(int(record.interval[is_broken.argmax()]), rule)


def _sources(record: Record) -> Breaches:
    load, slack = record.load, record.slack_mw
    yield np.minimum(record.given_up, record.generated) < -slack, "production given up or generation is negative"
    yield record.generated > (load.generator_mw or 0) + slack, "it generates more than generator_mw"
    if load.lost_production_usd_per_mwh is None:
        yield record.given_up > slack, "it gives up production, but has no lost_production_usd_per_mwh"
    yield record.given_up > record.demand + slack, "it gives up more production than it has"
    if load.energy_bid_usd_per_mwh is not None:
        yield record.given_up + record.dispatched > record.demand + slack, "more is dispatched than it can give up"


def _switching(record: Record) -> Breaches:
    load, is_on = record.load, record.is_on == 1
    if not load.on_off:
        yield ~is_on, "it is off, but has no on_off"
        return
    yield ~is_on & (record.is_on != 0), "it is neither on nor off"
    yield ~is_on & ~_is_available(record) & (record.demand > 0), "it is off while its availability is 0"

    # It has been running for ever when the prices begin.
    step, switches = np.arange(is_on.size), np.diff(record.is_on, prepend=1) != 0
    switched_at = np.maximum.accumulate(np.where(switches, step, -np.inf))
    hours_before = np.round(record.hours * (step - np.append(-np.inf, switched_at[:-1])), 9)
    stops = switches & ~is_on
    yield stops & (hours_before < (load.min_run_hours or 0)), "it stops within min_run_hours"
    yield switches & is_on & (hours_before < (load.min_rest_hours or 0)), "it starts within min_rest_hours"
    if load.max_curtailment_hours is not None:
        hours_so_far = np.round(record.hours * (step + 1 - switched_at), 9)
        yield ~is_on & (hours_so_far > load.max_curtailment_hours), "it is off for more than max_curtailment_hours"
    if load.max_events_per_day is not None:
        day = np.unique(record.local_start.astype("datetime64[D]"), return_inverse=True)[1]
        yield stops & (np.bincount(day, stops)[day] > load.max_events_per_day), "it passes max_events_per_day"


def _range(record: Record) -> Breaches:
    (low, high), slack = record.running_range, record.slack_mw
    yield record.flow < low * record.is_on - slack, "it draws less than min_mw"
    yield record.flow > high * record.is_on + slack, "it draws more than max_mw, or while it is off"
    if record.load.on_off:
        needed = np.minimum(record.demand, high + (record.load.generator_mw or 0)) * record.is_on
        yield record.runs_at_demand & (record.flow + record.generated < needed - slack), "it is on, below its demand"
    if record.schedule.steps is not None:
        least = np.minimum(low, 0) if record.load.on_off else low
        yield (record.position < least - slack) | (record.position > high + slack), "it buys outside its range"


def _promises(record: Record) -> Breaches:
    profile, flow, slack = record.profile, record.flow, record.slack_mw
    yield flow < record.faced(profile.min_draw_mw, -np.inf) - slack, "it draws less than min_draw_mw"
    yield flow > record.faced(profile.max_draw_mw, np.inf) + slack, "it draws more than max_draw_mw"
    if profile.min_called_mw is not None:
        called = flow - record.up - record.reserves
        yield called < record.faced(profile.min_called_mw) - slack, "a full call would take it below min_called_mw"


def _ramp(record: Record) -> Breaches:
    """A plan moves by a whole interval's ramp as the interval begins. A deviation has one step's."""
    if (ramp := record.load.ramp_mw_per_minute) is None:
        return
    hours = record.prices.interval_hours * record.begins_interval + record.hours * (record.schedule.steps is not None)
    follows = np.diff(record.interval, prepend=-2) <= 1
    change = np.abs(np.diff(record.flow, prepend=0))
    yield follows & (change > ramp * 60 * hours + record.slack_mw), "it moves faster than ramp_mw_per_minute"


def _store(record: Record) -> Breaches:
    load, level, before, slack = record.load, record.level, record.level_before, record.slack_mwh
    kept = (1 - load.storage_loss_per_hour) ** record.hours
    # The steps of a steady flow fill a leaking store just as its whole interval does.
    hours = record.prices.interval_hours / sum(kept**step for step in range(record.per_interval))
    stored = (1 - load.loss_above_average) * record.charged - (1 + load.loss_below_average) * record.discharged
    yield ~(np.abs(kept * before + hours * stored - level) <= slack), "energy is not conserved in the store"
    yield np.maximum(before, level) > load.storage_mwh + slack, "the store is above storage_mwh"
    yield (level < _least_level(record) - slack) | (before < -slack), "the store is below 0 or min_store_mwh"
    if load.storage_start_mwh is not None:
        yield np.abs(before[:1] - load.storage_start_mwh) > slack, "the store does not begin at storage_start_mwh"


def _sales(record: Record) -> Breaches:
    load, slack, named = record.load, record.slack_mw, set(record.load.products)
    if "regulation" in named or named >= {"regulation_up", "regulation_down"}:
        named |= set(REGULATION)
    for product, award in record.awards.items():
        is_sold = award > slack
        yield award < -slack, f"its award of {product} is negative"
        yield is_sold & (product not in named), f"it sells {product}, which is not among its products"
        yield is_sold & np.isnan(record.faced(record.prices.of(product))), f"it sells {product}, which has no price"
        yield is_sold & (award < load.min_offer_mw - slack), f"it sells less {product} than min_offer_mw"
        for capped, cap in load.product_caps_mw.items():
            if capped == product or ("regulation" in (capped, product) and {capped, product} <= set(REGULATION)):
                yield award > cap + slack, f"it sells more {product} than product_caps_mw allows"
        if record.prices.award_hours:
            seconds = record.local_start.astype(np.int64)
            is_within = np.diff(seconds, prepend=-np.inf).clip(0) <= seconds % (3600 * record.prices.award_hours)
            is_within &= np.diff(seconds, prepend=0) > 0
            yield is_within & (np.abs(np.diff(award, prepend=0)) > slack), f"it changes {product} within an award"


def _room(record: Record) -> Breaches:
    if not record.awards:
        return
    (low, high), slack, stops = record.running_range, record.slack_mw, record.stops_if_called
    yield record.flow + record.down > high * record.is_on + slack, "it has no room to add what it sells"
    yield record.flow - record.up < low * record.is_on - slack, "it has no room to shed the regulation that it sells"
    lowest = np.where(stops, 0, low * record.is_on)
    yield (
        record.flow - record.up - record.reserves < lowest - slack,
        "it has no room to shed the reserves that it sells",
    )
    if stops.any():
        yield from _stopping_for_a_call(record, stops)


def _stopping_for_a_call(record: Record, stops: Flags) -> Breaches:
    load, longest = record.load, record.load.max_curtailment_hours
    never_stops = load.max_events_per_day == 0 or longest == 0
    yield stops & (never_stops | ~_is_available(record)), "a call would stop it, and it may not stop"
    if longest is not None:
        yield stops & (_longest_call_hours(record) > longest), "a call would outlast max_curtailment_hours"
    is_limited = load.min_run_hours or load.min_rest_hours or (longest, load.max_events_per_day) != (None, None)
    is_partial = record.flow - record.reserves > record.slack_mw
    yield stops & record.is_dispatched & (bool(is_limited) | is_partial), "a dispatch stops it outside its limits"


def _speed(record: Record) -> Breaches:
    load, slack = record.load, record.slack_mw
    lags = bool(load.notice_minutes) or load.response_seconds > record.prices.slowest_regulation_seconds
    minutes = {product: _minutes_to_ramp(record, product) for product in record.awards}
    for product, award in record.awards.items():
        is_sold = award > slack
        yield is_sold & (minutes[product] <= 0), f"its notice and response take longer than {product} allows"
        yield is_sold & (lags and product in REGULATION), "it cannot follow the regulation signal"
        if load.ramp_mw_per_minute is None:
            continue
        for same_way in (way for way in ((*UP, *RESERVES), DOWN) if product in way):
            due = sum(
                mw * (minutes[name] <= minutes[product]) for name, mw in record.awards.items() if name in same_way
            )
            is_too_slow = due > load.ramp_mw_per_minute * minutes[product] + slack
            yield is_sold & is_too_slow, f"it cannot ramp to all that is due as soon as {product}"


def _backing(record: Record) -> Breaches:
    """A call can come at either end of a step."""
    if not record.awards:
        return
    load, reserves = record.load, [product for product in record.awards if product in RESERVES]
    shed = left_to_the_store_mwh(record, {product: _call_hours(record, product) for product in reserves})
    if record.stops_if_called.any():
        shed = shed + record.stops_if_called * _longest_call_hours(record) * (record.flow - record.reserves)
    longest = max([load.regulation_backing_hours, *(float(_call_hours(record, each).max()) for each in reserves)])
    slack, least = record.slack_mwh + longest * record.slack_mw, _least_level(record)
    stock = np.minimum(record.level - least, record.level_before - np.roll(least, 1))
    is_short = (shed > slack) & (stock < (1 + load.loss_below_average) * shed - slack)
    yield is_short, f"the store{' and the backup' if load.backup_backs_calls else ''} could not carry a full call"
    space = load.storage_mwh - np.maximum(record.level, record.level_before)
    yield space < load.regulation_backing_hours * record.down - slack, "the store has no space for a full call"


def _is_available(record: Record) -> Flags:
    return record.faced(record.profile.availability, 1) > 0


def _least_level(record: Record) -> Floats:
    """On its way from one interval's least level to the next one's, the store keeps the lower."""
    least = record.faced(record.profile.min_store_mwh)
    if record.per_interval == 1:
        return least
    return np.where(np.roll(record.begins_interval, -1), least, np.minimum(least, np.roll(least, record.per_interval)))


def _minutes_to_ramp(record: Record, product: str) -> Floats:
    usual = 5 if product in REGULATION else 30 if product == "thirty_minute" else 10
    window = record.faced(record.prices.response_minutes.get(product), usual)
    return window - (record.load.notice_minutes + record.load.response_seconds / 60)


def _call_hours(record: Record, reserve: str) -> Floats:
    own = record.load.reserve_backing_hours
    hours = record.faced(record.prices.required_hours.get(reserve) if own is None else own)
    return np.where(np.isnan(hours), 0, hours)


def _longest_call_hours(record: Record) -> Floats:
    sold = ((product, award > record.slack_mw) for product, award in record.awards.items() if product in RESERVES)
    return np.asarray(np.max([_call_hours(record, product) * is_sold for product, is_sold in sold], axis=0))
