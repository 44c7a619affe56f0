"""A resource from prescreening to payment. All of it is judged on the sum of its sites."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from itertools import pairwise

import polars as pl

from loadworth.settle.eils.availability import History, availability, bid_limit_mw, with_exemptions
from loadworth.settle.eils.baseline import QUARTER_HOUR, Baseline
from loadworth.settle.eils.calendar import USUAL_PERIODS, Span, TimePeriod, local_starts, touched
from loadworth.settle.eils.contract import Bid, Contract, ScoredContract, eils_payment
from loadworth.settle.eils.deployments import interval_performance, owed, scored_intervals
from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Statement
from loadworth.settle.terms import InvalidTerms

Row = dict[str, object]
_HOUR = timedelta(hours=1)


@dataclass(frozen=True)
class Assessment:
    method: str
    periods: list[Row]
    """For each time period: the limit on a bid, and under a contract its availability and payment."""
    events: list[Row]
    payment: Statement | None
    notes: list[str]


def assess(
    baseline: Baseline,
    history: History,
    contract: Contract | None = None,
    *,
    minimum_base_mw: float = 0,
    zone: str | None = None,
    rules: Rules = PUBLISHED,
) -> Assessment:
    load, interval = baseline.resource, baseline.interval
    rule = rules.on(contract.first_day if contract else load["local_start"][-1].date())
    method = (contract and contract.baseline) or baseline.method(rules)
    events = sorted(history.events)
    for earlier, later in pairwise(events):
        if later.start < earlier.end:
            raise InvalidTerms(f"the events from {earlier.start} and {later.start} overlap; list each deployment once")
    usual = load.filter(~touched([*history.exempt(rule), *history.outages], interval))

    def base_mw(period: TimePeriod) -> float:
        own = period.minimum_base_mw if isinstance(period, Bid) else None
        return minimum_base_mw if own is None else float(own)

    periods: list[Row] = []
    for period in contract.bids if contract else USUAL_PERIODS:
        limit = bid_limit_mw(usual, period, method, base_mw(period), rule)
        periods.append(
            {
                "time_period": period.time_period,
                "minimum_base_mw": base_mw(period),
                "bid_limit_mw": limit,
                "reaches_minimum_bid": limit is not None and limit >= rule["eils_minimum_mw"],
            }
        )
    rows = [_reduction(load, interval, event, rule) for event in events]
    if not contract:
        return Assessment(method, periods, rows, None, [])
    if interval > QUARTER_HOUR:
        raise InvalidTerms(f"a contract is settled on 15-minute meter data, and this is {interval} apart")
    whole = _over_contract(load, contract, [base_mw(bid) for bid in contract.bids], zone)
    whole, notes = with_exemptions(whole, interval, history, rule)
    performance = _score_events(whole, events, rows, method, rule, notes)
    bids = []
    for bid, row in zip(contract.bids, periods, strict=True):
        found = availability(whole.filter(bid.includes()), interval, method, float(bid.mw), base_mw(bid))
        if found.unread_hours:
            notes.append(f"{found.unread_hours:g} hours of {bid.time_period} have no reading, and count as unavailable")
        row |= {"bid_mw": float(bid.mw), "availability_factor": found.factor, "exempt_hours": found.exempt_hours}
        bids.append(dict(bid) | {"availability_factor": _exact(found.factor)})
    scored = dict(contract) | {"bids": bids, "event_performance_factor": _exact(performance)}
    payment = eils_payment(ScoredContract.model_validate(scored), rules)
    for row in periods:
        its_lines = [line for line in payment.lines if line.item.rpartition(": ")[0] == row["time_period"]]
        paid = Statement("", its_lines).total_usd
        row |= {"event_performance_factor": performance, "payment_usd": float(paid or 0)}
    return Assessment(method, periods, rows, payment, notes)


def _reduction(load: pl.DataFrame, interval: timedelta, event: Span, rule: InForce) -> Row:
    """Means from the end of the ramp. What was shed in part of an interval is put down to that part."""
    rows = scored_intervals(load, interval, event, rule).drop_nulls("mw")
    row: Row = {
        "start_local": event.start,
        "end_local": event.end,
        "read_hours": float(rows["fraction"].sum()) * (interval / _HOUR),
    }
    if rows.is_empty():
        return row
    fraction = pl.col("fraction")
    means = rows.select(
        baseline_mw=(pl.col("baseline_mw") * fraction).sum() / fraction.sum(),
        reduction_mw=(pl.col("baseline_mw") - pl.col("mw")).sum() / fraction.sum(),
    )
    return row | means.row(0, named=True)


def _over_contract(load: pl.DataFrame, contract: Contract, bases_mw: Sequence[float], zone: str | None) -> pl.DataFrame:
    """Every interval of the contract period, read or not, with the bid that holds in it."""
    changes = (load["local_start"] - load["start"]).n_unique() > 1
    grid = local_starts(
        contract.first_day, contract.last_day, QUARTER_HOUR, zone or ("America/Chicago" if changes else None)
    )
    again = pl.int_range(pl.len()).over("local_start")
    rows = grid.with_columns(again=again).join(
        load.with_columns(again=again), on=["local_start", "again"], how="left", maintain_order="left"
    )
    if rows["mw"].is_null().all():
        raise InvalidTerms(f"the meter data has no reading from {contract.first_day} to {contract.last_day}")

    def by_bid(figures: Sequence[float]) -> pl.Expr:
        pairs = zip(contract.bids, figures, strict=True)
        return pl.coalesce(pl.when(bid.includes()).then(pl.lit(figure, pl.Float64)) for bid, figure in pairs)

    return rows.with_columns(bid_mw=by_bid([float(bid.mw) for bid in contract.bids]), minimum_base_mw=by_bid(bases_mw))


def _score_events(
    load: pl.DataFrame, events: Sequence[Span], rows: Sequence[Row], method: str, rule: InForce, notes: list[str]
) -> float:
    """Adds each event's factor to its row, and gives their mean. Only intervals with a bid count."""
    is_bid = pl.col("bid_mw").is_not_null()
    called = [
        (event, row)
        for event, row in zip(events, rows, strict=True)
        if load.filter(is_bid, event.touches(QUARTER_HOUR)).height
    ]
    factors = []
    for (event, row), part in zip(called, owed([event for event, _ in called], rule), strict=True):
        if part != event:
            notes.append(f"the event from {event.start} is past the limits on deployments, and counts only up to them")
        if part and (scored := scored_intervals(load, QUARTER_HOUR, part, rule).filter(is_bid)).height:
            row["performance_factor"] = factor = scored.select(interval_performance(method).mean()).item()
            factors.append(factor)
            if unread := scored["mw"].null_count():
                notes.append(f"{unread} intervals of the event from {event.start} have no reading, and score 0")
    return sum(factors) / len(factors) if factors else 1.0


def _exact(factor: float) -> Decimal:
    """Nine places drop the noise of binary means, so that 0.95 passes."""
    return Decimal(f"{factor:.9f}")
