"""Which programmes a load may join, with how many MW, and which of them go together."""

from dataclasses import dataclass
from decimal import Decimal
from typing import Annotated, NamedTuple

from pydantic import AfterValidator

from loadworth.settle.capacity import capacity_programmes
from loadworth.settle.rules import PUBLISHED, InForce, Rules
from loadworth.settle.statement import Statement, plain, verdict
from loadworth.settle.terms import Amount, DatedTerms, Positive, Terms


class Programmes(NamedTuple):
    """A load joins at most one of each group: DSASP excludes DADRP, and SCR excludes EDRP."""

    market: tuple[str, ...]
    emergency: tuple[str, ...] = ()
    regulated_products: tuple[str, ...] = ()
    """The ancillary products for which the papers give rules of entry."""


ANCILLARY = ("dsasp", "ancillary_services")
ANCILLARY_ALONE = Programmes(("ancillary_services",))
PROGRAMMES = {
    "nyiso": Programmes(("dsasp", "dadrp"), ("scr", "edrp"), ("regulation", "spin", "nonspin", "thirty_minute")),
}
PROGRAMMES |= {
    iso: ANCILLARY_ALONE._replace(emergency=names)
    for iso, names in capacity_programmes("controllable", "interruptible").items()
    if iso not in PROGRAMMES
}


def _with_programmes(iso: str) -> str:
    if iso not in PROGRAMMES:
        raise ValueError(f"it must be one of {', '.join(PROGRAMMES)}")
    return iso


class Enrolment(Terms):
    """What is left out is assumed to be in order, and the result says so."""

    bid_usd_per_mwh: Amount | None = None
    initiation_cost_usd: Amount = Decimal(0)
    has_interval_meter: bool | None = None
    has_telemetry: bool | None = None
    telemetry_seconds: Positive | None = None
    regulation_test_hours: Amount | None = None
    """Supplied within one month."""
    reserve_test_minutes: Amount | None = None
    reserve_test_share: Amount | None = None
    """The response in the test, as a share of what was asked."""


class Facility(Enrolment, DatedTerms):
    iso: Annotated[str, AfterValidator(_with_programmes)] = "nyiso"
    shed_mw: Amount
    add_mw: Amount = Decimal(0)
    notice_minutes: Amount = Decimal(0)
    response_seconds: Amount = Decimal(0)
    ramp_mw_per_minute: Amount | None = None
    storage_mwh: Amount | None = None
    """What carries a curtailment. Without it, the load can stay down as long as it is asked to."""
    generator_mw: Amount = Decimal(0)
    max_curtailment_hours: Amount | None = None


@dataclass(frozen=True)
class Eligibility:
    mw: Decimal = Decimal(0)
    """The most that it may offer, or 0."""
    reasons: tuple[str, ...] = ()
    """Each starts with its kind: size, response time, duration, metering or test."""
    assumed: tuple[str, ...] = ()
    least_mw: Decimal = Decimal(0)


class _Needs(NamedTuple):
    minimum_mw: Decimal
    response_minutes: Decimal | None
    hours: Decimal


def eligibility(facility: Facility, name: str, rule: InForce) -> Eligibility:
    """Test the facility for a programme, or for a product of DSASP."""
    is_product = name in PROGRAMMES[facility.iso].regulated_products
    mw, reasons = _regulation(facility, rule) if name == "regulation" else _curtailment(facility, _needs(name, rule))
    facts = papers(facility, name, rule, is_product=is_product)
    reasons += [fault for fault in facts.values() if fault]
    assumed = tuple(fact for fact, fault in facts.items() if fault is None)
    least_mw = Decimal(0) if name == "regulation" else _needs(name, rule).minimum_mw
    mw = mw // least_mw * least_mw if name == "scr" else mw
    return Eligibility(Decimal(0) if reasons else mw, tuple(reasons), assumed, least_mw)


def regulated_products(iso: str, load_class: str) -> tuple[str, ...]:
    """Give the products that the class sells through a programme for loads, with its rules of entry."""
    return () if load_class == "storage" else PROGRAMMES.get(iso, ANCILLARY_ALONE).regulated_products


def papers(enrolment: Enrolment, name: str, rule: InForce, *, is_product: bool) -> dict[str, str | None]:
    """Give each fact about meters and tests, with its fault: empty if it holds, and None if it is unknown."""
    facts = _metering(enrolment, rule, is_product)
    if is_product:
        facts |= _regulation_test(enrolment, rule) if name == "regulation" else _reserve_test(enrolment, name, rule)
    return facts


