"""From an ISO's wall clock to UTC, through both clock changes. All series hold naive datetimes."""

from datetime import timedelta

import polars as pl

from loadworth.ingest.table import Table

FIVE_MINUTES = timedelta(minutes=5)
QUARTER_HOUR = timedelta(minutes=15)
HOUR = timedelta(hours=1)


def to_utc(local: pl.Series, time_zone: str, second_pass: pl.Series | bool = False) -> pl.Series:
    """Null in the hour that spring skips. `second_pass` picks standard time in the hour that autumn repeats."""
    # Looking up a zone's offset is slow, and a file repeats each stamp for every location.
    runs, run_of_row = local.rle().struct.field("value").alias(local.name), local.rle_id()

    def through(ambiguous: str) -> pl.Series:
        zoned = runs.dt.replace_time_zone(time_zone, ambiguous=pl.Series([ambiguous]), non_existent="null")
        return zoned.dt.convert_time_zone("UTC").dt.replace_time_zone(None).gather(run_of_row)

    if isinstance(second_pass, bool):
        return through("latest" if second_pass else "earliest")
    return through("latest").zip_with(second_pass, through("earliest")) if second_pass.any() else through("earliest")


def to_local(utc: pl.Series, time_zone: str) -> pl.Series:
    return utc.dt.replace_time_zone("UTC").dt.convert_time_zone(time_zone).dt.replace_time_zone(None)


def is_skipped(local: pl.Series, time_zone: str) -> pl.Series:
    return to_utc(local, time_zone).is_null()


def is_repeated(local: pl.Series, time_zone: str) -> pl.Series:
    return to_utc(local, time_zone, True).ne_missing(to_utc(local, time_zone))


def second_pass_by_order(local: pl.Series, series: pl.Series, time_zone: str) -> pl.Series:
    """Which rows are in the repeated hour's second pass, in a file that marks it by row order alone.

    Within a series the second pass starts at the first stamp that is not later than the one before.
    Counting occurrences would fail, since an irregular stamp may occur in the second pass only.
    """
    repeated = is_repeated(local, time_zone)
    if not repeated.any():
        return repeated
    stamp = pl.col("local")
    step = stamp.diff().dt.total_seconds()
    # The clock change makes one step back in any file.
    newest_first = (step.sign().sum() < -1).over("series")
    that_hour = ("series", "repeated", stamp.dt.date())
    return (
        pl.DataFrame({"local": local, "series": series, "repeated": repeated})
        .with_columns(
            newest_first=newest_first,
            fell_back=(step <= 0).fill_null(False).cum_max().over(that_hour),
            before_turn=(step >= 0).fill_null(False).cum_max().not_().over(that_hour),
        )
        .select(pl.col("repeated") & pl.when("newest_first").then("before_turn").otherwise("fell_back"))
        .to_series()
    )


def unmarked_second_pass(table: Table, local: pl.Series, series: pl.Series, time_zone: str) -> pl.Series:
    """Like `second_pass_by_order`, and where a series goes on after only one pass, that pass is in doubt."""
    second_pass = second_pass_by_order(local, series, time_zone)
    if (repeated := is_repeated(local, time_zone)).any():
        stamp, that_day = pl.col("local"), ("series", pl.col("local").dt.date())
        goes_on = (stamp.max() > stamp.filter("repeated").max()).over(that_day)
        rows = pl.DataFrame({"local": local, "series": series, "repeated": repeated, "second": second_pass})
        is_lone = rows.select(pl.col("repeated") & goes_on & ~pl.col("second").any().over(that_day)).to_series()
        table.doubt(is_lone, "the hour that autumn repeats comes only once, and is taken as the first")
    return second_pass


def stamps_to_utc(table: Table, column: str, local: pl.Series, time_zone: str, second_pass: pl.Series) -> pl.Series:
    """Like `to_utc`, but a time that never was is an error in the table's column."""
    utc = to_utc(local, time_zone, second_pass)
    table.refuse(utc.is_null(), column, "falls in the hour that the spring clock change skips")
    return utc


def hour_starts(day: pl.Series, hour_ending: pl.Series, time_zone: str) -> pl.Series:
    """Local starts of hours labelled by their end.

    The spring hour from 01:00 ends at 02:00 on the old clock and 03:00 on the new. Files use either label.
    """
    start = day.dt.truncate("1d") + (hour_ending - 1) * pl.Series([HOUR])
    return (start - HOUR).zip_with(is_skipped(start, time_zone), start)
