"""The list of what is due, through the orders in which steps can run and fail."""

import pytest

from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.warehouse.build import Build
from loadworth.warehouse.due import DueKind, DueStep, Extent

MARTS, SETS = ["prices"], ["values", "plans"]


def results(due, name, *, has_changed=True, **order):
    begun = due.begin_results(name, **{"after": (), "before": (), "checked": ()} | order)
    due.end_results(name, begun, has_changed=has_changed, selected=())


@pytest.fixture
def due(tmp_path):
    """It is the list of a file that has been built."""
    with Build.locked(Home(tmp_path)) as build:
        due = build.due
        with pytest.raises(UserError, match="raw tables are not loaded"):
            due.dbt_extent()
        assert not due.begin_raw(MARTS)
        due.end_raw(marts_are_current=False)
        assert due.dbt_extent() == Extent.EVERYTHING
        due.end_dbt(due.begin_dbt(MARTS, SETS, is_part=False))
        due.end_check("prices")
        for name in SETS:
            results(due, name)
        due.require_nothing()
        yield due


def test_a_model_that_is_picked_by_hand_does_not_stand_for_new_prices(due):
    assert due.begin_raw(MARTS)
    due.end_raw(marts_are_current=False)
    due.end_dbt(due.begin_dbt([], SETS, is_part=True))
    assert due.dbt_extent() == Extent.EVERYTHING
    with pytest.raises(UserError, match="price marts are not built"):
        results(due, "values")


def test_changed_hours_are_kept_until_their_prices_are_checked_and_not_for_the_results(due):
    due.begin_raw(MARTS)
    due.end_dbt(due.begin_dbt(MARTS, SETS, is_part=False))
    assert not due.begin_raw(MARTS)
    due.end_dbt(due.begin_dbt(MARTS, SETS, is_part=False))
    assert due.begin_check("prices", is_alone=False) == Extent.CHANGES
    due.end_check("prices")
    assert due.begin_raw(MARTS)
    due.end_raw(marts_are_current=True)
    assert due.steps() == {DueStep(DueKind.RESULTS, name) for name in SETS}


@pytest.mark.parametrize("has_changed", [True, False])
def test_results_outdate_what_is_made_from_them_only_if_they_change(due, has_changed):
    results(due, "values", before=["plans"], checked=["value"], has_changed=has_changed)
    assert due.steps() == ({(DueKind.RESULTS, "plans"), (DueKind.CHECK, "value")} if has_changed else set())


def test_what_an_interrupted_run_outdated_stays_due_though_the_next_changes_nothing(due):
    due.begin_results("values", after=(), before=["plans"], checked=())
    with pytest.raises(UserError, match="tables of values are not built"):
        results(due, "plans", after=["values"])
    results(due, "values", before=["plans"], has_changed=False)
    with pytest.raises(UserError, match="the tables of plans;"):
        due.require_nothing()


def test_a_check_that_failed_alone_covers_all_rows_until_it_passes(due):
    extents = [due.begin_check("prices", is_alone=is_alone) for is_alone in (False, True, False)]
    assert extents == [Extent.NOTHING, Extent.EVERYTHING, Extent.EVERYTHING]
