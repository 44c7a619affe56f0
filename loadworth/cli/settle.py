"""loadworth settle: a subcommand for each calculation."""

from collections.abc import Callable
from datetime import datetime
from importlib import resources
from pathlib import Path
from typing import Annotated

import typer

from loadworth.cli import terminal
from loadworth.cli.options import FormatOption
from loadworth.cli.statement_printing import print_statement
from loadworth.cli.terminal import Format
from loadworth.home.errors import UserError
from loadworth.home.folder import Home
from loadworth.home.settings import Settings
from loadworth.settle import InvalidTerms, Rule
from loadworth.settle.rules import Scope, quantity_named
from loadworth.studies.statements import statement_of
from loadworth.warehouse.rule_table import RULE_COLUMNS, rule_row

CALCULATIONS = {
    "dadrp": ("dadrp", "A day in NYISO's Day-Ahead Demand Response Program."),
    "scr": ("scr", "A period of NYISO's Special Case Resources."),
    "edrp": ("edrp", "An event of NYISO's Emergency Demand Response Program."),
    "margin-assurance": ("margin_assurance", "The day-ahead margin assurance payment."),
    "pickup": ("pickup", "A reserve pick-up, for a direct or an indirect customer."),
    "pickup-call": ("pickup_call", "Who is called in a reserve pick-up."),
    "verify-response": ("verify_response", "Whether the net load fell by the reported response."),
    "reserve-performance": ("reserve_performance", "The reserve performance index, and its effect on pay."),
    "regulation-performance": ("regulation_performance", "The regulation performance index, and its effect on pay."),
    "eligibility": ("check_eligibility", "Which programmes a load may join, and why not."),
    "regulation-clearing": ("clear_regulation", "Regulation by merit order, with NYISO's demand curve."),
    "joint-clearing": ("compare_clearings", "Energy and reserves cleared jointly, beside in sequence."),
    "requirements": ("requirements", "A system's reserve and regulation requirements."),
    "regulation-bid": ("regulation_bid", "A generator's regulation bid against the energy price."),
    "regulation-saving": ("regulation_saving", "What regulation takes off the price of a load's energy."),
    "reactive-power": ("reactive_power", "Reactive capability, its pay, and lost opportunity."),
    "reactive-cost": ("reactive_cost", "The cost of reactive power, by the AEP method."),
    "black-start": ("black_start", "Eligibility for black start, and its annual rate."),
    "eils-payment": ("eils_payment", "A contract period of ERCOT's interruptible load service."),
    "eils-procurement": ("procure", "Buying that service from the bid stacks, under its caps."),
    "eils-cost": ("share_cost", "Sharing its cost by load ratio."),
    "emergency-step": ("emergency_step", "ERCOT's emergency step at a level of reserves."),
}
"""Each subcommand's function, and its help."""
_SHOWN = ("quantity", *Scope._fields, "first_day", "last_day", "value", "low", "high", "name", "source")

app = typer.Typer(add_completion=False, no_args_is_help=True)


def _subcommand(name: str, function: str) -> Callable[..., None]:
    def run(
        context: typer.Context,
        file: Annotated[Path | None, typer.Argument(help="The terms, in TOML.")] = None,
        example: Annotated[bool, typer.Option("--example", help="Print a file to start from.")] = False,
        form: FormatOption = Format.TABLE,
    ) -> None:
        if example:
            print(
                resources.files("loadworth").joinpath("settle", "examples", f"{name}.toml").read_text("utf-8"), end=""
            )
            return
        if file is None:
            raise UserError(f"give a file; `loadworth settle {name} --example` prints one to start from")
        print_statement(statement_of(Home.at(context.obj), function, file, terminal.tell_notes), form)

    return run


for _name, (_function, _help) in CALCULATIONS.items():
    app.command(_name, help=_help)(_subcommand(_name, _function))


@app.command()
def rules(
    context: typer.Context,
    iso: Annotated[str | None, typer.Option(help="Only the rules that apply in this ISO.")] = None,
    quantity: Annotated[str | None, typer.Option(help="Only this quantity, such as fee_share.")] = None,
    day: Annotated[
        datetime | None, typer.Option(formats=["%Y-%m-%d"], help="Only the rules that are used on this day.")
    ] = None,
    form: FormatOption = Format.TABLE,
) -> None:
    """List each rule and rate, with its dates and its source."""
    market_rules = Settings.of(Home.at(context.obj)).market_rules
    try:
        chosen = market_rules.listed(quantity, (iso or "").lower(), day.date() if day else None)
    except InvalidTerms as error:
        raise UserError(str(error)) from None
    rows = [rule_row(rule, is_own=rule in market_rules.own) for rule in chosen]
    columns = _SHOWN if form == Format.TABLE else list(dict.fromkeys([*Rule.model_fields, *RULE_COLUMNS]))
    terminal.print_rows(columns, ([row[name] for name in columns] for row in rows), form, synthetic=False)
    if quantity:
        about = quantity_named(quantity)
        terminal.tell(f"{about.meaning}. Its unit is {about.unit}, and it must be {about.range}.")
    terminal.tell("A rule's days are those that its source vouches for. After them it may no longer hold.")
    for note in market_rules.without_effect():
        terminal.tell(f"warning: {note}")
