"""The README's figures are those that the product gives on the real files."""

import re

import pytest

from tests.support import ROOT, loadworth_json

README = (ROOT / "README.md").read_text("utf-8")
PLACES = [
    ("ercot", "LZ_HOUSTON", 2023),
    ("ercot", "LZ_HOUSTON", 2024),
    ("isone", ".H.INTERNAL_HUB", 2019),
    ("caiso", "DLAP_PGAE-APND", 2019),
]


def realistic_usd_per_kw(home, load, iso, location, year):
    place = ("--iso", iso, "--location", location, "--year", year)
    [row] = loadworth_json(home, "value", load, *place, "--strategy", "realistic")
    return round(row["value_usd_per_mw_year"] / 1000)


@pytest.mark.parametrize("preset", ["aluminium_smelter", "electrolyser", "water_pumping"])
def test_the_table_of_values(market_home, preset):
    stated = re.search(rf"^\| `{preset}` \|(.*)\|$", README, re.MULTILINE)[1]
    assert [realistic_usd_per_kw(market_home, preset, *place) for place in PLACES] == list(map(int, stated.split("|")))


def test_the_battery_beside_the_fleet(market_home, shared):
    stated = re.search(r"a battery in ERCOT \$(\d+) and \$(\d+) per kW", README).groups()
    battery = shared / "faults" / "value" / "battery15.toml"
    assert [realistic_usd_per_kw(market_home, battery, *place) for place in PLACES[:2]] == list(map(int, stated))
