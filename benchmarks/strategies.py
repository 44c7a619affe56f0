"""What the strategies without foresight keep. It prints the figures of docs/guides/strategies.md."""

import numpy as np

from benchmarks.cases import POTLINE, SHIFTER, prices_at
from loadworth.optimize import Load, Solver, accounts, preset, preset_names, value_load, value_strategies
from loadworth.optimize.prices import Floats
from loadworth.optimize.situation import situation_of
from loadworth.optimize.strategies.forecast import DAYS_AHEAD, PriceHistory
from loadworth.optimize.strategies.rolling import day_ahead_rolling

TUNED_ON = [("LZ_HOUSTON", 2023), ("LZ_HOUSTON", 2024), ("DLAP_PGAE-APND", 2019), (".H.INTERNAL_HUB", 2008)]
HELD_OUT = [("LZ_HOUSTON", 2015), (".H.INTERNAL_HUB", 2005), (".H.INTERNAL_HUB", 2019)]
MORE_HELD_OUT = [("LZ_WEST", 2025), ("WEST", 2019)]
CURTAILABLE = Load(
    name="curtailable",
    average_mw=20,
    min_mw=5,
    max_mw=20,
    products=("spin", "nonspin"),
    reserve_backing_hours=0,
    lost_production_usd_per_mwh=40,
)
FIVE_MINUTE_YEARS = [
    ("WEST", 2022, "real_time"),
    ("HB_HOUSTON", 2024, "day_ahead"),
    ("DLAP_SDGE-APND", 2019, "real_time"),
]


def plain(history: PriceHistory) -> Floats:
    """Half the last known day, and half the mean of the last seven."""
    is_known = history.remembered(history.has_prices)
    later = is_known[:, ::-1].cumsum(axis=1)[:, ::-1]
    week = is_known & (later <= 7)
    weights = (is_known & (later == 1)) + week / np.maximum(week.sum(axis=1, keepdims=True), 1)
    expected = (history.remembered(history.prices) * weights[:, None] / 2).sum(axis=2)
    return np.repeat(expected[:, None], DAYS_AHEAD, axis=1)


def compare_forecasts() -> None:
    for location, year in TUNED_ON + HELD_OUT:
        prices = prices_at(location, year)
        own = value_load(POTLINE, prices, strategy="day_ahead_rolling")
        case = situation_of(POTLINE, prices, None).take(~np.isnan(prices.energy))
        other = accounts.parts(case, day_ahead_rolling(case, prices.known_a_day_late, Solver(), plain))
        shares = (f"{each.value_usd / own.foresight_value_usd:.1%}" for each in (own, other))
        print(location, year, *shares, sep=" | ")


def compare_bids() -> None:
    """Each load's mean share of foresight, with rolling and with bids."""
    short = preset("battery").model_copy(update={"name": "1.5-hour battery", "storage_mwh": 15})
    groups = [[prices_at(*place) for place in places] for places in (TUNED_ON, HELD_OUT + MORE_HELD_OUT)]
    for load in (CURTAILABLE, SHIFTER, POTLINE, short, *map(preset, preset_names())):
        shares = []
        for years in groups:
            results = (value_strategies(load, prices, ["day_ahead_rolling", "day_ahead_bids"]) for prices in years)
            shares += [*np.mean([[each.value_usd / each.foresight_value_usd for each in pair] for pair in results], 0)]
        print(load.name, *(f"{share:.1%}" for share in shares), sep=" | ")


def five_minute_response() -> None:
    for place in FIVE_MINUTE_YEARS:
        prices = prices_at(*place, five_minute=True)
        for load in (SHIFTER, POTLINE):
            strategies = ["perfect_foresight", "day_ahead_rolling", "five_minute_foresight", "five_minute_rule"]
            foresight, rolling, *deviating = value_strategies(load, prices, strategies)
            figures = (
                foresight.value_usd,
                deviating[0].value_usd - foresight.value_usd,
                rolling.value_usd,
                deviating[1].real_time_gain_usd,
            )
            print(*place, load.name, *(f"{figure / 1000:,.0f}" for figure in figures), sep=" | ")


if __name__ == "__main__":
    compare_forecasts()
    compare_bids()
    five_minute_response()
