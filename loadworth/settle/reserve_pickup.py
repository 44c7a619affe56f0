"""A reserve pick-up: who is called, and how a load that responds is settled (NYISO's slides of 2005)."""

from decimal import Decimal
from typing import Annotated, Literal

from pydantic import Field

from loadworth.settle.rules import PUBLISHED, Rules
from loadworth.settle.statement import Statement, figure, money, plain
from loadworth.settle.terms import (
    Amount,
    Count,
    DatedTerms,
    InvalidTerms,
    Name,
    Positive,
    Series,
    Signed,
    Terms,
    above_zero,
    by_interval,
    check_distinct,
    total,
)


class Pickup(DatedTerms):
    customer: Literal["direct", "indirect"]
    """A direct customer buys its energy from the ISO, and an indirect one from a supplier."""
    intervals: Count | None = None
    interval_minutes: Positive = Decimal(60)
    net_mw: Series[Amount] | None = None
    response_mw: Series[Amount]
    real_time_usd_per_mwh: Series[Signed]
    start_cost_usd: Amount = Decimal(0)
    minimum_mw: Amount = Decimal(0)
    minimum_cost_usd_per_hour: Amount = Decimal(0)
    bid_usd_per_mwh: Amount
    """For the response above `minimum_mw`."""


def pickup(terms: Pickup, rules: Rules = PUBLISHED) -> Statement:
    """The load buys the energy that it did not draw, sells it back, and is guaranteed its bid costs."""
    is_direct = terms.customer == "direct"
    if is_direct and terms.net_mw is None:
        raise InvalidTerms("a direct customer needs net_mw, the load that remains while it responds")
    rows = by_interval(
        terms.intervals,
        net_mw=terms.net_mw or (Decimal(0),),
        response_mw=terms.response_mw,
        real_time_usd_per_mwh=terms.real_time_usd_per_mwh,
    )

    def over_time(hourly_rates: list[Decimal]) -> Decimal:
        return total(hourly_rates) * terms.interval_minutes / 60

    net_usd = over_time([net * price for net, _, price in rows])
    response_usd = over_time([response * price for _, response, price in rows])
    running = [response for _, response, _ in rows if response]
    cost = terms.start_cost_usd * bool(running) + over_time([_hourly_cost_usd(terms, mw) for mw in running])
    demand_mwh = over_time([net * is_direct + response for net, response, _ in rows])
    lines = [
        money(
            "Energy consumed", -net_usd * is_direct - response_usd, f"{plain(demand_mwh)} MWh at the real-time price"
        ),
        money("Energy provided", response_usd, f"{plain(over_time(running))} MWh at the real-time price"),
        figure("Bid production cost", cost, "$", "start-up, minimum generation and the energy above it"),
        money("Bid production cost guarantee", above_zero(cost - response_usd), "what the payment lacks of that cost"),
    ]
    if not is_direct and terms.net_mw:
        lines.append(figure("Paid by its supplier", net_usd, "$", "for the net load; the retail bill is not the ISO's"))
    return Statement(f"Reserve pick-up, {terms.customer} customer", lines)


def _hourly_cost_usd(terms: Pickup, response_mw: Decimal) -> Decimal:
    """Short of its minimum, a load is guaranteed that part of the minimum's cost."""
    if response_mw < terms.minimum_mw:
        return terms.minimum_cost_usd_per_hour * response_mw / terms.minimum_mw
    return terms.minimum_cost_usd_per_hour + terms.bid_usd_per_mwh * (response_mw - terms.minimum_mw)


class Supplier(Terms):
    name: Name
    available_mw: Amount
    bid_usd_per_mwh: Signed
    reserve_mw: Amount = Decimal(0)
    """Its real-time reserve schedule."""


class PickupCall(DatedTerms):
    needed_mw: Positive
    real_time_usd_per_mwh: Signed
    suppliers: Annotated[tuple[Supplier, ...], Field(min_length=1)]


def pickup_call(terms: PickupCall, rules: Rules = PUBLISHED) -> Statement:
    """The cheapest energy is called, whoever holds the reserve schedule."""
    check_distinct(supplier.name for supplier in terms.suppliers)
    if overstated := [each.name for each in terms.suppliers if each.reserve_mw > each.available_mw]:
        raise InvalidTerms(f"{overstated[0]!r} has more reserve_mw than available_mw")
    lost = (terms.real_time_usd_per_mwh - each.bid_usd_per_mwh for each in terms.suppliers if each.reserve_mw)
    price = max([Decimal(0), *lost])
    lines = [figure("Reserve price", price, "$/MW-h", "the most that a scheduled supplier forgoes in energy")]
    left_mw = terms.needed_mw
    for supplier in sorted(terms.suppliers, key=lambda supplier: supplier.bid_usd_per_mwh):
        called_mw = min(left_mw, supplier.available_mw)
        left_mw -= called_mw
        lines += [
            figure(f"{supplier.name}: called", called_mw, "MW", f"its energy costs ${supplier.bid_usd_per_mwh:,}/MWh"),
            money(
                f"{supplier.name}: reserve", price * supplier.reserve_mw, f"{plain(supplier.reserve_mw)} MW, an hour"
            ),
        ]
    notes = [f"The suppliers are {plain(left_mw)} MW short."] if left_mw else []
    return Statement("Who is called in a reserve pick-up", lines, notes)
