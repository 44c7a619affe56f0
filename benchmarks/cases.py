"""The loads and prices that are measured."""

from loadworth.home.folder import Home
from loadworth.home.settings import ValuationSettings
from loadworth.optimize import STRATEGIES, Load, Prices
from loadworth.studies.values.selection import Selection

SHIFTER = Load(name="shifter", average_mw=100, min_mw=70, max_mw=110, storage_mwh=120, products=())
POTLINE = Load(
    name="potline",
    average_mw=100,
    min_mw=70,
    max_mw=110,
    storage_mwh=120,
    reserve_backing_hours=2,
    regulation_cost_usd_per_mw_hour=2,
)


def prices_at(location: str, year: int, market: str = "day_ahead", *, five_minute: bool = False) -> Prices:
    """From $LOADWORTH_HOME."""
    strategies = STRATEGIES if five_minute else ()
    [found] = Selection((), [location], [year], market, None, {}).price_years(
        Home.at(None), ValuationSettings(), strategies, print
    )
    return found.prices
