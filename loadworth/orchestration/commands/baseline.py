"""loadworth baseline"""

from collections.abc import Mapping, Sequence
from pathlib import Path

from loadworth.orchestration.commands import terminal
from loadworth.orchestration.commands.settle import print_statement
from loadworth.orchestration.commands.terminal import Format
from loadworth.orchestration.home import Home
from loadworth.orchestration.meters.baselines import BaselineResults, run_baseline
from loadworth.orchestration.meters.studies import BaselineStudy, requested_study
from loadworth.orchestration.meters.tables import BASELINE_TABLES, EILS_EVENTS, EILS_RESOURCES
from loadworth.orchestration.settings import Settings

_SHOWN = dict(zip(("summary", "events", "intervals", "parameters"), BASELINE_TABLES, strict=True))


def baseline(
    home: Home, paths: Sequence[Path], options: Mapping[str, object], show: str, form: Format, chart: Path | None
) -> None:
    results = run_baseline(requested_study(BaselineStudy, paths, options), Settings.of(home).market_rules)
    for note in results.notes:
        terminal.tell(f"note: {note}")
    if chart:
        from loadworth.orchestration.report.meter_pages import baseline_page

        chart.write_text(baseline_page(results), "utf-8")
    if form == Format.TABLE and show == "summary":
        _print_summary(results)
    else:
        rows = results.tables[_SHOWN[show].name].drop("case_id")
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=False)


def _print_summary(results: BaselineResults) -> None:
    periods, events = (results.tables[table.name].rows(named=True) for table in (EILS_RESOURCES, EILS_EVENTS))
    first = periods[0]
    error = "unknown" if first["relative_rmse"] is None else f"{first['relative_rmse']:.1%}"
    print(terminal.printable(f"{first['resource']}: the {first['method']} baseline."))
    print(f"The model's relative RMSE on days left out of its fit is {error}.\n")
    figures = dict.fromkeys(("minimum_base_mw", "bid_limit_mw"), ",.4f")
    if results.payment:
        figures |= {"bid_mw": ",g", "availability_factor": ".4f", "exempt_hours": ",g"}
    too_small = "the limit is below the smallest bid"
    rows = [
        (row["time_period"], *terminal.formatted(row, figures), "" if row["reaches_minimum_bid"] else too_small)
        for row in periods
    ]
    terminal.print_table(["time_period", *figures, ""], rows, figures=range(1, len(figures) + 1))
    if events:
        figures = {"read_hours": ".2f", "baseline_mw": ",.4f", "reduction_mw": ",.4f", "performance_factor": ".4f"}
        rows = [(row["start_local"], row["end_local"], *terminal.formatted(row, figures)) for row in events]
        print()
        terminal.print_table(["event", "release", *figures], rows, figures=range(2, 6))
    if results.payment:
        print()
        print_statement(results.payment, Format.TABLE)
