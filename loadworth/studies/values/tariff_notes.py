"""What to know before relying on a value under a tariff."""

from collections.abc import Iterator
from datetime import timedelta

import numpy as np

from loadworth.notes import Code, Note
from loadworth.optimize import Load, Valuation
from loadworth.optimize.convex_tariff import inexact_parts
from loadworth.optimize.schedule import NOISE_MW
from loadworth.optimize.tariff import KW_PER_MW
from loadworth.settle.tariffs.tariff import Tariff
from loadworth.studies.tariffs import billing_notes
from loadworth.studies.values.price_years import PriceYear


def tariff_notes(load: Load, tariff: Tariff, year: PriceYear, valuation: Valuation) -> Iterator[Note]:
    draw_mw, hours = valuation.schedule.draw_mw, year.prices.interval_hours
    kw = KW_PER_MW * np.where(np.abs(draw_mw) > NOISE_MW, draw_mw, 0)
    bills = tariff.bills(year.rows["interval_start_local"].to_numpy(), kw, hours)
    yield from (Note(Code.TARIFF, words) for words in billing_notes(tariff, bills, kw, timedelta(hours=hours)))
    if parts := ", ".join(inexact_parts(tariff, may_export=load.min_mw < 0 or bool((kw < 0).any()))):
        yield Note(
            Code.NOT_PROVED_BEST,
            f"the plan approximates the tariff's {parts}, and is billed exactly, so a better one may exist",
        )
    if mwh := round(hours * float(valuation.schedule.given_up_mw.sum())):
        yield Note(Code.PRODUCTION_GIVEN_UP, f"it gives up {mwh:,} MWh of production")
    if year.place.market not in ("tariff", "day_ahead"):
        yield Note(Code.TARIFF, f"its products are sold at {year.place.market} prices")
    if load.products and year.place.market == "tariff":
        yield Note(
            Code.TARIFF,
            "this is the tariff's value alone: for an ISO's products on top, import its prices "
            "and pass --iso or --location, and for the nightly run, list the load's products",
        )