def check_eligibility(terms: Facility, rules: Rules = PUBLISHED) -> Statement:
    rule, offered = rules.on(terms.day, iso=terms.iso), PROGRAMMES[terms.iso]
    names = [
        name for name in (*offered.regulated_products, *offered.market, *offered.emergency) if name not in ANCILLARY
    ]
    found = {name: eligibility(terms, name, rule) for name in names}
    lines = [
        verdict(name, not each.reasons, "; ".join(each.reasons) or f"up to {plain(each.mw)} MW")
        for name, each in found.items()
    ]
    assumed = dict.fromkeys(fact for each in found.values() for fact in each.assumed)
    notes = [f"Assumed: {', '.join(assumed)}."] if assumed else []
    return Statement("Eligibility", lines, notes, rule.citations())


def _needs(name: str, rule: InForce) -> _Needs:
    if name in PROGRAMMES[rule.scope.iso].regulated_products:
        return _Needs(*(rule.of(each, product=name) for each in ("minimum_mw", "response_minutes", "duration_hours")))
    has_blocks = rule.has("block_kw", programme=name)
    return _Needs(
        rule.of("block_kw", programme=name) / 1000 if has_blocks else rule.of("programme_minimum_mw", programme=name),
        # A load in DADRP bids a day ahead, and is given no notice.
        None if name == "dadrp" else rule.of("notice_minutes", programme=name),
        rule.of("programme_duration_hours", programme=name),
    )


def _curtailment(facility: Facility, needs: _Needs) -> tuple[Decimal, list[str]]:
    limits, faults = {f"size: it can shed {plain(facility.shed_mw)} MW": facility.shed_mw}, []
    if (window := needs.response_minutes) is not None:
        delay = facility.notice_minutes + facility.response_seconds / 60
        if delay > window:
            faults.append(f"response time: it takes {plain(delay)} minutes, and has {window}")
        elif facility.ramp_mw_per_minute is not None:
            in_time = facility.ramp_mw_per_minute * (window - delay)
            limits[f"response time: it sheds {plain(in_time)} MW in {window} minutes"] = in_time
    if (longest := facility.max_curtailment_hours) is not None and longest < needs.hours:
        faults.append(f"duration: it can stop for {longest} h, and must last {needs.hours} h")
    elif facility.storage_mwh is not None:
        lasting = facility.storage_mwh / needs.hours + facility.generator_mw
        limits[f"duration: it can hold {plain(lasting)} MW for {needs.hours} h"] = lasting
    too_small = [fact for fact, mw in limits.items() if mw < needs.minimum_mw or not mw]
    return min(limits.values()), [*(f"{fact}, and {needs.minimum_mw} MW is the least" for fact in too_small), *faults]


def _regulation(facility: Facility, rule: InForce) -> tuple[Decimal, list[str]]:
    mw, slowest = (facility.shed_mw + facility.add_mw) / 2, rule["regulation_response_seconds"]
    reasons = [] if mw else ["size: it has no room to swing"]
    if facility.ramp_mw_per_minute is not None:
        mw = min(mw, facility.ramp_mw_per_minute * rule.of("response_minutes", product="regulation"))
        if not facility.ramp_mw_per_minute:
            reasons.append("response time: it cannot ramp")
    if facility.notice_minutes or facility.response_seconds > slowest:
        reasons.append(f"response time: it must follow the signal within {slowest} seconds, without notice")
    return mw, reasons


def _metering(facility: Enrolment, rule: InForce, needs_telemetry: bool) -> dict[str, str | None]:
    if not needs_telemetry:
        return {"an interval meter": _fault(facility.has_interval_meter, "metering: it has no interval meter")}
    most, seconds = rule["telemetry_seconds"], facility.telemetry_seconds
    holds = facility.has_telemetry is not False and (None if seconds is None else seconds <= most)
    return {f"telemetry every {most} seconds": _fault(holds, f"metering: it needs telemetry every {most} seconds")}


def _regulation_test(facility: Enrolment, rule: InForce) -> dict[str, str | None]:
    hours, needed = facility.regulation_test_hours, rule["regulation_test_hours"]
    fault = f"test: it supplied {hours} hours of regulation in a month, and {needed} are needed"
    return {"a passed regulation test": _fault(None if hours is None else hours >= needed, fault)}


def _reserve_test(facility: Enrolment, product: str, rule: InForce) -> dict[str, str | None]:
    minutes, share = facility.reserve_test_minutes, facility.reserve_test_share
    latest = rule.of("response_minutes", product=product) + rule.of("test_grace_minutes", product=product)
    tolerance = rule["reserve_test_tolerance"]
    return {
        "a reserve test in time": _fault(
            None if minutes is None else minutes <= latest, f"test: it took {minutes} minutes, and {latest} are allowed"
        ),
        "a reserve test in full": _fault(
            None if share is None else abs(share - 1) <= tolerance,
            f"test: it gave {share} of what was asked, and may miss by {tolerance}",
        ),
    }


def _fault(holds: bool | None, fault: str) -> str | None:
    return None if holds is None else "" if holds else fault
