import pytest

from loadworth.optimize import PRODUCTS, InvalidLoad, Load, preset, preset_names

CORE = "average_mw = 10\nmin_mw = 5\nmax_mw = 20\n"


def test_defaults():
    load = Load.from_toml(CORE, "mill")
    assert (load.name, load.storage_mwh, load.wanted_products) == ("mill", 0, PRODUCTS)
    assert (load.regulation_backing_hours, load.reserve_backing_hours) == (0.25, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CORE + "storage_mw = 3", "storage_mw is not a key of a load; did you mean storage_mwh?"),
        (CORE.replace("min_mw = 5", "min_mw = 15"), "min_mw (15) is above average_mw (10)"),
        (CORE.replace("max_mw = 20", "max_mw = 8"), "max_mw (8) is below average_mw (10), so the load is infeasible"),
        (CORE.replace("max_mw = 20", "max_mw = 4"), "min_mw (5) is above max_mw (4)"),
        (CORE.replace("max_mw = 20\n", ""), "max_mw is missing"),
        (CORE + "storage_mwh = -1", "storage_mwh should be greater than or equal to 0"),
        (CORE + "storage_mwh = nan", "storage_mwh should be"),
        (CORE + "storage_mwh = true", "storage_mwh should be a number"),
        (CORE + 'storage_mwh = "lots"', "storage_mwh should be a valid number"),
        (CORE + 'products = ["spinn"]', "'spinn', which is no product; did you mean spin?"),
        (CORE + 'products = "spin"', "products should be a list"),
        (CORE + "min_run_hours = 2", "min_run_hours needs on_off = true"),
        (CORE + "generator_mw = 2", "generator_mw and generator_cost_usd_per_mwh go together"),
        (CORE + "product_caps_mw = { spinn = 2 }", "did you mean spin?"),
        (CORE + "performance_score = 95", "performance_score should be less than or equal to 1"),
        (CORE + "storage_start_mwh = 1", "storage_start_mwh is above storage_mwh"),
        (CORE + "committed_mw = 2", "committed_mw needs capacity_programme"),
        (CORE + 'capacity_programme = "ers"\ncapacity_programmes = false', "has no capacity_programme"),
        (CORE + "storage_mwh = 1,5", "line 4"),
    ],
)
def test_a_wrong_load_is_told_which_key(text, message):
    with pytest.raises(InvalidLoad) as error:
        Load.from_toml(text)
    assert message in str(error.value)


def test_presets_load_by_name():
    assert [preset(name).name for name in preset_names()] == preset_names() != []
    with pytest.raises(InvalidLoad, match="did you mean electrolyser"):
        preset("electrolyzer")
