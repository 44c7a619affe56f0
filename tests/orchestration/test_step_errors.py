import dagster as dg

from loadworth.orchestration.runner import step_errors


def test_a_failed_check_is_told_from_other_failures_by_its_kind_and_not_its_words():
    @dg.asset(check_specs=[dg.AssetCheckSpec("is_whole", asset="prices", blocking=True)])
    def prices():
        return dg.MaterializeResult(check_results=[dg.AssetCheckResult(passed=False)])

    @dg.asset
    def loads():
        raise ValueError("a load is named blocking asset check")

    result = dg.materialize([prices, loads], raise_on_error=False)
    assert len(step_errors(result)) == 2
    assert step_errors(result, without_failed_checks=True) == ["a load is named blocking asset check"]
