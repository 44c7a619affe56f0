"""NYISO's performance indices and its check of a response, from telemetry (ORNL report, section 6).

Telemetry is a frame with a row for each scan, in order: `local_start`, and `start` on a clock that never changes.
"""

from datetime import timedelta
from decimal import Decimal

import polars as pl
from pydantic import NaiveDatetime

from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Statement, figure, money, plain, verdict
from loadworth.settle.terms import Amount, DatedTerms, InvalidTerms, Positive, Signed, total

INTERVAL_SECONDS = 300
CONTROL_SECONDS = 30
_MOST_TIMES_THE_AWARD = 2
_INTERVALS_LISTED = 24
_CARRIED = ("award_mw", "price_usd_per_mw_hour")
_ERRORS = {
    "Mean measured": pl.mean("measured_mw"),
    "Over-generation": pl.sum("over_mw"),
    "Under-generation": pl.sum("under_mw"),
}


class ReserveAward(DatedTerms):
    """A column of the telemetry with the same name stands in for either figure."""

    award_mw: Amount | None = None
    price_usd_per_mw_hour: Signed | None = None


class RegulationAward(ReserveAward):
    ramp_mw_per_minute: Positive


def reserve_indices(terms: ReserveAward, telemetry: pl.DataFrame, rules: Rules = PUBLISHED) -> pl.DataFrame:
    """For each five minutes, from `base_point_mw` and `actual_mw`, which are both reductions."""
    allowance = float(rules.on(terms.day)["performance_allowance"])
    asked, given = pl.col("base_point_mw"), pl.col("actual_mw")
    index = pl.when(asked <= 0).then(1.0).when(given <= 0).then(0.0).otherwise(given / asked + allowance)
    scans, step = _scans(terms, telemetry)
    if scans.select((asked < 0).any() | (asked > _MOST_TIMES_THE_AWARD * pl.max("award_mw")).any()).item():
        raise InvalidTerms("base_point_mw should be the reduction asked for, from 0 up to about the award, not a load")
    seconds = (pl.len() * step.total_seconds()).clip(0, INTERVAL_SECONDS).alias("seconds")
    return _by_interval(scans, asked.mean(), given.mean(), seconds).with_columns(
        performance_index=index.clip(0, 1), paid_share=pl.col("seconds") / INTERVAL_SECONDS
    )


def control_errors(telemetry: pl.DataFrame) -> pl.DataFrame:
    """For each 30 seconds, how far the mean of `actual_mw` lay outside the range of `base_point_mw`."""
    measured, base_point = pl.col("actual_mw").mean(), pl.col("base_point_mw")
    return telemetry.group_by(pl.col("start").dt.truncate(f"{CONTROL_SECONDS}s"), maintain_order=True).agg(
        pl.col("local_start").first(),
        *(pl.col(name).mean() for name in _CARRIED if name in telemetry.columns),
        scans=pl.len(),
        measured_mw=measured,
        over_mw=(measured - base_point.max()).clip(0),
        under_mw=(base_point.min() - measured).clip(0),
    )


def regulation_indices(terms: RegulationAward, telemetry: pl.DataFrame, rules: Rules = PUBLISHED) -> pl.DataFrame:
    """For each five minutes. Only the scans whose `is_regulating` is not 0 count, if there is such a column."""
    allowance = float(rules.on(terms.day)["performance_allowance"])
    scans, step = _scans(terms, telemetry)
    if step.total_seconds() > CONTROL_SECONDS:
        raise InvalidTerms(
            f"the index needs a scan at least every {CONTROL_SECONDS} seconds, and these are {step} apart"
        )
    if "is_regulating" in scans.columns and (scans := scans.filter(pl.col("is_regulating") != 0)).is_empty():
        raise InvalidTerms("the telemetry's regulation flag is never set")
    # A step that does not divide 30 seconds gives blocks of unequal counts, and a short one is still whole.
    is_whole = pl.col("scans") >= CONTROL_SECONDS // step.total_seconds()
    seconds = pl.when(is_whole).then(CONTROL_SECONDS).otherwise(pl.col("scans") * step.total_seconds())
    margin_mw = float(terms.ramp_mw_per_minute) * INTERVAL_SECONDS / 60
    accuracy = (1 - (pl.col("over_mw") + pl.col("under_mw")) / margin_mw + allowance).clip(0, 1)
    intervals = _by_interval(
        control_errors(scans),
        pl.col("measured_mw").mean(),
        pl.sum("over_mw", "under_mw"),
        seconds.sum().alias("seconds"),
    )
    return intervals.with_columns(performance_index=accuracy * pl.col("seconds") / INTERVAL_SECONDS, paid_share=1.0)


def reserve_performance(terms: ReserveAward, telemetry: pl.DataFrame, rules: Rules = PUBLISHED) -> Statement:
    return _pay("Reserve performance", reserve_indices(terms, telemetry, rules), rules.on(terms.day))


def regulation_performance(terms: RegulationAward, telemetry: pl.DataFrame, rules: Rules = PUBLISHED) -> Statement:
    return _pay("Regulation performance", regulation_indices(terms, telemetry, rules), rules.on(terms.day))


