"""The services that are paid by cost: reactive power and black start (ORNL report, sections 2 and 4; NETL's primer)."""

from decimal import Decimal
from typing import Literal

from loadworth.settle.rules import PUBLISHED, Rules
from loadworth.settle.statement import Line, Statement, figure, money, plain, verdict
from loadworth.settle.terms import Amount, DatedTerms, InvalidTerms, Positive, Share, Signed, Terms, above_zero, total

_WITHOUT_RULES = ("spp",)


class ReactiveCall(Terms):
    mvar: Amount
    hours: Positive
    energy_usd_per_mwh: Signed
    cost_usd_per_mwh: Signed


class ReactiveSupplier(DatedTerms):
    iso: Literal["nyiso", "isone", "caiso", "ercot", "pjm", "miso", "spp"]
    rating_mva: Positive
    real_mw: Amount
    rate_usd_per_mvar_year: Amount | None = None
    """A negotiated or approved rate, in place of the ISO's."""
    calls: tuple[ReactiveCall, ...] = ()


def reactive_capability_mvar(rating_mva: Decimal, real_mw: Decimal) -> Decimal:
    """Apparent power is the hypotenuse, so this also gives the MW that a call for Mvar leaves."""
    if real_mw > rating_mva:
        raise InvalidTerms(f"{real_mw} is more than the rating of {rating_mva} MVA")
    return (rating_mva**2 - real_mw**2).sqrt()


def reactive_power(terms: ReactiveSupplier, rules: Rules = PUBLISHED) -> Statement:
    """A year's pay for the capability, and for the real power that calls beyond it displace."""
    iso = "" if terms.iso in _WITHOUT_RULES else terms.iso
    rule, mvar = rules.on(terms.day, iso=iso), reactive_capability_mvar(terms.rating_mva, terms.real_mw)
    power_factor = terms.real_mw / terms.rating_mva
    lines = [
        figure("Capability", mvar, "Mvar", f"at {plain(terms.real_mw)} MW"),
        figure("Power factor", power_factor, ""),
    ]
    if rule.has(required := "power_factor"):
        lines.append(verdict("Reaches the required range", power_factor <= rule[required], f"{rule[required]} lagging"))
    rate = terms.rate_usd_per_mvar_year
    if rate is None and not rule.has("reactive_usd_per_mvar_year"):
        raise InvalidTerms(f"{terms.iso} has no published rate; give rate_usd_per_mvar_year")
    rate = rule["reactive_usd_per_mvar_year"] if rate is None else rate
    lines.append(money("Capability payment", mvar * rate, f"${rate:,} for each Mvar, a year"))
    for number, call in enumerate(terms.calls, start=1):
        lost_mw = above_zero(terms.real_mw - reactive_capability_mvar(terms.rating_mva, call.mvar))
        lost_usd = lost_mw * call.hours * above_zero(call.energy_usd_per_mwh - call.cost_usd_per_mwh)
        lines.append(money(f"Call {number}: lost opportunity", lost_usd, f"{plain(lost_mw)} MW for {call.hours} hours"))
    notes = ["These rates were paid to generators. A load must negotiate its own."]
    return Statement("Reactive power", lines, notes, rule.citations())


class PlantCosts(DatedTerms):
    rating_mva: Positive
    real_mw: Positive
    generator_and_exciter_usd: Amount
    transformer_usd: Amount
    accessory_equipment_usd: Amount
    rest_of_plant_usd: Amount
    generator_auxiliary_mw: Amount
    plant_auxiliary_mw: Positive
    exciter_mw: Amount
    max_mvar: Amount | None = None
    """By default, the nameplate's."""
    annual_charge_rate: Share | None = None
    """The share of the capital that is recovered each year."""


def reactive_cost(terms: PlantCosts, rules: Rules = PUBLISHED) -> Statement:
    """The part of a plant's capital that the AEP method puts down to reactive power."""
    if not (mvar := reactive_capability_mvar(terms.rating_mva, terms.real_mw)):
        raise InvalidTerms("real_mw takes the whole rating, so the plant has no reactive capability")
    if terms.generator_auxiliary_mw > terms.plant_auxiliary_mw:
        raise InvalidTerms("generator_auxiliary_mw is a part of plant_auxiliary_mw, and cannot be larger")
    by_rating = 1 - terms.real_mw**2 / terms.rating_mva**2
    by_auxiliaries = terms.generator_auxiliary_mw / terms.plant_auxiliary_mw
    by_exciter = terms.exciter_mw / terms.real_mw * (mvar if terms.max_mvar is None else terms.max_mvar) / mvar
    parts = {
        "Generator and exciter": (terms.generator_and_exciter_usd, by_rating),
        "Step-up transformer": (terms.transformer_usd, by_rating),
        "Accessory electric equipment": (terms.accessory_equipment_usd, by_auxiliaries),
        "Rest of the plant": (terms.rest_of_plant_usd, by_exciter),
    }
    lines = [money(item, cost * share, f"{plain(100 * share)}% of ${cost:,}") for item, (cost, share) in parts.items()]
    if terms.annual_charge_rate is not None:
        annual = terms.annual_charge_rate * total(cost * share for cost, share in parts.values())
        lines += [figure("Revenue requirement", annual, "$/year"), figure("Rate", annual / mvar, "$/Mvar-year")]
    return Statement("Reactive cost by the AEP method", lines)


class BlackStartUnit(DatedTerms):
    generator_mw: Amount
    """Behind the load's meter. Curtailing is no use in a blackout."""
    starts_without_the_grid: bool = False
    controls_real_and_reactive_power: bool = False
    is_where_the_iso_needs_it: bool = False
    capital_usd: Amount = Decimal(0)
    annual_charge_rate: Share = Decimal(0)
    upkeep_usd_per_year: Amount = Decimal(0)
    training_usd_per_year: Amount = Decimal(0)


def black_start(terms: BlackStartUnit, rules: Rules = PUBLISHED) -> Statement:
    """The annual rate, which is paid whether or not the unit is used, and only if it is eligible."""
    if terms.capital_usd and not terms.annual_charge_rate:
        raise InvalidTerms("capital_usd needs annual_charge_rate, the share of it that is recovered each year")
    rule = rules.on(terms.day)
    least_mw = rule["black_start_minimum_mw"]
    lines: list[Line] = [
        verdict(
            "Large enough",
            terms.generator_mw >= least_mw,
            f"a generator of {terms.generator_mw} MW; {least_mw} are needed",
        ),
        verdict("Starts without the grid", terms.starts_without_the_grid),
        verdict("Controls real and reactive power", terms.controls_real_and_reactive_power),
        verdict("Is where the ISO needs it", terms.is_where_the_iso_needs_it),
    ]
    is_eligible = all(line.figure for line in lines)
    lines.append(verdict("Eligible", is_eligible))
    if is_eligible:
        lines += [
            money("Capital", terms.capital_usd * terms.annual_charge_rate, f"{terms.annual_charge_rate} a year"),
            money("Operation and maintenance", terms.upkeep_usd_per_year),
            money("Restoration training", terms.training_usd_per_year),
        ]
    return Statement("Black start, for one year", lines, rules=rule.citations())
