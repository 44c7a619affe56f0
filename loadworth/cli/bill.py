"""loadworth bill"""

from pathlib import Path
from typing import Annotated

import polars as pl
import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption, TariffRecordOption
from loadworth.cli.reader_options import ReaderOptions, with_reader_options
from loadworth.cli.terminal import Format
from loadworth.home.tariffs import read_tariff_file
from loadworth.ingest.own.advice import OptionNames
from loadworth.studies.meters.studies import Study, read_meters, requested_study
from loadworth.studies.tariffs import bill_meter


@with_reader_options()
def command(
    files: Annotated[list[Path], typer.Argument(help="One meter's interval data, in one file or several.")],
    tariff: Annotated[Path, typer.Option(help="A JSON file from OpenEI's Utility Rate Database.")],
    tariff_record: TariffRecordOption = None,
    form: FormatOption = Format.TABLE,
    *,
    hints: ReaderOptions,
) -> None:
    its_tariff = read_tariff_file(tariff, tariff_record, OptionNames())
    study = requested_study(Study, files, hints)
    rows, notes = bill_meter(read_meters(study, are_samples=False), its_tariff, study.site)
    for note in notes:
        terminal.tell(f"note: {note}")
    if form == Format.TABLE:
        print(terminal.printable(f"{its_tariff.name}\n"))
        _print_with_total(rows)
    else:
        terminal.print_rows(rows.columns, rows.iter_rows(), form, synthetic=False)


def _print_with_total(months: pl.DataFrame) -> None:
    figures = {name: ",.2f" for name in months.columns if name.endswith("_usd")} | {"kwh": ",.0f", "peak_kw": ",.1f"}
    if (months["billing_kw"] > months["peak_kw"]).any():
        figures["billing_kw"] = ",.1f"
    if not months["minimum_usd"].sum():
        del figures["minimum_usd"]
    total = months.select(pl.col("^.*_usd$", "kwh").sum(), pl.col("^.*_kw$").max(), month=pl.lit("all"))
    rows = [(row["month"], *terminal.formatted(row, figures)) for row in (*months.to_dicts(), *total.to_dicts())]
    terminal.print_table(["month", *figures], rows, figures=range(1, len(figures) + 1))