def _scans(terms: ReserveAward, telemetry: pl.DataFrame) -> tuple[pl.DataFrame, timedelta]:
    for name in _CARRIED:
        if (stated := getattr(terms, name)) is not None and name in telemetry.columns:
            raise InvalidTerms(f"{name} is both a key and a column of the telemetry; remove one")
        if stated is None and name not in telemetry.columns:
            raise InvalidTerms(f"{name} is missing; give it as a key, or as a column of the telemetry")
        if stated is not None:
            telemetry = telemetry.with_columns(pl.lit(float(stated)).alias(name))
    scans = _complete(telemetry, "base_point_mw", "actual_mw")
    step = scans["start"].diff().median()
    return scans, step if isinstance(step, timedelta) else timedelta(seconds=INTERVAL_SECONDS)


def _complete(telemetry: pl.DataFrame, *needed: str) -> pl.DataFrame:
    if lacking := [name for name in needed if name not in telemetry.columns]:
        raise InvalidTerms(f"the telemetry has no column {' or '.join(lacking)}")
    if (scans := telemetry.fill_nan(None).drop_nulls()).is_empty():
        raise InvalidTerms("the telemetry has no scan with every figure")
    return scans


def _by_interval(rows: pl.DataFrame, *aggregates: pl.Expr) -> pl.DataFrame:
    every = f"{INTERVAL_SECONDS}s"
    return rows.group_by(pl.col("start").dt.truncate(every), maintain_order=True).agg(
        pl.col("local_start").first().dt.truncate(every), pl.mean(*_CARRIED), *aggregates
    )


def _pay(title: str, intervals: pl.DataFrame, rule: InForce) -> Statement:
    # Nine places drop the noise of binary means, so that a half cent rounds as it would by hand.
    rows = intervals.select(pl.col(*_CARRIED, "paid_share", "performance_index").round(9).cast(pl.String)).rows()
    hourly = [(Decimal(mw) * Decimal(price) * Decimal(share), Decimal(index)) for mw, price, share, index in rows]
    per_hour = 3600 // INTERVAL_SECONDS
    listed = intervals.select("local_start", "performance_index").rows() if len(rows) <= _INTERVALS_LISTED else []
    lines = [
        *(figure(f"Interval {at}", index, "", f"from {start}") for at, (start, index) in enumerate(listed, start=1)),
        figure(
            "Mean index", total(index for _, index in hourly) / len(rows), "", f"{len(rows):,} five-minute intervals"
        ),
        *(
            figure(item, intervals.select(sums).item(), "MW")
            for item, sums in _ERRORS.items()
            if "over_mw" in intervals
        ),
        figure("Intervals below 1", sum(index < 1 for _, index in hourly), ""),
        money("Payment at full performance", total(pay for pay, _ in hourly) / per_hour, "the award at its price"),
        money(
            "Reduction for performance",
            -total(pay * (1 - index) for pay, index in hourly) / per_hour,
            f"each interval's payment times 1 less its index, with an allowance of {rule['performance_allowance']}",
        ),
    ]
    spanned = (intervals["start"][-1] - intervals["start"][0]).total_seconds() // INTERVAL_SECONDS + 1
    notes = (
        [f"{spanned - len(rows):,.0f} intervals have no scan that counts, and earn 0."] if spanned > len(rows) else []
    )
    if partial := (intervals["seconds"] < INTERVAL_SECONDS).sum():
        notes.append(f"Intervals that are partly without scans: {partial:,}. Only the scanned time is paid.")
    return Statement(title, lines, notes, rule.citations())


class Activation(DatedTerms):
    start: NaiveDatetime
    """When the ISO gave the order, on the local clock."""
    end: NaiveDatetime | None = None
    response_minutes: Amount = Decimal(10)
    minutes_before: Positive = Decimal(5)
    """The time before the order whose mean is the load that would have been."""


def verify_response(terms: Activation, telemetry: pl.DataFrame, rules: Rules = PUBLISHED) -> Statement:
    """Whether `net_mw` fell, and by about as much as `response_mw` rose."""
    rule, scans = rules.on(terms.day or terms.start.date()), _complete(telemetry, "net_mw", "response_mw")

    def means(name: str, within: pl.Expr) -> tuple[float, ...]:
        if (its_scans := scans.filter(within)).is_empty():
            raise InvalidTerms(f"the telemetry has no scan {name}")
        return its_scans.select(pl.mean("net_mw", "response_mw").round(9)).row(0)

    since = (pl.col("local_start") - terms.start).dt.total_seconds() / 60
    is_unreleased = pl.col("local_start") < terms.end if terms.end else pl.lit(True)
    before = means("just before the order", since.is_between(-float(terms.minutes_before), 0, "left"))
    during = means("after the response was due", (since >= float(terms.response_minutes)) & is_unreleased)
    fall, rise = before[0] - during[0], during[1] - before[1]
    allowed = float(rule["verification_tolerance"]) * abs(rise)
    lines = [
        figure("Fall in net load", fall, "MW", f"from {plain(before[0])} to {plain(during[0])} MW"),
        figure("Rise in response", rise, "MW", f"from {plain(before[1])} to {plain(during[1])} MW"),
        figure("Difference", rise - fall, "MW", f"{plain(allowed)} MW is allowed"),
        verdict("Verified", fall > 0 and round(abs(rise - fall) - allowed, 9) <= 0),
    ]
    return Statement("Verification of a response", lines, rules=rule.citations())
