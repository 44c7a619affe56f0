"""A URDB record as a tariff. Whatever in it could be a charge is either applied or named in the notes."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from math import inf
from typing import Any

from loadworth.settle.tariffs.records import Record, chosen_record, day_of, title
from loadworth.settle.tariffs.structures import Fields, demand_rates, energy_rates, number
from loadworth.settle.tariffs.tariff import Tariff
from loadworth.settle.terms import InvalidTerms

_MONTHS_BACK_TO_A_SEASON = 11
_LONGEST_QUOTE = 160
_NOT_APPLIED = {
    "demandreactivepowercharge": "the reactive power charge, in $/kVAR",
    "coincidentratestructure": "the coincident demand charge",
    "coincidentratestrux": "the coincident demand charge",
    "fueladjustmentsmonthly": "the monthly fuel adjustments, in $/kWh",
    "demandratchetpercentage": "the older form of ratchet, which does not say what it looks back on",
    "fixedchargeeaaddl": "the fixed charge for each further meter",
}
_DESCRIPTIVE = re.compile(
    r"label|uri|name|utility.*|eiaid|sector|country|approved|is_?default|revisions|super[sc]edes|source.*|(start|end)date"
    r"|servicetype|phasewiring|voltage.*|peakkw.*|(min|max)energy|energy(min|max)|service(max|min)|.*labels|.*units?"
    r"|coincident.*sched.*|latest_update|.*history"
)
_PROSE = re.compile(r"description|.*comments")
_A_SUM_OF_MONEY = re.compile(r"[$¢%]|\bcents?\b|minimum (monthly )?(charge|bill)|ratchet", re.IGNORECASE)


def read_tariff(text: str, choice: str | None = None, how_to_choose: str = "pass --tariff-record") -> Tariff:
    """Read the chosen tariff of a file, or raise `InvalidTerms` if it cannot be billed.

    If the file holds several and none is chosen, the error lists them after the words `how_to_choose`.
    """
    record = chosen_record(text, choice, how_to_choose)
    fields = Fields(record)
    fixed = _by_span(fields, "fixedchargefirstmeter", "fixedchargeunits", month="fixedmonthlycharge")
    minimum = _by_span(fields, "mincharge", "minchargeunits", month="minmonthlycharge", year="annualmincharge")
    nets_exports, export_rule = _exports(fields)
    tariff = Tariff(
        title(record),
        energy_rates(fields),
        *demand_rates(fields),
        fixed_usd_per_month=fixed["month"] + fixed["year"] / 12,
        fixed_usd_per_day=fixed["day"],
        minimum_usd_per_month=minimum["month"],
        minimum_usd_per_day=minimum["day"],
        minimum_usd_per_year=minimum["year"],
        nets_exports=nets_exports,
        export_rule=export_rule,
        demand_minutes=fields.number("demandwindow") or None,
        least_kw=fields.number("peakkwcapacitymin"),
        most_kw=fields.number("peakkwcapacitymax") or inf,
        first_day=day_of(record, "startdate"),
    )
    tariff = _with_ratchet(tariff, fields)
    return replace(
        tariff, notes=(*_left_out(fields.unread()), *dict.fromkeys(fields.notes), *_cautions(tariff, record))
    )


def _by_span(fields: Fields, key: str, unit_key: str, **older_keys: str) -> dict[str, float]:
    """Dollars a day, a month and a year. Before version 8 each span had a key of its own."""
    usd = {"day": 0.0, "month": 0.0, "year": 0.0} | {span: fields.number(old) for span, old in older_keys.items()}
    if amount := fields.number(key):
        if unit_key not in fields.record:
            fields.notes.append(f"{key} has no unit, and is taken as $/month")
        unit = str(fields.take(unit_key, "$/month"))
        if (span := unit.lower().replace(" ", "").removeprefix("$/")) not in usd:
            raise InvalidTerms(f"{unit_key} is {unit[:40]!r}, and should be $/day, $/month or $/year")
        usd[span] = amount
    return usd


def _exports(fields: Fields) -> tuple[bool, str]:
    says_net = fields.take("usenetmetering", None)
    rule = str(fields.take("dgrules", "" if says_net is None else "Net Metering" if says_net else "no net metering"))[
        :60
    ]
    return rule.strip().lower() in ("", "net metering"), rule


def _with_ratchet(tariff: Tariff, fields: Fields) -> Tariff:
    """`lookbackrange` counts the months that it looks back on, and `lookbackmonths` marks those that can set it."""
    share, months = fields.number("lookbackpercent"), round(fields.number("lookbackrange"))
    marks = [number(mark, "lookbackmonths") for mark in fields.by_month("lookbackmonths") or [0] * 12]
    if not share:
        return tariff
    if not 0 < share <= 100 or months < 0:
        raise InvalidTerms("lookbackpercent should be a share such as 0.8, and lookbackrange a number of months")
    if share > 1:
        fields.notes.append(f"lookbackpercent is {share:g}, which is taken as {share:g}%")
        share /= 100
    if not months and not any(marks):
        fields.notes.append(f"the ratchet names no months, and is taken to look back {_MONTHS_BACK_TO_A_SEASON}")
    timed = tariff.timed_demand
    is_all_day = all(len({*one, *other}) == 1 for one, other in zip(timed.weekdays, timed.weekends, strict=True))
    if tariff.flat_demand.is_free and is_all_day:
        tariff = replace(tariff, flat_demand=timed, timed_demand=tariff.flat_demand)
    elif not timed.is_free:
        fields.notes.append("not applied: the ratchet (lookbackpercent) to the demand charges by time of use")
    shares = tuple(share if mark or not any(marks) else 0.0 for mark in marks)
    return replace(tariff, ratchet_shares=shares, ratchet_months=months or _MONTHS_BACK_TO_A_SEASON)


def _left_out(unread: Record) -> Iterator[str]:
    for key, value in unread.items():
        if _PROSE.fullmatch(key):
            if found := _A_SUM_OF_MONEY.search(str(value)):
                yield f"not applied: any charge that only its {key} states: {_quoted(value, found.start())}"
        elif not _DESCRIPTIVE.fullmatch(key) and _holds_something(value):
            yield f"not applied: {_NOT_APPLIED.get(key, 'what may be a charge')} ({key[:60]} = {_quoted(value)})"


def _cautions(tariff: Tariff, record: Record) -> Iterator[str]:
    if tariff.energy.is_free:
        yield "it has no energy charge, so energy is free in this bill"
    if (service := str(record.get("servicetype", "")).lower()) in ("delivery", "energy"):
        yield f"it is a tariff for {service} only, so the plant has another bill too"
    if (country := str(record.get("country", "USA"))) != "USA":
        yield f"its country is {country[:40]}, and its figures are in its own currency whatever the columns say"


def _holds_something(value: Any) -> bool:  # noqa: ANN401
    """A list of zero rates is no charge."""
    if isinstance(value, dict):
        return _holds_something([each for key, each in value.items() if key not in ("unit", "max")])
    return any(map(_holds_something, value)) if isinstance(value, list) else bool(value)


def _quoted(value: object, around: int = 0) -> str:
    """On one line, and without the semicolons that part one note from the next."""
    text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
    first = max(around - _LONGEST_QUOTE // 2, 0)
    part = " ".join(text[first : first + _LONGEST_QUOTE].replace(";", ",").split())
    return f"{'...' * bool(first)}{part}{'...' * (first + _LONGEST_QUOTE < len(text))}"
