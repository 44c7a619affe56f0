"""The realistic value of loads on the real years."""

from dataclasses import replace
from functools import cache

from loadworth.home.folder import Home
from loadworth.home.loads import find_plant
from loadworth.home.settings import ValuationSettings
from loadworth.optimize import Load, value_load
from loadworth.studies.values.profiles import profile_for
from loadworth.studies.values.selection import Selection

HOUSTON_2023 = ("ercot", "LZ_HOUSTON", 2023)
HOUSTON_2024 = ("ercot", "LZ_HOUSTON", 2024)
HUB_2019 = ("isone", ".H.INTERNAL_HUB", 2019)
CALIFORNIA_2019 = ("caiso", "DLAP_PGAE-APND", 2019)
PJM_2022 = ("pjm", None, 2022)


@cache
def year_at(home, place):
    selection = Selection(*place, "day_ahead", None, {})
    return selection.price_years(Home(home), ValuationSettings(), ["realistic"], lambda *_: None)[0]


def realistic(home, place, load, **keys):
    """The load is a preset's name or a file, and the keys change it."""
    plant, year = find_plant(str(load), Home(home)), year_at(home, place)
    plant = replace(plant, load=Load.from_keys(plant.load.model_dump() | keys))
    return value_load(plant.load, year.prices, strategy="realistic", profile=profile_for(plant, year)[0])
